"""CSV in the printed layout. It stays one rectangle, with nothing but numbers in the factors' columns."""

import csv
import io
from collections.abc import Iterable
from itertools import zip_longest

from tolstore.tables.sheet import Sheet
from tolstore.tables.wording import plain
from tolstore.text.spreadsheet import as_text


def render(sheet: Sheet) -> str:
    columns = []
    for group in (sheet.stub, *sheet.groups):
        columns += [[group.full_heading(column.heading), *column.cells] for column in group.columns]
        if group.sources:
            columns.append([group.full_heading("source"), *group.sources])
    words = {
        "caption": sheet.caption or plain(sheet.own_caption),
        "label": sheet.label,
        "notes": " ".join(plain(note) for note in sheet.footnotes if note != sheet.legend),
    }
    columns += [[name, as_text(text)] for name, text in words.items() if text]
    return csv_text(zip_longest(*columns, fillvalue=""))


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
