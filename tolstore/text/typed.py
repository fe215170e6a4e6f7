"""Arguments as people type them, on the command line or on the page."""

import argparse
import re
import warnings
from typing import NamedTuple, NoReturn

from tolgen.errors import ArgumentError, TolstoreWarning
from tolstore.text.numbers import percent


class _Unreadable(ArgumentError, argparse.ArgumentTypeError):
    """argparse shows the message of this kind of error, and hides any other's."""


class ColumnSpec(NamedTuple):
    """Specification limits, with the column that they are for. An empty name stands for any column."""

    column: str
    limits: tuple[float | None, ...]

    def __str__(self) -> str:
        ends = ",".join("" if end is None else str(end) for end in self.limits)
        return f"{self.column}={ends}" if self.column else ends


def level(text: str) -> float:
    """Read a share or a probability that is written 0.95, 95, 95% or 100ppm."""
    digits, unit = _split_unit(text)
    try:
        value = float(digits)
    except ValueError:
        raise _Unreadable(f"{text!r} is not a probability: write 0.95, 95%, or 100ppm") from None
    return round(value / (1e6 if unit == "ppm" else 100), 15) if unit or value > 1 else value


def levels(text: str) -> list[float]:
    """Read a list of shares. A range such as 90..95 runs over whole percentages.

    A bare number up to 1 is a fraction, and a larger one is a percentage. So a list such as 0.5,1,2,5 is
    probably not read as it was meant, and it gets a warning.
    """
    found: list[float] = []
    has_fractions = has_percentages = False
    for word in words(text):
        if (ends := re.fullmatch(r"(\d\d)%?\.\.(\d\d)%?", word)) and ends[1] <= ends[2]:
            found += [share / 100 for share in range(int(ends[1]), int(ends[2]) + 1)]
            has_percentages = True
            continue
        found.append(level(word))
        digits, unit = _split_unit(word)
        if unit or float(digits) > 1:
            has_percentages |= unit != "ppm"
        else:
            has_fractions |= found[-1] > 0
    if has_fractions and has_percentages:
        warnings.warn(
            f"The list {text} mixes fractions and percentages, and is read as "
            f"{', '.join(map(percent, found))}. If they are all percentages, write "
            f"{','.join(word if _split_unit(word)[1] else f'{word}%' for word in words(text))}.",
            TolstoreWarning,
            stacklevel=1,
        )
    return found


def _split_unit(text: str) -> tuple[str, str]:
    text = text.strip().lower()
    unit = next((unit for unit in ("%", "ppm") if text.endswith(unit)), "")
    return text.removesuffix(unit), unit


def number(text: str) -> float:
    """Read a number such as 20 or 1e6. The library says whether it must be whole."""
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            continue
    raise _Unreadable(f"{text!r} is not a number")


def whole(text: str) -> int:
    if (value := number(text)) % 1 != 0:
        raise _Unreadable(f"{text!r} is not a whole number")
    return int(value)


def numbers(text: str) -> list[float]:
    return [number(word) for word in words(text)]


def words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def switch(text: str) -> bool:
    """Read what a checkbox sends. One that turns something off sends "false"."""
    return text != "false"


def not_for_plans(_: str) -> NoReturn:
    raise _Unreadable("m does not apply to a plan: leave it out")


def column_spec(text: str) -> ColumnSpec:
    """Read specification limits, as in 9.5,10.5 or width=9.5,10.5. An open side is left empty."""
    column, _, ends = text.rpartition("=")
    if ends.count(",") != 1:
        raise _Unreadable(f"{text!r} is not two limits: write 9.5,10.5 or 9.5, or ,10.5")
    return ColumnSpec(column.strip(), tuple(number(end) if end else None for end in words(ends)))


def relations(text: str) -> dict[str, str]:
    """Read columns with their relations, as in temp_c:arrhenius,volts:log."""
    terms = [word.rpartition(":")[::2] if ":" in word else (word, "linear") for word in words(text)]
    found = {name.strip(): form.strip() for name, form in terms}
    if len(found) < len(terms):
        raise _Unreadable(f"{text!r} names a column twice")
    return found


def written(value: object) -> str:
    """Write a value as it is typed, so that the functions above read it back."""
    if isinstance(value, dict):
        return ",".join(f"{name}:{form}" for name, form in value.items())
    if isinstance(value, list | tuple) and not isinstance(value, ColumnSpec):
        return ",".join(map(written, value))
    return "" if value is None else str(value)
