"""Reading a column of numbers under one convention: decimal marks, thousands separators, marks and units."""

import re
from typing import NamedTuple

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolgen.spec.observations import Floats
from tolstore.datafile.cells.markers import HOW_TO_MARK, as_label, clear_meaning
from tolstore.datafile.cells.names import fold, is_known_name
from tolstore.datafile.cells.written import DATE, FORMULA, PATTERNS, TIME, Written, take_apart
from tolstore.datafile.formats.grid import BLOCK, Rows, StoredNumber, quoted
from tolstore.datafile.layout.column import Column
from tolstore.datafile.log import ReadingLog
from tolstore.datafile.questions import UnclearFileError, reading
from tolstore.observations import EXACT, INTERVAL, NON_DETECT, SURVIVOR
from tolstore.observations.marks import Marks

# These search a whole column at once, a cell to a line.
_FIRST_MISFIT = {mark: re.compile(rf"(?am)^(?!{pattern}$)") for mark, pattern in PATTERNS.items()}
_DECIMAL_MARKS = [reading(f"the decimal mark is a {mark}", decimal=mark) for mark in ("point", "comma")]
_BARE = re.compile(r"[\d.,eE+\n-]*", re.ASCII)


class Numbers(NamedTuple):
    values: Floats
    marks: Marks
    upper: Floats  # of the ranges; NaN elsewhere
    unit: str


def parse_decimal(decimal: str | None) -> str | None:
    """Turn a decimal mark's name into the mark."""
    mark = {"comma": ",", "point": ".", "dot": ".", "period": "."}.get(str(decimal).lower(), decimal)
    if mark not in (".", ",", None):
        raise ArgumentError(Setting("decimal"), f" must be point or comma, not {decimal!r}")
    return mark


def parse_numbers(
    column: Column, decimal: str | None, cells: list[str] | None = None, log: ReadingLog | None = None
) -> Numbers:
    """Read every cell, or refuse the first that does not fit. `cells` stand in for the column's own."""
    log = log or ReadingLog()
    cells = column.cells() if cells is None else cells
    texts, marks, unit = _parts(column, cells)
    spans, upper = np.flatnonzero(marks == INTERVAL), np.full(len(cells), np.nan)
    lines = np.append(column.lines, column.lines[spans])
    values, upper[spans] = np.split(_floats(column, texts, lines, decimal, log), [len(cells)])
    if unit:
        log.notes.append(f"The values in {column} are all in {quoted(unit)}.")
    return Numbers(values, marks, upper, unit)


def plain_numbers(column: Column, decimal: str | None, option: str, log: ReadingLog) -> Floats:
    """Read a column that an option compares or models, in which no cell may be censored."""
    numbers = parse_numbers(column, decimal)
    log.notes += [f"The numbers in {column} are all in {quoted(numbers.unit)}."] * bool(numbers.unit)
    if numbers.marks.any():
        raise column.refusal(numbers.marks != EXACT, "is no plain number, which ", Setting(option), " needs")
    return numbers.values


