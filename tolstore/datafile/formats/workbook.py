"""Reading one sheet of a workbook as the text that its cells show."""

import io
import re
import struct
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache, partial
from itertools import islice
from typing import Any

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolstore.datafile.cells.written import looks_numeric
from tolstore.datafile.formats import grid
from tolstore.datafile.formats.grid import END_CELL, END_ROW, STORED, Grid, quoted
from tolstore.datafile.formats.markup import find_markup
from tolstore.datafile.questions import UnclearFileError, reading

_SIGNS = {"-": "", "(": ")", "": "-"}  # what a format may set before and after a negative number
_COLUMN_SUMMARY = re.compile(
    r"=(?:ROUND\()?(?:_xlfn\.)?(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|STDEV|VAR|COUNT|MIN|MAX|PERCENTILE|QUARTILE)[\w.]*"
    r"\((?:\d+,)?\$?([A-Z]+)\$?\d+:\$?\1\$?\d+[,)]"
)
_SEPARATORS = re.compile(f"[{END_ROW}{END_CELL}{STORED}]")
_FORMAT_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|[eE][+-]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?[\d.]+(?:[eE][+-]?\d+)?)\]")
_XLS_FORMAT = re.compile(rb"\x1e\x04(?=(..)..(..)([\x00\x01]))", re.DOTALL)
_XLS_CELL_STYLE = re.compile(rb"\xe0\x00\x14\x00..(..)([\x00-\x03\x08-\x0b])", re.DOTALL)
_FAR_CELL = re.compile(rb'<c r="([A-Z]{2,3})(\d+)"[^<>/]*>')
_SMALL_SHEET = 50_000  # bytes
Sheet = str | int | None


def read_xlsx(data: bytes, sheet: Sheet) -> Grid:
    """Lines are the sheet's row numbers. A formula with no usable result keeps its own text."""
    import openpyxl

    try:
        _check_archive(data)
        with warnings.catch_warnings():
            # openpyxl warns about styles and extensions that it would lose on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            for page in book.worksheets:
                page.reset_dimensions()  # some programs declare a wrong size, which would cut rows off
            visible = {page.title: page.sheet_state == "visible" for page in book.worksheets}
            name, notes = _choose_sheet(visible, sheet, lambda name: book[name].values)

            def results() -> Iterator[tuple[int, Any]]:
                page = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[name]
                page.reset_dimensions()
                yield from enumerate(page.iter_rows(), 1)

            cells = grid.make_grid(grid.in_blocks(_rows(book[name], results())), None, notes)
            return replace(cells, unread=find_markup(data, book[name]._worksheet_path))
    except ArgumentError:
        raise
    except Exception as error:
        # A damaged archive can raise nearly anything from zipfile, zlib, the XML parser or openpyxl.
        raise ArgumentError("the file is not a readable .xlsx workbook: save it as .xlsx or CSV") from error


