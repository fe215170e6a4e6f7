"""A Markdown pipe table, with its decimal points aligned in the source and when rendered."""

import html
import re

from tolstore.tables.sheet import PrintedColumn, Sheet
from tolstore.tables.wording import plain

# Markup anywhere, what starts a list, and what some dialects turn into links, dashes or curly quotes.
_MARKUP = re.compile(r"""[\\`*_{}\[\]#|$~^@"']|^[-+=:]|(?<=-)-|:(?=\S)|(?<=www)\.""")
_LIST_NUMBER = re.compile(r"^(\d+)([.)])")
_FIGURE_SPACE = "\u2007"  # as wide as a digit, and kept where plain spaces are trimmed


def render(sheet: Sheet) -> str:
    columns = []
    for group in (sheet.stub, *sheet.groups):
        for column in group.columns:
            heading, cells = group.full_heading(column.heading), _aligned(column)
            width = max(len(heading), len(cells[0]), 3)
            columns.append([text.rjust(width) for text in (heading, "-" * (width - 1) + ":", *cells)])
    rows = "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))
    caption = escaped(sheet.caption) if sheet.caption else plain(sheet.default_caption)
    anchor = [f'<a id="{key}"></a>'] if (key := sheet.anchor()) else []
    return "\n\n".join([*anchor, caption, rows, *map(plain, sheet.footnotes)]) + "\n"


def escaped(text: str) -> str:
    text = _LIST_NUMBER.sub(r"\1\\\2", _MARKUP.sub(r"\\\g<0>", text))
    return html.escape(text, quote=False)


def _aligned(column: PrintedColumn) -> list[str]:
    wholes = [cell.partition(".")[0] for cell in column.cells]
    rests = [
        cell[len(whole) :] + mark
        for cell, whole, mark in zip(column.cells, wholes, column.marks, strict=True)
    ]
    left, right = max(map(len, wholes)), max(map(len, rests))
    return [
        whole.rjust(left) + rest.ljust(right, _FIGURE_SPACE)
        for whole, rest in zip(wholes, rests, strict=True)
    ]
