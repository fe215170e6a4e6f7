"""Rows and columns that summarise the data or stand apart from them, and must not be read as observations."""

import math
import re

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.spec.observations import Floats
from tolstore.datafile.column import Column
from tolstore.datafile.grid import Grid, Rows, spread
from tolstore.datafile.header import Positions, is_rule
from tolstore.datafile.markers import MAY_SAY_CENSORED
from tolstore.datafile.names import vocabulary, words
from tolstore.datafile.written import is_plain_number, looks_numeric, shape, take_apart

TOTALS = vocabulary("total totals subtotal sum mean average avg summe gesamt mittelwert moyenne somme suma")
# These also occur as units and as levels of a factor, so by themselves they count only at the foot.
_STATISTICS = TOTALS | vocabulary(
    """median min max minimum maximum range sd std stdev stddev deviation variance count n cv cov rsd sem xbar
    sigma usl lsl ucl lcl spec specification limit tolerance nominal target basis cp cpk ppk percentile"""
)
_QUALIFIERS = vocabulary(
    "grand overall standard dev sample of all hours time units value values upper lower a b"
)
_ABBREVIATED = re.compile(
    r"x.?bar|s\.d\.?|c\.v\.?|s\.e\.?|x\u0304|σ|(std\.?|standard) err(or)?", re.IGNORECASE
)
# Alone, these may as well be a person, a place or a grade.
_ALSO_NAMES = vocabulary("n sd cv min max")
_NOTE = re.compile(
    r"(end\b|eof$|notes?\b|source|legend|generated|exported|printed|created|page \d|©)|[*+†]+ ?=? ?\w{2}",
    re.I,
)
_LONGEST_FOOT = 20
_BESIDE = 60  # rows that statistics beside the data may take up


def is_statistic(label: str) -> bool:
    label = re.sub(r"[(\[].*", "", label).strip(" :=")
    found = words(label)
    is_code = re.fullmatch(r"[^\W\d]{1,3}\W?\d+", label)  # "N12" is a specimen
    is_named = bool(found & _STATISTICS) and found <= _STATISTICS | _QUALIFIERS and not is_code
    return is_named or bool(_ABBREVIATED.fullmatch(label))


def statistics_beside(grid: Grid) -> int | None:
    """The column from which there are only labelled statistics, if there is one."""
    top = [grid.row(row) for row in range(min(len(grid), _BESIDE))]
    for index in range(
        max(1, int(grid.extents[_BESIDE:].max(initial=0))), min(int(grid.extents.max()), 200) - 1
    ):
        beside = [row[index:] for row in top if len(row) > index]
        labels = [row[0] for row in beside if any(map(looks_numeric, row[1:]))]
        data = sum(any(map(looks_numeric, row[:index])) for row in top)
        has_gap = not any(row[index - 1] for row in top if len(row) >= index)
        if (
            0 < len(labels) == len(set(labels)) <= 2 * sum(map(is_statistic, labels))
            and len(beside) <= len(labels) + 2
            and data > (1 if has_gap else len(labels))
            and not any(
                MAY_SAY_CENSORED.search(cell) or looks_numeric(row[0]) for row in beside for cell in row
            )
        ):
            return index
    return None


def split_foot(grid: Grid, rows: Rows, numbers: Positions) -> tuple[Rows, Rows, Rows]:
    """The rows of data, and below them the labelled statistics and the lines of text."""
    top = max(1, len(rows) - _LONGEST_FOOT)
    foot = {at: grid.row(int(rows[at])) for at in range(top, len(rows))}
    for end in foot:
        body = rows[:end][spread(end)]
        is_apart = (
            grid.lines[rows[end]] > grid.lines[rows[end - 1]] + 1
            and np.diff(grid.lines[body]).min(initial=1) == 1
        )
        kinds: list[str] = []
        for at in range(end, len(rows)):
            kinds.append(_kind_of_row(grid, foot[at], body, numbers, kinds, is_apart, at == len(rows) - 1))
            if not kinds[-1]:
                break
        else:
            is_text = np.array(kinds) == "text"
            return rows[:end], rows[end:][~is_text], rows[end:][is_text]
    return rows, rows[:0], rows[:0]


def _kind_of_row(
    grid: Grid,
    row: list[str],
    body: Rows,
    numbers: Positions,
    before: list[str],
    is_apart: bool,
    is_last: bool,
) -> str:
    """Either "summary" or "text"; or nothing, for a row that may be data."""
    index, label = next((index, cell) for index, cell in enumerate(row) if cell)
    if is_rule(row):
        return "text"
    if looks_numeric(label):
        return ""
    above = grid.column(index, body)
    is_series = all(not cell or "9" in shape(cell) for cell in above)
    if label in above or (is_series and shape(label) in map(shape, above)):
        return ""
    if grid.delimiter == " ":
        label = " ".join(cell for cell in row if not is_plain_number(cell))
    elif len(row) == 1:
        label = re.sub(r"[\s:=]+[-+]?\d[\d.,]*\W*\w{0,3}$", "", label)  # as in "Mean: 229"
    if is_statistic(label):
        may_be_name = label.casefold() in _ALSO_NAMES and not is_series
        is_alone = (is_last and not before) or len(label) == 1 == len(above[-1])
        return "" if may_be_name and is_alone else "summary"
    has_number = any(map(looks_numeric, row))
    if "summary" in before and (is_series or not has_number) and index not in numbers - {0}:
        return "summary" if has_number else "text"
    is_prose = len(words(" ".join(row))) > 1 and not any(map(looks_numeric, row[: max(numbers) + 1]))
    stands_apart = (
        is_apart or bool(before) or (is_series and index not in numbers and sum(map(bool, row)) == 1)
    )
    return (
        "text" if (_NOTE.match(label) and (is_prose or not has_number)) or (is_prose and stands_apart) else ""
    )


