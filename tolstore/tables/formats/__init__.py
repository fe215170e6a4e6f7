"""The registry of export formats."""

from collections.abc import Callable
from typing import NamedTuple

from tolgen.errors import ArgumentError
from tolstore.tables.formats import csv, html, latex, markdown


class Format(NamedTuple):
    render: Callable[..., str]  # takes a Sheet, and the format's own options by keyword
    suffixes: tuple[str, ...]


FORMATS = {
    "csv": Format(csv.render, (".csv",)),
    "html": Format(html.render, (".html", ".htm")),
    "latex": Format(latex.render, (".tex", ".latex")),
    "markdown": Format(markdown.render, (".md", ".markdown")),
}


def format_named(name: object) -> Format:
    if not isinstance(name, str) or name not in FORMATS:
        raise ArgumentError(f"unknown format {name!r}: use one of {', '.join(FORMATS)}")
    return FORMATS[name]
