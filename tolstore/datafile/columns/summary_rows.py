"""Questions rows among the data that may be statistics or limits, by how they differ from the others."""

import re

import numpy as np

from tolgen.spec.observations import Floats
from tolstore.datafile.cells import names
from tolstore.datafile.cells.markers import SAYS_CENSORED
from tolstore.datafile.cells.written import is_plain_number, shape, take_apart
from tolstore.datafile.columns.roles import Roles
from tolstore.datafile.formats.grid import quoted, spread
from tolstore.datafile.layout.column import Column
from tolstore.datafile.layout.summaries import LONGEST_FOOT, TOTALS, is_statistic
from tolstore.datafile.questions import UnclearFileError, reading

_ALL_DATA = reading("every row is a measurement", pool=True)
_PERCENTILE = re.compile(r"P\d\d|Q[13]|[BLT][15]0|T9[09]")
_MOST_STATISTICS = 6


def question_labels(column: Column, roles: Roles) -> None:
    """Ask about rows whose label names a statistic, or ends a series without belonging to it."""
    if roles.options.pool or names.says(column.heading, names.REMARK) or names.is_status_name(column.heading):
        return
    cells = column.sample
    is_label = column.position < roles.value.position or names.is_identifier_name(column.heading)
    is_series = sum("9" in shape(cell) for cell in cells) > len(column.rows[:400]) / 2
    if column.is_numeric and not (is_label and sum(map(str.isdecimal, cells)) > len(cells) / 2):
        return
    is_factor = sum(map(is_statistic, cells)) > len(cells) / 3 > 1

    def is_summary(cell: str) -> bool:
        if cell[-1:].isdigit() or not is_statistic(cell):
            return False
        # A level such as "nominal" fills several rows, and a limit only one.
        is_limit = is_label and names.says(cell, names.SPECIFICATION) and cells.count(cell) < 2
        return is_series or is_limit or names.says(cell, TOTALS)

    row, stop = None if is_factor else column.first(is_summary), True
    odd = [] if row is None else [*column.only(slice(row, row + 1)).cells(), *filter(is_summary, cells)]
    odd = list(dict.fromkeys(odd))
    if not odd and (is_label or is_series) and not (roles.status and roles.status.filled.all()):
        size = len(column.rows)
        cells = column.only(np.union1d(spread(size), np.arange(max(0, size - LONGEST_FOOT), size))).cells()
        stop = _unlike_at_end(cells) > 0  # the other signs are as often chance
        first = _unlike_at_end(cells[::-1]) if column.filled.all() else 0
        count = _unlike_at_end(cells) or _single_at_end(cells)
        row, odd = (size - count, cells[-count:]) if count else (0, cells[:first])
    if odd and row is not None:
        is_marked = SAYS_CENSORED.search(odd[0]) or re.search(r"\d ?[*†‡+]+$", odd[0])
        what = "speak of censored units" if is_marked else "mark a summary row, with a statistic or a limit"
        tests = [*roles.options.where, *(f"{column.choice}!={cell}" for cell in dict.fromkeys(odd))]
        left_out = reading(f"the rows labelled {', '.join(map(quoted, odd[:4]))} are no data", where=tests)
        problem = f"{column.point_at(row)} is unlike the other labels, and may {what}"
        readings = [left_out] * (not is_marked) + [_ALL_DATA]
        roles.ask(problem, *(readings if stop else readings[::-1]), stop=stop)


def question_last_values(column: Column, values: Floats, roles: Roles) -> None:
    """Ask about last values that equal the sum or the mean of those above more closely than chance allows."""
    for end in range(max(4, len(values) - _MOST_STATISTICS), len(values) * bool((abs(values) < 1e100).all())):
        body, tail = values[:end], values[end : end + 2]
        errors = np.array([_last_digit(cell) / 2 for cell in column.only(slice(end, end + 2)).cells()])
        errors, deviation = errors + 1e-9 * abs(tail), body.std(ddof=1)
        is_total = end > 4 and deviation > 0 and body.min() > 0 and abs(body.sum() - tail[0]) <= errors[0]
        is_mean = abs(body.mean() - tail[0]) <= errors[0]
        miss = min(abs(tail[-1] - [deviation, body.std()]))
        has_deviation = len(tail) > 1 and miss <= errors[-1] < deviation / 20
        problem = f"{column.point_at(end)} is the {'total' if is_total else 'mean'} of the values above it"
        if is_total or (is_mean and has_deviation):
            raise UnclearFileError(f"{problem}: remove the statistics from the file", _ALL_DATA)
        # A value falls this near to the mean in about one sample of 1,000.
        if is_mean and errors[0] < deviation / 1000:
            return roles.ask(problem, _ALL_DATA, stop=False)


def _unlike_at_end(cells: list[str]) -> int:
    """Count the labels that end a series such as S1, S2, … or A, B, … without belonging to it."""

    def form(cell: str) -> str:
        if _PERCENTILE.fullmatch(cell) and cell[0] != cells[len(cells) // 3][:1]:
            return "percentile"
        cell = re.sub(r"(?<=\d)( ?[a-rt-z]| ?\(.*\))$", "", cell[:80])  # S7b is of the series, and 3s is not
        return "letter" if re.fullmatch(r"[^\W\d]", cell) else "9" if is_plain_number(cell) else shape(cell)

    forms = list(map(form, cells))
    count = forms[::-1].index(forms[0])
    is_series = "9" in forms[0] or forms[0] in ("", "letter")
    is_regular = forms.count(forms[0]) >= max(3, 0.75 * (len(cells) - count))
    odd = [cell for cell in cells[len(cells) - count :] if cell]
    return count if is_series and is_regular and count <= LONGEST_FOOT and len(set(odd)) == len(odd) else 0


def _single_at_end(cells: list[str]) -> int:
    """Count the last labels that occur once, where all the labels above them repeat."""
    count = next((at for at, cell in enumerate(reversed(cells)) if cells.count(cell) > 1), 0)
    body = cells[: len(cells) - count]
    is_new = len(cells[-1]) > 1 and not ("9" in shape(cells[-1]) and shape(cells[-1]) in map(shape, body))
    return count if is_new and len(body) > 3 and all(body.count(cell) > 1 for cell in body) else 0


def _last_digit(cell: str) -> float:
    """Give the size of one unit in the last written place of a number."""
    part = take_apart(cell)
    found = re.search(r"(?:[.,](\d*))?(?:[eE]([+-]?\d{1,3}))?$", part.number if part else "")
    return 10.0 ** min(100, int(found[2] or 0) - len(found[1] or "")) if found else 1.0