def refuse_summary_among_data(column: Column) -> None:
    """A total anywhere, or any statistic among labels such as S1 and S2."""
    is_series = sum("9" in shape(cell) for cell in column.sample) > len(column.sample) / 2
    if sum(map(is_statistic, column.sample)) > len(column.sample) / 3 > 1:
        return  # the levels of a factor
    for start, cells in column.blocks():
        for cell in dict.fromkeys(cell for cell in cells if not cell[-1:].isdigit()):
            if is_statistic(cell) and (is_series or words(cell) & TOTALS):
                raise column.refusal(start + cells.index(cell), "marks a summary row; remove it")


def refuse_unlike_rows(column: Column) -> None:
    """Rows at either end whose labels break the pattern of the others, as limits and statistics do."""
    size = len(column.rows)
    ends = np.unique(np.r_[spread(size), max(0, size - _LONGEST_FOOT) : size])
    cells, gaps = column.only(ends).cells(), np.flatnonzero(np.diff(column.lines) > 1)
    is_named = len(set(cells)) == len(cells) and not any("9" in shape(cell) for cell in cells)
    apart = size - 1 - gaps[0] if len(gaps) == 1 and is_named and gaps[0] >= max(2, size - 7, size / 2) else 0
    foot, head = _unlike_at_end(cells) or apart, _unlike_at_end(cells[::-1], levels=False)
    if foot or head:
        raise column.refusal(
            int(size - foot) if foot else 0,
            f"is unlike the other labels, such as {cells[0 if foot else -1][:40]!r}: remove the row if it is a "
            "statistic or a limit, or give --pool if it is a measurement like the others",
        )


def _unlike_at_end(cells: list[str], levels: bool = True) -> int:
    def form(cell: str) -> str:
        return (
            "letter" if len(cell) == 1 and cell.isalpha() else "9" if is_plain_number(cell) else shape(cell)
        )

    usual, stem = form(cells[0]), re.match(r"\D+\d|\d+ ?[a-z]?$", cells[0])
    if "9" in usual or usual in ("", "letter"):
        like = [
            form(cell) == usual
            or bool(
                stem
                and re.match(re.sub(r"\d+$", "", re.escape(stem[0])) + r"\d+" + r" ?([a-z]|\(.*\))?$", cell)
            )
            for cell in cells
        ]
        count = like[::-1].index(True)
        is_regular = sum(like) >= max(3, 0.75 * (len(cells) - count))
    else:
        count = next((at for at, cell in enumerate(reversed(cells)) if cells.count(cell) > 1), 0)
        body = cells[: len(cells) - count]
        is_regular = levels and len(body) > 3 and all(body.count(cell) > 1 for cell in body)
    odd = [cell for cell in cells[len(cells) - count :] if cell]
    return count if is_regular and count <= _LONGEST_FOOT and len(set(odd)) == len(odd) else 0


def refuse_unlabelled_statistics(column: Column, values: Floats) -> None:
    """The last values may equal the sum, mean or deviation of the others more closely than chance allows."""
    size = len(values)
    if size < 5 or not (np.abs(values) < 1e100).all():
        return
    shown = np.unique(np.r_[spread(size, 100), max(0, size - 6) : size])
    steps = [_last_digit(cell) for cell in column.only(shown).cells()]
    for count in range(min(6, size - 4), 0, -1):
        body, tail = values[:-count], values[-count:]
        mean, deviation = body.mean(), body.std(ddof=1)
        if not deviation:
            continue
        statistics = {"mean": mean, "standard deviation": deviation, "deviation": body.std()}
        statistics |= {"total": body.sum()} if len(body) > 4 and body.min() > 0 else {}
        statistics |= {"count": len(body)} if count > 1 else {}
        chance, matched = (
            0.01
            if column.lines[-count]
            > column.lines[-count - 1] + 1
            > column.lines[-count - 2] + 1
            == column.lines[-count - 1]
            else 1.0,
            [],
        )
        for value, step in zip(tail, steps[-count:], strict=True):
            step = max(step, 1e-9 * abs(value))
            name = next((name for name, each in statistics.items() if abs(each - value) <= step / 2), None)
            matched.append(name)
            if name:
                del statistics[name]
                density = 0.4 / deviation / (1 + ((value - mean) / deviation) ** 2 / 4) ** 2.5
                is_finer = step < min(steps[:-count]) / 2 and len(body) > 4
                chance *= 0 if name == "total" else min(1, step * density * (0.02 if is_finer else 1))
        if matched[0] and chance < 1e-4 * (1 if any(matched[1:]) or count == 1 else 0.1):
            raise ArgumentError(
                f"line {column.lines[-count]}: {tail[0]:.12g} is the {matched[0]} of the values above it; remove "
                f"the row{'s from there on' * (count > 1)}, or give --pool if it is a measurement like the others"
            )


def _last_digit(cell: str) -> float:
    """The worth of one unit in the last place."""
    part = take_apart(cell)
    found = re.search(r"(?:[.,](\d*))?(?:[eE]([+-]?\d{1,3}))?$", part.number if part else "")
    return math.pow(10, min(100, int(found[2] or 0) - len(found[1] or ""))) if found else 1.0
