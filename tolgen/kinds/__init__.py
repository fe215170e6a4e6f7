"""The registry of kinds."""

from tolgen.errors import ArgumentError
from tolgen.kinds.balanced import EqualTailed, TwoSided
from tolgen.kinds.base import Kind
from tolgen.kinds.quantiles import Bound, Expectation, Mean, NextValues, Prediction
from tolgen.kinds.shortest import Shortest
from tolgen.laws.base import LOWER, UPPER
from tolgen.spec.question import CRITICAL_VALUE

__all__ = ["KINDS", "LOWER", "UPPER", "Kind", "kind_name", "mirrored_kind", "sides_of"]

KINDS: dict[str, Kind] = {
    kind.name: kind
    for kind in (
        TwoSided(),
        EqualTailed(),
        Bound("lower", LOWER),
        Bound("upper", UPPER),
        Shortest(),
        Mean(),
        Prediction(),
        Expectation("expectation-lower", LOWER),
        Expectation("expectation-upper", UPPER),
        NextValues("next-lower", LOWER),
        NextValues("next-upper", UPPER),
    )
}
_OTHER_SIDE = {"lower": "upper", "upper": "lower"}
_ALIASES = {"control-center": "two-sided", "control-tails": "equal-tailed"}


def sides_of(name: str) -> tuple[int, ...]:
    """Return the ends that a stored kind has, or none if this release does not know it."""
    return KINDS[name].sides if name in KINDS else (UPPER,) if name == CRITICAL_VALUE else ()


def mirrored_kind(name: str) -> str:
    """Return the kind that asks the same of −X."""
    return "-".join(_OTHER_SIDE.get(word, word) for word in name.split("-"))


def kind_name(name: object) -> str:
    """Return the registered spelling of a kind's name."""
    if isinstance(name, str):
        if name in KINDS:
            return name
        spelling = name.strip().lower().replace("_", "-").replace(" ", "-")
        if (spelling := _ALIASES.get(spelling, spelling)) in KINDS:
            return spelling
    raise ArgumentError(f"unknown kind {name!r}: use one of {', '.join(KINDS)}")