def _are_bare(cells: list[str]) -> bool:
    """Whether there is nothing to take apart, which a whole block shows faster than its cells."""
    for start in range(0, len(cells), BLOCK // 64):
        block = cells[start : start + BLOCK // 64]
        text = "\n".join(block)
        if not _BARE.fullmatch(text) or text.count("\n") >= len(block):
            return False
        if all(misfit.search(text) for misfit in _FIRST_MISFIT.values()):
            return False
    return True


def _parts(column: Column, cells: list[str]) -> tuple[list[str], Marks, str]:
    """Give the cells' numbers followed by the upper ends of any ranges, the cells' marks, and their unit."""
    if _are_bare(cells):
        return cells, np.zeros(len(cells), np.int8), ""
    parts: list[Written] = []
    for row, cell in enumerate(cells):
        if (part := take_apart(cell)) is None:
            raise column.refusal(row, _why_not_a_number(cell))
        parts.append(part)
    letters = {part.letter for part in parts}
    if letters in ({"F"}, {"C"}, {"J"}):
        parts = [part._replace(mark=EXACT, unit=part.letter) for part in parts]
    # A censored value may leave off the unit, as "<0.5" does beside "0.8 mg/L".
    rows = [row for row, part in enumerate(parts) if part.unit or part.mark not in (SURVIVOR, NON_DETECT)]
    units = {fold(parts[row].unit).removesuffix("s") or parts[row].unit: row for row in reversed(rows)}
    is_unit_of_censored = any(units) and all(parts[row].mark for row in rows) and len(rows) < len(parts)
    if len(units) > 1 or letters == {"S"} or is_unit_of_censored:
        first, *_, row = sorted(units.values())[:2] if len(units) > 1 else (0, 0)
        other = f", unlike {quoted(cells[first])} on line {column.lines[first]}" if row else ""
        advice = f"convert several units to one, and {HOW_TO_MARK}"
        raise column.refusal(row, f"has a unit or a mark that is not understood{other}; {advice}")
    texts = [x if isinstance(x, StoredNumber) else part.number for x, part in zip(cells, parts, strict=True)]
    marks, unit = np.array([part.mark for part in parts], np.int8), parts[rows[0]].unit if rows else ""
    return texts + [part.upper for part in parts if part.upper], marks, unit


def _floats(column: Column, cells: list[str], lines: Rows, decimal: str | None, log: ReadingLog) -> Floats:
    values, typed = np.empty(len(cells)), np.ones(len(cells), bool)
    if column.grid.delimiter is None:
        typed = np.array([not isinstance(cell, StoredNumber) for cell in cells], bool)
        values[~typed] = [float(cell) for cell in cells if isinstance(cell, StoredNumber)]
        cells = [cell for cell in cells if not isinstance(cell, StoredNumber)]
    if not cells:
        return values
    mark = _decimal_mark(cells, lines[typed], column, decimal, log)
    plain = str.maketrans(mark, ".", " '" + ("," if mark == "." else "."))
    step = BLOCK // 64
    blocks = ("\n".join(cells[at : at + step]).translate(plain) for at in range(0, len(cells), step))
    values[typed] = np.concatenate([list(map(float, block.split("\n"))) for block in blocks])
    return values


def _decimal_mark(cells: list[str], lines: Rows, column: Column, decimal: str | None, log: ReadingLog) -> str:
    """Give the one mark that fits every cell. Where both do, follow the delimiter's custom, or ask."""
    text, delimiter = "\n".join(cells), column.grid.delimiter

    def row_at(position: int) -> int:
        return text.count("\n", 0, position)

    def shown(row: int) -> str:
        return f"line {lines[row]}: {quoted(cells[row])} in {column}"

    if "." not in text and "," not in text:
        return "."
    misfits = {mark: _FIRST_MISFIT[mark].search(text) for mark in decimal or ".,"}
    fitting = [mark for mark, misfit in misfits.items() if misfit is None]
    if len(fitting) == 1:
        return fitting[0]
    if not fitting:
        rows = [row_at(misfit.start()) for misfit in misfits.values() if misfit]
        earlier, row = min(rows), max(rows)
        if decimal:
            raise ArgumentError(f"{shown(row)} does not fit ", Setting("decimal", decimal))
        other = f"{quoted(cells[earlier])} on line {lines[earlier]}"
        raise ArgumentError(f"{shown(row)} has another decimal mark than {other}: use one throughout")

    # Every mark has three digits after it, so it may be a decimal mark or a thousands separator.
    if "." in text and "," in text:
        mark = "." if text.index(".") < text.index(",") else ","
    else:
        mark = "." if "." in text else ","
        if mark == "." and delimiter == ",":
            return "."
        spans_a_thousand = _spans_a_thousand(text, mark)
        example = quoted(cells[row_at(text.index(mark))])
        if delimiter == "," and spans_a_thousand:
            log.guess(f"the comma in {example} is read as a thousands separator", *_DECIMAL_MARKS)
            return "."
        is_customary = (delimiter == ";") == (mark == ",")
        if is_customary and not spans_a_thousand:
            log.notes.append(
                f"The {mark!r} in {example} is read as a decimal mark, and not as marking thousands."
            )
            return mark
    problem = f"{shown(row_at(text.index(mark)))} may have a decimal mark or a thousands separator"
    raise UnclearFileError(problem, *_DECIMAL_MARKS)


def _spans_a_thousand(text: str, mark: str) -> bool:
    """Whether the column runs like 870, 950, 1.020, where a decimal mark would tear it apart."""
    plain = re.findall(r"^[-+]?(\d{1,3})$", text, re.MULTILINE)
    leading = re.findall(rf"(\d+)[{mark}]", text)
    return bool(plain) and max(map(int, plain)) > 10 * min(map(int, leading))


def _why_not_a_number(cell: str) -> str:
    mark = clear_meaning(as_label(cell))
    if FORMULA.match(cell):
        return "is a formula that summarises the column or has no saved result; remove it, or recalculate it"
    if DATE.match(cell) or TIME.match(cell):
        return "is a date or a time of day, not a number; convert it to one, such as hours"
    if mark == NON_DETECT or cell[:1] == "<":
        return "is a non-detect with no limit; write it with its limit, as <0.01"
    if is_known_name(cell) and mark is None and not any(map(str.isdigit, cell)):
        return "is not a number; if a second table starts there, join the two or save each by itself"
    return f"is not a number; correct it, and {HOW_TO_MARK}"