def read_xls(data: bytes, sheet: Sheet) -> Grid:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    has_percent = _check_xls_formats(data)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))

        def rows_of(name: str) -> list[list[Any]]:
            return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

        visible = {page.name: page.visible == SheetVisibleEnum.Visible for page in book.sheets_metadata}
        name, notes = _choose_sheet(visible, sheet, rows_of)
        rows = (list(map(_as_text, row)) for row in rows_of(name))
        cells = grid.make_grid(grid.in_blocks(enumerate(rows, 1)), None, notes)
        percent = "A cell of an .xls file that shows 2% is read as 0.02; save it as .xlsx to read it as 2"
        return replace(cells, unread=((percent, cells.lines),) * has_percent)
    except (ArgumentError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise ArgumentError("the workbook is damaged or has a password: save it as .xlsx or CSV") from error


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never inflates a member beyond its declared size.
        if sum(member.file_size for member in archive.infolist()) > grid.MAX_BYTES:
            raise ArgumentError(f"the workbook unpacks to over the limit of {grid.MAX_BYTES // 10**6} MB")
        for member in archive.infolist():
            if "sheet" in member.filename and member.file_size > _SMALL_SHEET:
                with archive.open(member) as sheet:
                    _check_sheet(iter(partial(sheet.read, grid.BLOCK), b""))


def _check_sheet(blocks: Iterable[bytes]) -> None:
    """Count a sheet's rows and cells in its XML, since openpyxl builds each row before we can check it."""
    from openpyxl.utils import column_index_from_string

    rows = filled_rows = cells = tags_in_row = 0
    for block in blocks:
        ends = block.count(b"row>") + block.count(b"<row/>")
        rows += block.count(b"<row")
        filled_rows += sum(block.count(end + b"</c></row>") for end in (b"</v>", b"</is>"))
        tags_in_row = 0 if ends else tags_in_row + block.count(b"<")
        # A row takes up every cell to the left of its last.
        last_columns = {row: letters for letters, row in _FAR_CELL.findall(block)}
        cells += sum(column_index_from_string(letters.decode()) for letters in last_columns.values())
        if filled_rows > grid.MAX_ROWS or rows > grid.MAX_LINES:
            raise grid.too_many_rows()
        if tags_in_row > 10 * grid.MAX_COLUMNS:
            raise grid.too_many_columns()
        grid.check_cell_count(cells)


def _check_xls_formats(data: bytes) -> bool:
    """Refuse formats that show more than a number, and tell whether any cell shows a percentage.

    The library does not tell which cell has which format.
    """
    percent_formats = {b"\x09\x00", b"\x0a\x00"}  # the two that are built in
    for record in _XLS_FORMAT.finditer(data):
        size, length = struct.unpack("<HH", record[1] + record[2])
        wide, start = record[3][0], record.end() + 7
        if size == 5 + length * (1 + wide):
            form = data[start : start + size - 5].decode("utf-16-le" if wide else "latin-1", "replace")
            shown = _formatted(1.0, form)
            is_date = re.search("[ymdhs]", re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", form), re.IGNORECASE)
            is_money = re.search(r"[$€£¥]|#,##0", form) and not re.search("[<>+]", shown)
            if re.fullmatch(r"[\d.]+ %", shown):
                percent_formats.add(data[record.end() + 2 : record.end() + 4])
            elif (shown != _as_text(1.0) or _CONDITION.search(form)) and not is_date and not is_money:
                problem = f"the cell format {quoted(form)} may mark censored values"
                raise ArgumentError(f"{problem}, which .xls does not show: save the file as .xlsx or CSV")
    return any(style[1] in percent_formats for style in _XLS_CELL_STYLE.finditer(data))


def _choose_sheet(
    visible: dict[str, bool], sheet: Sheet, rows_of: Callable[[str], Iterable[Sequence[Any]]]
) -> tuple[str, tuple[str, ...]]:
    def has_numbers(name: str) -> bool:
        """Whether two rows hold numbers, which tells a sheet of data from a cover or a read-me."""
        rows = filter(any, islice(rows_of(name), grid.MAX_LINES))
        numeric = (row for row in rows if any(looks_numeric(str(value)) for value in row if value))
        return len(list(islice(numeric, 2))) == 2

    names, wanted = list(visible), str(sheet).strip()
    if sheet is None:
        filled = list(filter(has_numbers, names)) if len(names) > 1 else names
        found = [name for name in filled if visible[name]] or filled
        if len(found) > 1:
            listed = ", ".join(map(quoted, found))
            readings = (reading(f"the data are on sheet {quoted(name)}", sheet=name) for name in found)
            raise UnclearFileError(f"the workbook has several sheets ({listed})", *readings)
        found = found or [name for name in names if any(map(any, islice(rows_of(name), grid.MAX_LINES)))]
        found = found or names
    else:
        found = [name for name in names if name.strip().casefold() == wanted.casefold()]
        found += [name for position, name in enumerate(names, 1) if str(position) == wanted]
        if not found:
            raise ArgumentError(Setting("sheet", wanted), f" is not one of {', '.join(map(quoted, names))}")
    return found[0], (f"The data are from sheet {quoted(found[0])}.",) if len(names) > 1 else ()


def _rows(page: Any, results: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, list[str]]]:
    """`results` is lazy, so that a sheet without formulas is parsed only once."""
    for line, cells in enumerate(page.iter_rows(), 1):
        if line > grid.MAX_LINES:
            raise grid.too_many_rows()
        filled = [cell for cell in cells if cell.value is not None]
        if not filled:
            continue
        # A workbook stores a text once, however many cells show it.
        if sum(len(cell.value) for cell in filled if type(cell.value) is str) > grid.LONGEST_LINE:
            raise grid.too_long_a_line()
        if any(cell.data_type == "f" for cell in filled):
            saved = next(row for number, row in results if number == line)
        row = [""] * filled[-1].column
        for cell in filled:
            value = _result(cell, saved[cell.column - 1]) if cell.data_type == "f" else cell.value
            is_number = type(value) in (int, float)
            row[cell.column - 1] = _formatted(value, cell.number_format) if is_number else _as_text(value)
        yield line, row


def _result(cell: Any, saved: Any) -> Any:
    formula = str(getattr(cell.value, "text", cell.value))
    summary = _COLUMN_SUMMARY.match(formula)
    if summary and summary[1] == cell.column_letter:
        return formula
    is_empty_text = saved.data_type in ("s", "str")
    return formula if saved.value is None and not is_empty_text else saved.value


@lru_cache(maxsize=256, typed=True)  # many cells may share one long text
def _as_text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return STORED + repr(value).removesuffix(".0")
    return "" if value is None else _SEPARATORS.sub("?", str(value)).strip()


def _formatted(value: float, form: str | None) -> str:
    """The number in full, with any text that its format sets beside it, such as < or +."""
    for (test, bound), before, after, has_number, is_percent in _sections(form or "General"):
        if not test or ("<" if value < bound else ">" if value > bound else "=") in test:
            if is_percent:
                value = float(Decimal(repr(value)).scaleb(2))
            if value < 0 and (sign := _SIGNS.get(before)) is not None and after.endswith(sign):
                before, after = "", after.removesuffix(sign).strip()  # the number brings its own sign
            if not has_number:
                return _as_text(before if before.strip("-") else value)
            if before or after:
                # Four decimals cannot be taken for thousands.
                number = re.sub(r"\.\d{3}$", r"\g<0>0", _as_text(value)[1:])
                return _SEPARATORS.sub("?", f"{before}{number} {after}").strip()
            break
    return _as_text(value)


@lru_cache(maxsize=256)
def _sections(form: str) -> list[tuple[tuple[str, float], str, str, bool, bool]]:
    """Give for each part of a format its test, the texts around its digits, and if it has digits and a %."""
    parts: list[list[str]] = [[]]
    for token in _FORMAT_TOKEN.findall(form):
        parts.append([]) if token == ";" else parts[-1].append(token)
    signs = {1: [""], 2: [">=", ""]}.get(len(parts), [">", "<", ""])
    found = []
    for tokens, sign in zip(parts, signs, strict=False):
        condition = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
        otherwise = "" if _CONDITION.search(form) else sign
        test = (condition[1], float(condition[2])) if condition else (otherwise, 0.0)
        digits = [i for i, token in enumerate(tokens) if token.lower() in ("0", "#", "?", "general", "@")]
        texts = ["" if t[0] in "[_*.," else t[1:].removesuffix('"') if t[0] in '"\\' else t for t in tokens]
        first, last = (digits[0], digits[-1]) if digits else (len(tokens), len(tokens))
        before, after = "".join(texts[:first]).strip(), "".join(texts[last + 1 :]).strip()
        found.append((test, before, after, bool(digits), "%" in tokens))
    return found
