"""The layout in which results print: a headline over labelled rows."""

from collections.abc import Iterable

Row = tuple[str, str]


def report(headline: str, rows: Iterable[Row], notes: Iterable[str], cautions: Iterable[str] = ()) -> str:
    """A sentence, and under it the rows that have any text."""
    rows = [*rows, *(("note", note) for note in notes), *(("warning", caution) for caution in cautions)]
    return "\n".join([headline, *(f"  {label:<10} {text}" for label, text in rows if text)])
