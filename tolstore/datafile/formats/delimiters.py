"""Finding what separates a text file's columns, and splitting its rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolstore.datafile.cells.names import is_count_name, is_status_name
from tolstore.datafile.cells.written import is_plain_number, looks_numeric, take_apart
from tolstore.datafile.formats import grid
from tolstore.datafile.formats.decoding import blocks_of_lines
from tolstore.datafile.formats.grid import END_CELL, END_ROW, ONE_COLUMN, SPACES, Block, Grid, quoted
from tolstore.datafile.questions import UnclearFileError, reading

_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|"}
_NAMES |= {"space": SPACES, "whitespace": SPACES, "none": ONE_COLUMN}
_DELIMITER = Setting("delimiter")
_EXCEL_DECLARATION = re.compile(rb'"?sep=(.)"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
# Only ASCII spaces separate: a no-break space groups thousands.
_WORD = re.compile(r'"([^"]*)"|([^ \t\n]+)')
_LONGEST_PROBE = 20_000
_HEADER_LINES = 200


def split_text(text: bytes, delimiter: str | None, decimal: str | None, notes: tuple[str, ...]) -> Grid:
    """The cells, under the delimiter that is given, declared in Excel's `sep=` line, or detected."""
    declared = _EXCEL_DECLARATION.match(text)
    if declared:
        text = text[declared.end() :]
    probe = _probe(text)
    if delimiter is not None:
        chosen = _NAMES.get(str(delimiter).lower(), str(delimiter))
        if len(chosen) > 1 or chosen.isalnum() or chosen in ('"', "\n", "\r", END_ROW, END_CELL):
            raise ArgumentError(_DELIMITER, " must be comma, semicolon, tab, space, none or one symbol")
    elif declared and declared[1] in b",;\t| ":
        chosen = declared[1].decode()
    else:
        chosen = _detect(probe, decimal)
    if chosen in (SPACES, ONE_COLUMN):
        return grid.make_grid(_split_lines(text, chosen, probe), chosen, notes)
    if text.count(chosen.encode()) + text.count(b"\n") > grid.MAX_CELLS:
        grid.check_cell_count(sum(_count_cells(block, chosen) for block in blocks_of_lines(text)))
    if b'"' in text and all(_quotes_are_idle(block, chosen) for block in blocks_of_lines(text)):
        text = text.translate(None, b'"')
    if b'"' in text:
        return grid.make_grid(grid.in_blocks(_split_quoted(text, chosen)), chosen, notes)
    return grid.make_grid(_split_lines(text, chosen, probe), chosen, notes)


def _probe(text: bytes) -> list[str]:
    """Some lines from all over the file. One with too many is refused here, before the slow work."""
    found: list[str] = []
    count, may_be_too_long = 0, text.count(b"\n") >= grid.MAX_ROWS
    for block in blocks_of_lines(text):
        lines = list(filter(str.strip, block.split("\n")))
        found += (lines[i][:_LONGEST_PROBE].strip(" ") for i in grid.spread(len(lines), 3 if found else 400))
        count += sum(bool(line.strip(",; \t")) for line in lines) if may_be_too_long else 0
        if count > grid.MAX_ROWS:
            raise grid.too_many_rows()
    return found


def _count_cells(block: str, delimiter: str) -> int:
    codes = np.frombuffer(block.encode(), np.uint8)
    in_quotes = np.logical_xor.accumulate(codes == ord('"'))
    return int(np.count_nonzero((codes == delimiter.encode()[-1]) & ~in_quotes)) + block.count("\n")


def _quotes_are_idle(block: str, delimiter: str) -> bool:
    """Whether quotes only enclose whole cells that need none, so that the text can be split without them."""
    codes = np.frombuffer(f"\n{block}\n".encode(), np.uint8)
    is_quote, is_edge = codes == ord('"'), (codes == ord("\n")) | (codes == delimiter.encode()[-1])
    inside = np.logical_xor.accumulate(is_quote)
    is_stray = is_quote[1:-1] & ~((inside[1:-1] & is_edge[:-2]) | (~inside[1:-1] & is_edge[2:]))
    return delimiter.isascii() and not (inside & is_edge).any() and not is_stray.any()


def _split_lines(text: bytes, delimiter: str, probe: list[str]) -> Iterator[Block]:
    """Where no cell spans lines, a block is split at once."""
    first = 1
    for block in blocks_of_lines(text):
        lines = block.split("\n")
        is_plain = block.isascii() and not any(mark in block for mark in ' \t"\v\f' if mark != delimiter)
        if is_plain and delimiter != SPACES:
            rows = (block.replace(delimiter, END_CELL) if delimiter else block).replace("\n", END_ROW)
        else:
            if delimiter == SPACES and first == 1:
                ((width, _),) = Counter(len(line.split()) for line in reversed(["", *probe])).most_common(1)
                lines[:_HEADER_LINES] = (_with_names_quoted(line, width) for line in lines[:_HEADER_LINES])
            rows = END_ROW.join(END_CELL.join(_split_line(line, delimiter)) for line in lines)
        yield rows + END_ROW, range(first, first + len(lines))
        first += len(lines)


def _with_names_quoted(line: str, width: int) -> str:
    """Between spaces, a name of several words shows by the wider gaps around it."""
    names = re.split(r"\s{2,}|\t", line.strip(), maxsplit=width)
    if len(names) != width or '"' in line or line.startswith("# ") or any(map(is_plain_number, names)):
        return line
    return " ".join(f'"{name}"' for name in names)


