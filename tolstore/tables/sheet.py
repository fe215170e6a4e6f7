"""A table as text in rows and columns: all that a format needs to know."""

import re
import warnings
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from tolgen.errors import TolstoreWarning
from tolstore.lookup.result import Factor
from tolstore.tables import wording
from tolstore.tables.digits import NUMBER_FIELDS, Rounding
from tolstore.tables.layout import Column, Layout


class PrintedColumn(NamedTuple):
    heading: str
    cells: list[str]  # numbers or lists of removals, and blanks below a short block
    marks: list[str]


class Group(NamedTuple):
    """A block's columns. `sources` has an entry a row, or none when there is nothing to mark."""

    headings: tuple[str, ...]
    columns: list[PrintedColumn]
    sources: list[str]

    def full_heading(self, last: str) -> str:
        """For formats that have one header row."""
        above = ", ".join(filter(None, self.headings))
        return wording.plain(f"{above}: {last}" if above else last)


class Sheet(NamedTuple):
    """`caption` and `label` are the user's plain text. The other words are in `wording`'s notation."""

    stub: Group
    groups: list[Group]
    gaps: frozenset[int]  # rows that start a new n, among rows of r
    title: str
    description: str
    legend: str  # of the marks
    notes: list[str]
    caption: str | None
    label: str | None

    @property
    def row_count(self) -> int:
        return len(self.groups[0].columns[0].cells)

    @property
    def own_caption(self) -> str:
        return f"{self.title} {self.description}"

    @property
    def footnotes(self) -> list[str]:
        """A user's caption displaces ours, without which the factors could not be used."""
        return list(filter(None, [self.legend, self.caption and self.own_caption, *self.notes]))

    def anchor(self) -> str | None:
        """The label, in the characters that are safe in a cross-reference."""
        key = self.label and re.sub(r"[^A-Za-z0-9:._/+ -]", "-", self.label)
        if key != self.label:
            message = f"the label is written as {key!r}: a reference takes letters, digits and : . _ / + -"
            warnings.warn(message, TolstoreWarning, stacklevel=2)
        return key


def spans(groups: Sequence[Group], depth: int) -> list[list[Group]]:
    """The groups under each heading of one header row."""
    return [list(run) for _, run in groupby(groups, lambda group: group.headings[: depth + 1])]


def make_sheet(
    layout: Layout,
    factors: Sequence[Factor],
    rounding: Rounding,
    adjusted: bool,
    marks: bool,
    caption: str | None,
    label: str | None,
) -> Sheet:
    found = dict(zip(layout.requests(), factors, strict=True))
    runs = [[found[request] for request in block.requests] for block in layout.blocks]
    height = max(map(len, runs))

    def printed(column: Column, run: list[Factor]) -> PrintedColumn:
        blanks = [""] * (height - len(run))
        if column.field in NUMBER_FIELDS:
            cells = rounding.column(run, column.field)
            cells = [f"{Decimal(cell).copy_negate():f}" for cell in cells] if column.negated else cells
        elif column.field == "removals":
            cells = [wording.removals_text(factor) for factor in run]
        else:
            cells = [str(getattr(factor, column.field)) for factor in run]
        marked = marks and column.field in ("lower", "upper")
        signs = [wording.MARKS.get(factor.source, "") if marked else "" for factor in run]
        return PrintedColumn(column.heading, cells + blanks, signs + blanks)

    groups = []
    for block, run in zip(layout.blocks, runs, strict=True):
        shown = [column for column in block.columns if adjusted or column.field != "adjusted_confidence"]
        sources = [factor.source for factor in run] + [""] * (height - len(run))
        marked = marks and any(source in wording.MARKS for source in sources)
        groups.append(
            Group(block.headings, [printed(each, run) for each in shown], sources if marked else [])
        )
    first = runs[0]
    gaps = (row for row in range(1, len(first)) if "r" in layout.stub and first[row].n != first[row - 1].n)
    return Sheet(
        Group(
            (),
            [printed(Column(f"${name}$" if len(name) == 1 else name, name), first) for name in layout.stub],
            [],
        ),
        groups,
        frozenset(gaps if len({factor.n for factor in first}) < len(first) else ()),
        wording.title(layout, factors),
        wording.description(layout, factors, adjusted),
        wording.legend(factors) if marks else "",
        wording.notes(layout, factors, rounding),
        caption,
        label,
    )
