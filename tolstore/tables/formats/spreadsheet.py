"""CSV and .xlsx in the printed layout: one rectangle, with nothing but numbers in the factors' columns."""

from decimal import Decimal
from itertools import zip_longest

from tolstore.tables.sheet import Sheet
from tolstore.tables.wording import plain
from tolstore.text.spreadsheet import Rows, csv_text, xlsx_bytes


def render_csv(sheet: Sheet) -> str:
    return csv_text(_rows(sheet))


def render_xlsx(sheet: Sheet) -> bytes:
    return xlsx_bytes(_rows(sheet))


def _rows(sheet: Sheet) -> Rows:
    columns: list[list[str | Decimal]] = []
    for group in (sheet.stub, *sheet.groups):
        for column in group.columns:
            is_text = column.heading == "removals"
            cells = (cell if is_text or not cell else Decimal(cell) for cell in column.cells)
            columns.append([group.full_heading(column.heading), *cells])
        if group.sources:
            columns.append([group.full_heading("source"), *group.sources])
    words = {
        "caption": sheet.caption or plain(sheet.default_caption),
        "label": sheet.label,
        "notes": " ".join(plain(note) for note in sheet.footnotes if note != sheet.legend),
    }
    columns += [[name, text] for name, text in words.items() if text]
    return zip_longest(*columns)