def _split_quoted(text: bytes, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's cells, with the line on which it starts."""
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)', re.MULTILINE)
    blocks = (padding.sub('"', block) if '" ' in block else block for block in blocks_of_lines(text))
    lines = (line + "\n" for block in blocks for line in block.split("\n"))
    # Strict, because an unclosed quote would otherwise swallow the rows below it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for row in reader:
            if reader.line_num > number:
                _refuse_swallowed_rows(row, delimiter, number)
            yield number, list(map(str.strip, row))
            number = reader.line_num + 1
    except csv.Error:
        problem = f"line {number}: a quote is unmatched or a cell is too long"
        raise ArgumentError(f"{problem}; correct it, or give ", _DELIMITER) from None


def _refuse_swallowed_rows(row: list[str], delimiter: str, number: int) -> None:
    """Two stray quotes, such as ditto marks, make one valid cell of the rows between them."""
    for line in (line for cell in row for line in cell.split("\n")[1:]):
        parts = line.split(delimiter)
        if len(parts) == len(row) and any(map(looks_numeric, parts)):
            raise ArgumentError(f"line {number}: a quote is left open over the rows below it; remove it")


def _split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == ONE_COLUMN:
        line = line.strip()
        return [line[1:-1].strip() if line[:1] == '"' == line[-1] else line]
    if delimiter == SPACES:
        if line.isascii() and '"' not in line:
            return line.split()
        return [(inside or bare).strip() for inside, bare in _WORD.findall(line)]
    if '"' not in line:
        return list(map(str.strip, line.split(delimiter)))
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def _detect(lines: list[str], decimal: str | None) -> str:
    """Judge by the lines that hold numbers, since titles may contain anything."""

    def holds_number(line: str, delimiter: str) -> bool:
        cells = _split_line(line, delimiter)
        return (len(cells) > 1 or delimiter == ONE_COLUMN) and any(map(looks_numeric, cells))

    split_by = {
        delimiter: [line for line in lines if not line.startswith("# ") and holds_number(line, delimiter)]
        for delimiter in ("\t", ";", "|", ",", SPACES, ONE_COLUMN)
    }
    most = max(map(len, split_by.values()))
    if most == 0:
        return next((mark for mark in "\t;|," if lines and mark in lines[-1]), ONE_COLUMN)
    for delimiter in "\t;|":
        if len(split_by[delimiter]) > most / 2:
            return delimiter

    def heading(rows: list[str]) -> str | None:
        above = lines[: lines.index(rows[0])]
        texts = [line for line in above if re.search(r"[^\W\d]", line) or line.startswith(",")]
        return next((line for line in reversed(texts) if not looks_numeric(line)), None)

    numbers, commas, spaced = split_by[ONE_COLUMN], split_by[","], split_by[SPACES]
    with_comma = [line for line in numbers if "," in line]
    if with_comma and all(line.startswith('"') for line in with_comma):
        return ","  # a spreadsheet quotes "1,008" only because the comma is its delimiter
    if len(commas) > most / 2 and _commas_separate(commas, heading(commas), len(commas) < most, decimal):
        return ","
    if commas and not any(map(looks_numeric, commas)) and "," in (heading(commas) or "") and not spaced:
        return ","  # most rows leave off their empty last cells
    if len(spaced) <= most / 2 or len(spaced) < len(numbers):
        return ONE_COLUMN
    header = heading(spaced)
    if all(map(is_plain_number, spaced)):
        if header is None or len(header.split()) == len(spaced[0].split()):
            raise UnclearFileError(
                f"{quoted(spaced[0])} may be one number or several",
                reading("spaces part the columns", delimiter="space"),
                reading("spaces group thousands", delimiter="none"),
            )
        return ONE_COLUMN
    # Lines such as "212 h" and "0.5 U" are one cell each, unless the header names two columns.
    parts = [take_apart(line) for line in numbers]
    one_unit = len({part.unit for part in parts if part}) == 1
    names_two = header is not None and len(re.sub(r"[(\[].*", "", header).split()) == 2
    return ONE_COLUMN if len(numbers) >= 0.8 * most and one_unit and not names_two else SPACES


def _commas_separate(rows: list[str], header: str | None, some_lack_one: bool, decimal: str | None) -> bool:
    """Whether the commas of lines such as 17,88 part two columns, or belong to a number."""
    inside_numbers = [
        row for row in rows if all(looks_numeric(word) for word in _split_line(row, SPACES) if "," in word)
    ]
    if len(inside_numbers) <= len(rows) / 2:
        return True
    if decimal == ",":
        return False
    tails = {row.rpartition(",")[2] for row in inside_numbers}
    flags = tails <= {"0", "1"}
    zero_padded = any(re.match(r"0\d", tail) for tail in tails)
    names = _split_line(header, ",") if header else []
    if len(names) > 1:
        # "Life, hours" above 17,88 is one name, since the rows have no space after their commas.
        if ", " not in str(header) or flags or is_status_name(names[-1]) or is_count_name(names[-1]):
            return True
        if zero_padded:
            return False
    elif len(inside_numbers) < len(rows) and not header:
        return True
    elif flags and not some_lack_one:
        if not header:
            return True
    elif header or some_lack_one or zero_padded or all(" " in row for row in rows):
        return False
    raise UnclearFileError(
        f"{quoted(inside_numbers[0])} may be one number or two columns",
        reading("the comma is a decimal mark", decimal="comma"),
        reading("the comma groups thousands", delimiter="none", decimal="point"),
        reading("the comma parts two columns", delimiter="comma"),
    )
