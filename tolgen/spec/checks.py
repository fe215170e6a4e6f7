"""The ranges that arguments must lie in, and the errors that name a bad one."""

import math
from collections.abc import Collection, Iterable, Mapping, Set
from itertools import islice
from numbers import Real
from typing import Any

from tolgen.errors import ArgumentError
from tolgen.messages import Setting

MAX_N = 1_000_000
MAX_UNITS = 100_000_000  # in a sample with counts, which may be larger than any design
MAX_NODE_N = 1_000_000_000  # in a grid: interpolation needs designs on every side of a request
MAX_M = 1_000_000_000
CONTENT_RANGE = (0.5, 0.999999)
CONFIDENCE_RANGE = (0.5, 0.9999)
DEFAULT_CONFIDENCE = 0.95
RUNS_RANGE = (100, 400_000_000)  # past this the grid's own error would matter
LEVEL_DIGITS = 12  # so that 1 − 0.1 and 0.9 are one level


def content_level(value: object) -> float:
    return _level("content", value, *CONTENT_RANGE, "the share left outside")


def confidence_level(value: object) -> float:
    return _level("confidence", value, *CONFIDENCE_RANGE, "α")


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """The choice that a word spells, in any letter case."""
    for choice in choices:
        if isinstance(value, str) and value.strip().lower() == choice.lower():
            return choice
    raise ArgumentError(f"unknown {name} {_shown(value)}: use one of {', '.join(choices)}", argument=name)


def checked_runs(runs: object) -> int | None:
    return None if runs is None else whole_number("runs", runs, *RUNS_RANGE)


def checked_removals(removals: Any) -> tuple[int, ...]:
    """The survivors withdrawn at each failure of a progressive test."""
    if isinstance(removals, str | bytes | Mapping | Set) or not isinstance(removals, Iterable):
        raise ArgumentError(
            Setting("removals"), f" must be a list with one number for each failure, not {_shown(removals)}"
        )
    found = tuple(whole_number("each removal", each, 0, MAX_N) for each in islice(removals, MAX_N + 1))
    if len(found) < 2:
        raise ArgumentError(
            Setting("removals"), " needs one number for each failure, and at least 2 failures"
        )
    if (n := len(found) + sum(found)) > MAX_N:
        raise ArgumentError(f"the failures and removals add up to n = {n:,}, over the limit of {MAX_N:,}")
    return found


def checked_seed(seed: object) -> int:
    return whole_number("seed", seed, 0, 2**63 - 1)


def whole_number(name: str, value: Any, low: int, high: int, high_text: str = "") -> int:
    if _is_number(value) and low <= value <= high and value == math.floor(value):
        return int(value)
    raise ArgumentError(
        _named(name),
        f" must be a whole number from {low:,} to {high_text or format(high, ',')}, not {_shown(value)}",
    )


def real_number(name: str, value: Any, low: float, high: float) -> float:
    if _is_number(value) and low <= value <= high:
        return float(value)
    raise ArgumentError(
        _named(name), f" must be a number from {low:,.10g} to {high:,.10g}, not {_shown(value)}"
    )


def _level(name: str, value: Any, low: float, high: float, complement: str) -> float:
    hint = ""
    if _is_number(value):
        if 0 < value < 1 and low <= (level := round(float(value), LEVEL_DIGITS)) <= high:
            return level
        if 0 < value <= 0.25:
            hint = f": that looks like {complement}, so use {1 - value:.10g}"
        elif 50 <= value < 100:
            hint = f": that looks like a percentage, so use {value / 100:.10g}"
    raise ArgumentError(Setting(name), f" must be from {low} to {high}, not {_shown(value)}{hint}")


def _named(name: str) -> Setting | str:
    """Let each front end spell an argument's name. A phrase such as "each removal" stays as it is."""
    return Setting(name) if name.isidentifier() else name


def _is_number(value: object) -> bool:
    return type(value) in (float, int) or (isinstance(value, Real) and not isinstance(value, bool))


def _shown(value: object) -> str:
    return (str(value) if isinstance(value, Real) else repr(value))[:60].replace("\n", " ")


def name_sequence(argument: str, names: object) -> list[Any]:
    """Give one name, or several, as a list. None is an empty one."""
    if names is None or isinstance(names, str):
        return [] if names is None else [names]
    if not isinstance(names, Iterable):
        raise ArgumentError(_named(argument), f" takes a name or a list of names, not {names!r}")
    return list(names)


def refuse_given(situation: str, **arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise ArgumentError(_named(name), f" does not apply to {situation}: leave it out")
