"""Arguments as people type them, on the command line or on the page."""

import argparse
import re
from typing import Any

from tolgen.errors import ArgumentError


class _Unreadable(ArgumentError, argparse.ArgumentTypeError):
    """argparse shows the message of this kind of error, and hides any other's."""


def level(text: str) -> float:
    """A probability written 0.95, 95 or 95%."""
    try:
        value = float(text.strip().removesuffix("%"))
    except ValueError:
        raise _Unreadable(f"{text!r} is not a probability: write 0.95, 95 or 95%") from None
    return round(value / 100, 15) if value > 1 or "%" in text else value


def levels(text: str) -> list[float]:
    """A range such as 90..95 runs over whole percentages."""
    found = []
    for word in words(text):
        if (ends := re.fullmatch(r"\s*(\d\d)%?\.\.(\d\d)%?\s*", word)) and ends[1] <= ends[2]:
            found += [percent / 100 for percent in range(int(ends[1]), int(ends[2]) + 1)]
        else:
            found.append(level(word))
    return found


def number(text: str) -> float:
    """A number such as 20 or 1e6. The library says whether it must be whole."""
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            continue
    raise _Unreadable(f"{text!r} is not a number")


def numbers(text: str) -> list[float]:
    return [number(word) for word in words(text)]


def words(text: str) -> list[str]:
    return text.split(",")


def spec(text: str) -> tuple[float | None, ...]:
    if text.count(",") != 1:
        raise _Unreadable(f"{text!r} is not two limits: write 9.5,10.5 or 9.5, or ,10.5")
    return tuple(number(end) if end.strip() else None for end in words(text))


def relations(text: str) -> dict[str, str]:
    """Columns with their relations, as in temp_c:arrhenius,volts:log."""
    terms = [word.rpartition(":")[::2] if ":" in word else (word, "linear") for word in words(text)]
    found = {name.strip(): form.strip() for name, form in terms}
    if len(found) < len(terms):
        raise _Unreadable(f"{text!r} names a column twice")
    return found


def conditions(relation: dict[str, str] | None, at: list[float] | None) -> dict[str, Any]:
    """`interval`'s arguments for a regression on the columns of a file."""
    if relation is None:
        if at is not None:
            raise ArgumentError("--at does not apply without --on: leave it out")
        return {}
    if at is None or len(at) != len(relation):
        raise ArgumentError(f"--at needs one number for each column of --on: {', '.join(relation)}")
    return {"on": list(relation), "relation": relation, "at": dict(zip(relation, at, strict=True))}
