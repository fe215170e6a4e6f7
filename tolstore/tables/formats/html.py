"""HTML with its own style sheet, and no script or outside resource."""

from collections.abc import Iterator
from html import escape

from tolstore.tables.sheet import PrintedColumn, Sheet, count_columns, spans
from tolstore.tables.wording import plain

# Hidden digits line up the decimal points, and are not copied with the numbers. A mark takes no room.
STYLE = """\
.tolstore-table { margin: 1em 0; }
.tolstore-table figcaption, .tolstore-table p { max-width: 50em; margin: 0.6em 0; }
.tolstore-table p { font-size: 0.85em; }
.tolstore-table div { overflow-x: auto; }
.tolstore-table table { border-collapse: collapse; border-block: 2px solid; white-space: nowrap; }
.tolstore-table th, .tolstore-table td { padding: 0.15em 0.7em; font-weight: normal; text-align: right; }
.tolstore-table tbody { font-variant-numeric: lining-nums tabular-nums; }
.tolstore-table thead { border-bottom: 1px solid; }
.tolstore-table thead th { text-align: center; }
.tolstore-table thead span { display: block; border-bottom: 1px solid; }
.tolstore-table tbody tr:nth-child(even) { background: #8881; }
.tolstore-table .gap > * { padding-top: 0.7em; }
.tolstore-table td::after { content: attr(data-pad); visibility: hidden; }
.tolstore-table sup { display: inline-block; width: 0; line-height: 0; }
@media print { .tolstore-table div { overflow-x: visible; } .tolstore-table table { font-size: 8pt; } }
"""


def render(sheet: Sheet, document: bool = False, style: bool = True) -> str:
    """Write a fragment or a whole page. Without `style`, the page around it must supply STYLE."""
    styles = [f"<style>\n{STYLE}</style>"] if style else []
    if not document:
        return "\n".join([*styles, *_figure(sheet)]) + "\n"
    head = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(sheet.caption or plain(sheet.title))}</title>",
        "<style>body { margin: 2em; font: 15px/1.4 system-ui, sans-serif; }</style>",
    ]
    return "\n".join([*head, *styles, "</head>\n<body>", *_figure(sheet), "</body>\n</html>"]) + "\n"


def _figure(sheet: Sheet) -> Iterator[str]:
    anchor = f' id="{escape(key)}"' if (key := sheet.anchor()) else ""
    yield f'<figure class="tolstore-table"{anchor}>'
    yield f"<figcaption>{escape(sheet.caption or plain(sheet.default_caption))}</figcaption>"
    yield from ('<div tabindex="0">', "<table>", "<thead>", *_head(sheet), "</thead>", "<tbody>")
    columns = [[f'<th scope="row">{escape(cell)}</th>' for cell in each.cells] for each in sheet.stub.columns]
    columns += [_cells(column) for group in sheet.groups for column in group.columns]
    for row, cells in enumerate(zip(*columns, strict=True)):
        yield ('<tr class="gap">' if row in sheet.gaps else "<tr>") + "".join(cells) + "</tr>"
    yield from ("</tbody>", "</table>", "</div>")
    yield from (f"<p>{_escaped(note)}</p>" for note in sheet.footnotes)
    yield "</figure>"


def _head(sheet: Sheet) -> Iterator[str]:
    for depth in range(len(sheet.groups[0].headings)):
        if not any(group.headings[depth] for group in sheet.groups):
            continue
        cells = ["<td></td>"] * len(sheet.stub.columns)
        for span in spans(sheet.groups, depth):
            width, text = count_columns(span), _escaped(span[0].headings[depth])
            cells.append(f'<th scope="col" colspan="{width}">{text and f"<span>{text}</span>"}</th>')
        yield f"<tr>{''.join(cells)}</tr>"
    columns = sheet.columns()
    yield "<tr>" + "".join(f'<th scope="col">{_escaped(each.heading)}</th>' for each in columns) + "</tr>"


def _cells(column: PrintedColumn) -> list[str]:
    fractions = [len(cell.lstrip("-0123456789")) for cell in column.cells]  # the point counts
    widest = ".".ljust(max(fractions), "0")[: max(fractions)]
    cells = []
    for cell, fraction, mark in zip(column.cells, fractions, column.marks, strict=True):
        pad = f' data-pad="{widest[fraction:]}"' if cell and widest[fraction:] else ""
        cells.append(f"<td{pad}>{cell}{mark and f'<sup>{mark}</sup>'}</td>")
    return cells


def _escaped(text: str) -> str:
    return escape(plain(text))
