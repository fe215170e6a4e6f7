"""Labelled statistics below and beside the data, and notes below them, which are no observations."""

import re

import numpy as np

from tolstore.datafile.cells.markers import MAY_SAY_CENSORED
from tolstore.datafile.cells.names import vocabulary, words
from tolstore.datafile.cells.written import is_missing, is_plain_number, looks_numeric, shape
from tolstore.datafile.formats.grid import Grid, Rows, spread
from tolstore.datafile.layout.header import Positions, is_rule

TOTALS = vocabulary("total totals subtotal sum mean average avg summe gesamt mittelwert moyenne somme suma")
# These also occur as units and as levels of a factor, so by themselves they count only at the foot.
_STATISTICS = TOTALS | vocabulary(
    """median min max minimum maximum range sd std stdev stddev deviation variance count n cv cov rsd sem xbar
    sigma usl lsl ucl lcl spec specification limit tolerance nominal target basis cp cpk ppk percentile"""
)
_QUALIFIERS = vocabulary(
    "grand overall standard dev sample of all hours time units value values upper lower a b"
)
_ABBREVIATED = re.compile(r"(?i)x.?bar|s\.d\.?|c\.v\.?|s\.e\.?|x\u0304|σ|(std\.?|standard) err(or)?")
# Alone, these may as well be a person, a place or a grade.
_ALSO_NAMES = vocabulary("n sd cv min max")
_NOTE = re.compile(
    r"(?i)end\b|eof$|notes?\b|source|legend|generated|exported|printed|created|page \d|©"
    r"|[*+†]+ ?=? ?[^\W\d]{2}"
)
LONGEST_FOOT = 20
_BESIDE = 60  # rows that statistics beside the data may take up


def is_statistic(label: str) -> bool:
    label = re.sub(r"[(\[].*", "", label).strip(" :=")
    found = words(label)
    is_code = re.fullmatch(r"[^\W\d]{1,3}\W?\d+", label)  # "N12" is a specimen
    is_named = bool(found & _STATISTICS) and found <= _STATISTICS | _QUALIFIERS and not is_code
    return (is_named and not is_missing(label)) or bool(_ABBREVIATED.fullmatch(label))


def statistics_beside(grid: Grid) -> int | None:
    """The column from which there are only labelled statistics, if there is one."""
    top = [grid.row(row) for row in range(min(len(grid), _BESIDE))]
    first = max(1, int(grid.extents[_BESIDE:].max(initial=0)))
    for index in range(first, min(int(grid.extents.max()), 200) - 1):
        beside = [row[index:] for row in top if len(row) > index]
        labels = [row[0] for row in beside if any(map(looks_numeric, row[1:]))]
        if not 0 < len(labels) == len(set(labels)) <= 2 * sum(map(is_statistic, labels)):
            continue
        data = sum(any(map(looks_numeric, row[:index])) for row in top)
        has_gap = not any(row[index - 1] for row in top if len(row) >= index)
        says_more = any(looks_numeric(row[0]) or MAY_SAY_CENSORED.search(" ".join(row)) for row in beside)
        if len(beside) <= len(labels) + 2 and data > (1 if has_gap else len(labels)) and not says_more:
            return index
    return None


def split_foot(grid: Grid, rows: Rows, numbers: Positions) -> tuple[Rows, Rows, Rows]:
    """The rows of data, and below them the labelled statistics and the lines of text."""
    gaps = np.diff(grid.lines[rows]) > 1
    for end in range(max(1, len(rows) - LONGEST_FOOT), len(rows)):
        is_apart = gaps[end - 1] and not (end > 1 and gaps[: end - 1].all())
        body, kinds = rows[:end][spread(end)], [""] * bool(is_apart)
        for row in rows[end:]:
            if not (kind := _kind_of_row(grid, int(row), body, numbers, kinds, row == rows[-1])):
                break
            kinds.append(kind)
        else:
            is_text = np.array(kinds[end - len(rows) :]) == "text"
            return rows[:end], rows[end:][~is_text], rows[end:][is_text]
    return rows, rows[:0], rows[:0]


def _kind_of_row(
    grid: Grid, at: int, body: Rows, numbers: Positions, before: list[str], is_last: bool
) -> str:
    """Either "summary" or "text"; or nothing, for a row that may be data.

    `before` has the kinds of the rows since the data, with "" for an empty line.
    """
    row = grid.row(at)
    index, label = next((index, cell) for index, cell in enumerate(row) if cell)
    if is_rule(row) and not any(map(looks_numeric, row)):
        return "text"
    if looks_numeric(label):
        # The labels may stand to the right of the values.
        texts = [(index, cell) for index, cell in enumerate(row) if cell and not looks_numeric(cell)]
        is_named = len(texts) == 1 and is_statistic(texts[0][1])
        is_summary = is_named and all("9" in shape(cell) for cell in grid.column(texts[0][0], body))
        return "summary" if is_summary else ""
    above = grid.column(index, body)
    is_series = all(not cell or "9" in shape(cell) for cell in above)
    if label in above or (is_series and shape(label) in map(shape, above)):
        return ""
    if not is_series and grid.column(index, np.arange(at, min(at + 3, len(grid)))) == [label] * 3:
        return ""  # a level such as "max" or "Total" fills several rows, and a limit at most two
    if grid.delimiter == " ":
        label = " ".join(cell for cell in row if not is_plain_number(cell))
    elif len(row) == 1:
        label = re.sub(r"[\s:=]+[-+]?\d[\d.,]*\W*\w{0,3}$", "", label[:200])  # as in "Mean: 229"
    if is_statistic(label):
        is_alone = (is_last and not any(before)) or len(label) == 1 == len(above[-1])
        return "" if is_alone and not is_series and label.casefold() in _ALSO_NAMES else "summary"
    has_number = any(map(looks_numeric, row))
    if "summary" in before and (is_series or not has_number) and index not in numbers:
        return "summary" if has_number else "text"
    is_prose = len(words(" ".join(row))) > 1 and not any(map(looks_numeric, row[: max(numbers) + 1]))
    is_note = _NOTE.match(label) and (is_prose or not has_number)
    return "text" if is_note or (is_prose and before) else ""
