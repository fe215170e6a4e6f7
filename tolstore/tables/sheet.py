"""A table after rounding, as text in rows and columns. Every export format starts from this."""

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
    """The printed columns of one block. `sources` has each row's source, or is empty if none is marked."""

    headings: tuple[str, ...]
    columns: list[PrintedColumn]
    sources: list[str]

    def full_heading(self, last: str) -> str:
        """Join the block's headings to a column's own, for formats that have one header row."""
        above = ", ".join(filter(None, self.headings))
        return wording.plain(f"{above}: {last}" if above else last)


class Sheet(NamedTuple):
    """Everything that is printed of a table.

    `caption` and `label` are the user's plain text. In all other text, dollar signs enclose mathematics.
    """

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

    def columns(self, groups: Sequence[Group] | None = None) -> list[PrintedColumn]:
        """List the stub's columns, and then those of the given groups or else of all."""
        return [column for group in (self.stub, *(groups or self.groups)) for column in group.columns]

    @property
    def default_caption(self) -> str:
        return f"{self.title} {self.description}"

    @property
    def footnotes(self) -> list[str]:
        """List the notes. A user's caption moves ours here, since ours says how to use the factors."""
        return list(filter(None, [self.legend, self.caption and self.default_caption, *self.notes]))

    def anchor(self) -> str | None:
        """Return the label, with a hyphen for each character that is unsafe in a cross-reference."""
        key = self.label and re.sub(r"[^A-Za-z0-9:._/+ -]", "-", self.label)
        if key != self.label:
            message = f"the label is written as {key!r}: a reference takes letters, digits and : . _ / + -"
            warnings.warn(message, TolstoreWarning, stacklevel=2)
        return key


def count_columns(groups: Sequence[Group]) -> int:
    return sum(len(group.columns) for group in groups)


def spans(groups: Sequence[Group], depth: int) -> list[list[Group]]:
    """Split the groups into those that share a heading in the header row at `depth`."""
    return [list(span) for _, span in groupby(groups, lambda group: group.headings[: depth + 1])]


def make_sheet(
    layout: Layout,
    factors: Sequence[Factor],
    rounding: Rounding,
    adjusted: bool,
    marks: bool,
    caption: str | None,
    label: str | None,
) -> Sheet:
    """Round the factors, and arrange them with their headings, marks and notes."""
    found = dict(zip(layout.requests(), factors, strict=True))
    by_block = [[found[request] for request in block.requests] for block in layout.blocks]
    height = max(map(len, by_block))

    def printed(column: Column, in_block: list[Factor]) -> PrintedColumn:
        blanks = [""] * (height - len(in_block))
        if column.field in NUMBER_FIELDS:
            cells = rounding.column(in_block, column.field)
            cells = [f"{Decimal(cell).copy_negate():f}" for cell in cells] if column.negated else cells
        elif column.field == "removals":
            cells = [wording.removals_text(factor) for factor in in_block]
        else:
            cells = [str(getattr(factor, column.field)) for factor in in_block]
        marked = marks and column.field in ("lower", "upper")
        signs = [wording.MARKS.get(factor.source, "") if marked else "" for factor in in_block]
        return PrintedColumn(column.heading, cells + blanks, signs + blanks)

    groups = []
    for block, in_block in zip(layout.blocks, by_block, strict=True):
        shown = [column for column in block.columns if adjusted or column.field != "adjusted_confidence"]
        sources = [factor.source for factor in in_block] + [""] * (height - len(in_block))
        marked = marks and any(source in wording.MARKS for source in sources)
        groups.append(
            Group(block.headings, [printed(each, in_block) for each in shown], sources if marked else [])
        )
    first = by_block[0]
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
