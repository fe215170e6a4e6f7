"""Rows among the data that are no measurements, known not by their words but by how they differ."""

import re

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.spec.observations import Floats
from tolstore.datafile import names
from tolstore.datafile.column import Column
from tolstore.datafile.grid import quoted, spread
from tolstore.datafile.markers import SAYS_CENSORED
from tolstore.datafile.roles import Roles
from tolstore.datafile.summaries import LONGEST_FOOT, TOTALS, is_statistic
from tolstore.datafile.written import is_plain_number, shape, take_apart

_PERCENTILE = re.compile(r"P\d\d|Q[13]|[BLT][15]0|T9[09]")
_FOOTNOTE = re.compile(r"\d ?[*†‡+]+$")
_MOST_STATISTICS = 6
_CHANCE = 1e-4  # below which a match with a statistic is taken for no coincidence


def refuse_by_label(column: Column, roles: Roles, pool: bool) -> None:
    """A row whose label names a statistic, or breaks the pattern of the others."""
    cells, name = column.sample, column.heading
    is_series = sum("9" in shape(cell) for cell in cells) > len(cells) / 2
    is_label = column.position < roles.value.position or names.is_identifier_name(name)
    if column.is_numeric and not (is_label and sum(map(str.isdecimal, cells)) > len(cells) / 2):
        return
    is_factor = sum(map(is_statistic, cells)) > len(cells) / 3 > 1

    def is_summary(cell: str) -> bool:
        return not cell[-1:].isdigit() and is_statistic(cell) and (is_series or names.says(cell, TOTALS))

    if not is_factor and (row := column.first(is_summary)) is not None:
        raise column.refusal(
            row, "marks a summary row: remove it, or change the label if the row is a measurement"
        )
    has_status = roles.status is not None and roles.status.filled.all()
    is_label |= is_series and bool(column.filled.mean() > 0.5)
    if pool or has_status or not is_label or names.says(name, names.REMARK):
        return
    if (row := _first_unlike(column)) is None:
        return
    if SAYS_CENSORED.search(cell := column.only(slice(row, row + 1)).cells()[0]) or _FOOTNOTE.search(cell):
        raise column.refusal(
            row, "may speak of censored units: list each as 600+ or <0.5, or give --pool if none is censored"
        )
    doubt = column.refusal(
        row,
        f"is unlike the other labels, such as {quoted(cells[len(cells) // 3])}: remove the row if it is a "
        "statistic or a limit, or give --pool if it is a measurement like the others",
    )
    # Above the data, limits and statistics are rare and tersely named, and odd specimen names are not.
    if row or re.fullmatch(r"[A-Za-z][A-Za-z.-]*", column.only(slice(1)).cells()[0]):
        raise doubt
    roles.account.cautions.append(f"On {doubt}.")


def _first_unlike(column: Column) -> int | None:
    size = len(column.rows)
    shown = np.union1d(spread(size), np.arange(max(0, size - LONGEST_FOOT), size))
    cells, gaps = column.only(shown).cells(), np.flatnonzero(np.diff(column.lines) > 1)
    if foot := _unlike_at_end(cells) or _single_at_end(cells):
        return size - foot
    if _unlike_at_end(cells[::-1]):
        return 0
    stems, is_distinct = [re.sub(r"\d+$", "9", cell) for cell in cells], len(set(cells)) > 0.75 * len(cells)
    if is_distinct and stems[0].endswith("9") and stems.count(stems[0]) >= 0.75 * len(cells):
        return column.first(str.isalpha)  # a word among serial numbers
    # Names have no pattern, but a few may be set apart by an empty line.
    is_apart = len(gaps) == 1 and gaps[0] >= max(2, size - 1 - _MOST_STATISTICS, size / 2)
    return int(gaps[0]) + 1 if is_apart and is_distinct and "9" not in shape("".join(cells[:3])) else None


