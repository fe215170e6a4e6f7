"""The registry of presets: the rows and column groups of the papers' factor tables, and of the standards'."""

from collections.abc import Callable
from functools import partial

from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES
from tolstore.tables.digits import Rounding
from tolstore.tables.layout import Column, Layout, Sample, crossed_layout, side_by_side

_PAIRS = ("two-sided", "equal-tailed")
_THREE_LEVELS = (0.90, 0.95, 0.99)
_FOUR_LEVELS = (0.80, *_THREE_LEVELS)
_LARGER_SIZES = (30, 35, 40, 45, 50, 60, 70, 80, 90, 100)
_HK_FAILURES = {10: (7, 9), 15: (8, 10, 13), 20: (10, 15, 17), 30: (10, 20, 27)}
_HK_CENSORED = [Sample(n, r) for n, failures in _HK_FAILURES.items() for r in failures]
_KWH_FUTURES = {
    10: (1, 3, 5, 7, 9, 11, 15),
    15: (1, 5, 8, 10, 15, 17, 20),
    20: (1, 3, 6, 8, 15, 20, 30),
    25: (1, 5, 10, 15, 20, 30, 40),
}
_KWH_FAILURES = {
    10: (3, 5, 7, 9),
    15: (3, 5, 8, 10, 13),
    20: (4, 7, 10, 13, 15, 17),
    30: (10, 13, 17, 20, 23, 27),
}


def _complete(*sizes: int) -> list[Sample]:
    return [Sample(n, n) for n in sizes]


_FROM_FOUR = _complete(*range(4, 21), 25, *_LARGER_SIZES)
_FROM_FIVE = _FROM_FOUR[1:]
_ISO_SIZES = _complete(
    *range(2, 21),
    22,
    24,
    26,
    28,
    *_LARGER_SIZES,
    150,
    200,
    250,
    300,
    400,
    500,
    1000,
    2000,
    5000,
    10_000,
    20_000,
)
_BASIS_SIZES = _complete(*range(2, 101), 125, 150, 200, 300, 500, 1000)
_RETESTS = ((2, 1), (3, 1), (4, 1), *((m, m) for m in (1, 2, 3, 4, 5, 10)))  # m, and how many must pass
_K = Column("$k$", "upper")


def _with_column(layout: Layout, column: Column) -> Layout:
    return layout._replace(blocks=tuple(block._replace(columns=(column,)) for block in layout.blocks))


def _iso(kind: str) -> Layout:
    layout = crossed_layout("normal", _ISO_SIZES, [kind], _THREE_LEVELS, (*_THREE_LEVELS, 0.999))
    return _with_column(layout, _K)._replace(rounding=Rounding(4, outward=True))


def _one_sided() -> Layout:
    return _iso("upper")._replace(
        title="Factors for one-sided tolerance limits, normal distribution.",
        limits="A lower limit by itself is $μ̂ − kσ̂$, and an upper one $μ̂ + kσ̂$",
    )


def _basis(family: str, name: str) -> Layout:
    layout = crossed_layout(family, _BASIS_SIZES, ["lower"], (0.90, 0.99))
    blocks = (
        block._replace(headings=(f"{letter}-basis", *block.headings))
        for letter, block in zip("BA", layout.blocks, strict=True)
    )
    return layout._replace(
        blocks=tuple(blocks),
        title=f"Factors for B-basis and A-basis values (lower tolerance limits), {name} distribution.",
        notes=("The values must be independent: these factors allow for no difference between batches.",),
    )


def _normal_basis() -> Layout:
    layout = _with_column(_basis("normal", "normal"), Column("$k$", "lower", negated=True))
    return layout._replace(limits="The basis value is $μ̂ − kσ̂$", rounding=Rounding(4))


def _weibull_basis() -> Layout:
    layout = _basis("weibull", "Weibull")
    note = "With the fitted Weibull scale $η̂$ and shape $β̂$, the basis value is $η̂ exp(L/β̂)$."
    return layout._replace(notes=(note, *layout.notes))


def _retesting() -> Layout:
    layout = crossed_layout("normal", _FROM_FOUR, ["next-upper"], confidences=(0.95, 0.99), futures=_RETESTS)
    return _with_column(layout, _K)._replace(
        title="Factors for retesting (upper limits for the next values), normal distribution.",
        limits="The limit is $μ̂ + kσ̂$",
        notes=(
            "The confidence is for one set of $m$ values. Over several places or occasions it is lower.",
            "By symmetry, $μ̂ − kσ̂$ is the lower limit for the same rule.",
        ),
        rounding=Rounding(4),
    )


PRESETS: dict[str, Callable[[], Layout]] = {
    "normal-one-sided": _one_sided,
    "normal-two-sided": partial(_iso, "two-sided"),
    "basis-normal": _normal_basis,
    "basis-weibull": _weibull_basis,
    "retesting": _retesting,
    "hk2021-1": partial(crossed_layout, "normal", _complete(5, 7, 10, 15, 20, 30), _PAIRS, _THREE_LEVELS),
    "hk2021-2": partial(crossed_layout, "weibull", _FROM_FIVE, _PAIRS, _THREE_LEVELS),
    "hk2021-3": partial(crossed_layout, "rayleigh", _FROM_FIVE, _PAIRS, _THREE_LEVELS),
    "hk2021-4": partial(crossed_layout, "exponential", _FROM_FOUR, _PAIRS, _THREE_LEVELS),
    "hk2021-5": partial(crossed_layout, "weibull", _HK_CENSORED, ["two-sided"], _FOUR_LEVELS),
    "hk2021-6": partial(crossed_layout, "rayleigh", _HK_CENSORED, ["two-sided"], _FOUR_LEVELS),
    "kwh2020-2": partial(crossed_layout, "rayleigh", _FROM_FOUR, ["mean"], confidences=_THREE_LEVELS),
    "kwh2020-4": partial(
        crossed_layout, "rayleigh", _complete(*range(5, 26), *_LARGER_SIZES), ["lower", "upper"], _FOUR_LEVELS
    ),
    "kwh2020-6": partial(side_by_side, "rayleigh", "m", dict(_KWH_FUTURES), kind="prediction"),
    "kwh2020-7": partial(side_by_side, "rayleigh", "r", dict(_KWH_FAILURES), kind="mean", confidence=0.90),
}


def preset_layout(name: object) -> Layout:
    spelling = name.strip().lower() if isinstance(name, str) else ""
    if spelling not in PRESETS:
        hint = "; a family is given by name, with n and content" if spelling in FAMILIES else ""
        raise ArgumentError(f"unknown preset {name!r}: use one of {', '.join(PRESETS)}{hint}")
    return PRESETS[spelling]()
