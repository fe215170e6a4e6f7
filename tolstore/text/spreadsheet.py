"""Keeping users' text from being run as a formula when a CSV file is opened in a spreadsheet."""

import re

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?%?")


def as_text(cell: str) -> str:
    """The cell, behind an apostrophe if a spreadsheet would evaluate it. Numbers stay numbers."""
    dangerous = cell.startswith(("\t", "\r")) or cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if dangerous and not _NUMBER.fullmatch(cell) else cell