def _unlike_at_end(cells: list[str]) -> int:
    """How many labels end a series such as S1, S2, … or A, B, … without belonging to it."""

    def form(cell: str) -> str:
        if _PERCENTILE.fullmatch(cell) and all(
            other[:1] != cell[0] for other in cells[: len(cells) // 2 + 1]
        ):
            return "percentile"
        cell = re.sub(r"(?<=\d)( ?[a-rt-z]| ?\(.*\))$", "", cell[:80])  # S7b is of the series, and 3s is not
        return (
            "letter" if len(cell) == 1 and cell.isalpha() else "9" if is_plain_number(cell) else shape(cell)
        )

    forms = list(map(form, cells))
    count = forms[::-1].index(forms[0])
    is_series = "9" in forms[0] or forms[0] in ("", "letter")
    is_regular = forms.count(forms[0]) >= max(3, 0.75 * (len(cells) - count))
    odd = [cell for cell in cells[len(cells) - count :] if cell]
    return count if is_series and is_regular and count <= LONGEST_FOOT and len(set(odd)) == len(odd) else 0


def _single_at_end(cells: list[str]) -> int:
    """How many words occur once, after words that all repeat."""
    count = next((at for at, cell in enumerate(reversed(cells)) if cells.count(cell) > 1), 0)
    body = cells[: len(cells) - count]
    is_new = len(cells[-1]) > 1 and shape(cells[-1]) not in {
        shape(cell) for cell in body if "9" in shape(cell)
    }
    return count if is_new and len(body) > 3 and all(body.count(cell) > 1 for cell in body) else 0


def refuse_by_value(column: Column, values: Floats) -> None:
    """The last values may equal the sum, mean or deviation of the others more closely than chance allows."""
    size = len(values)
    if size < 5 or not (np.abs(values) < 1e100).all():
        return
    shown = np.union1d(spread(size, 100), np.arange(max(0, size - _MOST_STATISTICS), size))
    steps, gaps = list(map(_last_digit, column.only(shown).cells())), np.diff(column.lines) > 1
    for count in range(min(_MOST_STATISTICS, size - 4), 0, -1):
        name, chance = _match(values[:-count], values[-count:], min(steps[:-count]), steps[-count:])
        if name and chance * (0.01 if gaps[-count] and gaps.sum() == 1 else 1) < _CHANCE:
            raise ArgumentError(
                f"line {column.lines[-count]}: {values[-count]:.12g} is the {name} of the values above; "
                f"remove the row{'s from there on' * (count > 1)}, or give --pool if it is data"
            )


def _match(body: Floats, tail: Floats, finest: float, steps: list[float]) -> tuple[str | None, float]:
    """The statistic of the body that the tail begins with, and roughly the chance of so close a match."""
    mean, deviation = body.mean(), body.std(ddof=1)
    statistics = {"mean": mean, "standard deviation": deviation, "deviation": body.std()} if deviation else {}
    if len(body) > 4 and deviation and body.min() > 0:
        statistics["total"] = body.sum()
    found, chance = [], 1.0
    for value, step in zip(tail, steps, strict=True):
        error = step / 2 + 1e-9 * abs(value)
        found.append(next((name for name, each in statistics.items() if abs(each - value) <= error), None))
        if found[-1]:
            del statistics[found[-1]]
            density = 0.4 / deviation / (1 + ((value - mean) / deviation) ** 2 / 4) ** 2.5
            has_more_digits = step < finest / 2 and len(body) > 4
            chance *= (
                0 if found[-1] == "total" else min(1, 2 * error * density * (0.02 if has_more_digits else 1))
            )
        else:
            # Each other row is one more try, unless it too stands out.
            stands_out = (step < finest / 2 and len(body) > 4) or abs(value - mean) > 8 * deviation
            chance *= 0.01 if stands_out else 2
    return found[0], chance


def _last_digit(cell: str) -> float:
    """The worth of one unit in the last place."""
    part = take_apart(cell)
    found = re.search(r"(?:[.,](\d*))?(?:[eE]([+-]?\d{1,3}))?$", part.number if part else "")
    return 10.0 ** min(100, int(found[2] or 0) - len(found[1] or "")) if found else 1.0
