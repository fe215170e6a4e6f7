"""The registry of export formats."""

from collections.abc import Callable
from typing import Any, NamedTuple

from tolgen.errors import ArgumentError
from tolstore.tables.formats import html, latex, markdown, spreadsheet


class Format(NamedTuple):
    render: Callable[..., Any]  # from a Sheet and the format's own options, to text or bytes
    suffixes: tuple[str, ...]


FORMATS = {
    "csv": Format(spreadsheet.render_csv, (".csv",)),
    "html": Format(html.render, (".html", ".htm")),
    "latex": Format(latex.render, (".tex", ".latex")),
    "markdown": Format(markdown.render, (".md", ".markdown")),
    "xlsx": Format(spreadsheet.render_xlsx, (".xlsx",)),
}


def format_named(name: object) -> Format:
    if not isinstance(name, str) or name not in FORMATS:
        raise ArgumentError(f"unknown format {name!r}: use one of {', '.join(FORMATS)}")
    return FORMATS[name]
