"""What `table` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tolgen.errors import ArgumentError
from tolstore.lookup.result import Factor
from tolstore.tables import wording
from tolstore.tables.digits import Rounding
from tolstore.tables.formats import format_named
from tolstore.tables.formats.csv import csv_text
from tolstore.tables.layout import Layout
from tolstore.tables.sheet import make_sheet
from tolstore.tables.tidy import FLOAT_COLUMNS, TIDY_COLUMNS, tidy_rows

if TYPE_CHECKING:
    import pandas as pd

CSV_LAYOUTS = ("printed", "tidy")


@dataclass(frozen=True, repr=False)
class Table:
    """Factors in reading order, with their layout. Every export returns text.

    `digits` fixes the number of decimals; by default each value has those that its error supports.
    `outward` rounds lower factors down and upper ones up. `adjusted` shows γ′, and `marks` flags the
    values that were not stored.
    """

    layout: Layout
    factors: tuple[Factor, ...]
    caption: str | None = None
    label: str | None = None

    def to_frame(self) -> "pd.DataFrame":
        """One row per factor, unrounded, with its errors, source and estimator."""
        import pandas as pd

        frame = pd.DataFrame(tidy_rows(self.factors, Rounding()), columns=TIDY_COLUMNS)
        floats = [*FLOAT_COLUMNS, *(["m"] if frame["m"].isna().any() else [])]
        return frame.astype(dict.fromkeys(floats, float))

    def to_csv(
        self,
        *,
        layout: str = "printed",
        digits: int | None = None,
        outward: bool = False,
        adjusted: bool = True,
        marks: bool = True,
    ) -> str:
        """The printed layout, or with layout="tidy" the rows of `to_frame`, rounded only on request."""
        if layout not in CSV_LAYOUTS:
            raise ArgumentError(f"unknown layout {layout!r}: use {' or '.join(CSV_LAYOUTS)}")
        if layout == "tidy":
            return csv_text([TIDY_COLUMNS, *tidy_rows(self.factors, Rounding(digits, outward))])
        return self.export("csv", digits=digits, outward=outward, adjusted=adjusted, marks=marks)

    def to_markdown(
        self, *, digits: int | None = None, outward: bool = False, adjusted: bool = True, marks: bool = True
    ) -> str:
        return self.export("markdown", digits=digits, outward=outward, adjusted=adjusted, marks=marks)

    def to_latex(
        self,
        *,
        document: bool = False,
        width: float | None = None,
        digits: int | None = None,
        outward: bool = False,
        adjusted: bool = True,
        marks: bool = True,
    ) -> str:
        """A fragment for a text `width` points wide (by default 345), or a whole document."""
        page: dict[str, Any] = {"document": document, "width": width}
        return self.export("latex", digits=digits, outward=outward, adjusted=adjusted, marks=marks, **page)

    def to_html(
        self,
        *,
        document: bool = False,
        style: bool = True,
        digits: int | None = None,
        outward: bool = False,
        adjusted: bool = True,
        marks: bool = True,
    ) -> str:
        """A fragment, with its style sheet unless style=False, or a self-contained document."""
        page: dict[str, Any] = {"document": document, "style": style}
        return self.export("html", digits=digits, outward=outward, adjusted=adjusted, marks=marks, **page)

    def export(
        self,
        format: str,
        *,
        digits: int | None = None,
        outward: bool = False,
        adjusted: bool = True,
        marks: bool = True,
        **options: Any,
    ) -> str:
        """The printed layout in any registered format, with that format's own options."""
        render, rounding = format_named(format).render, Rounding(digits, outward)
        sheet = make_sheet(self.layout, self.factors, rounding, adjusted, marks, self.caption, self.label)
        return render(sheet, **options)

    def __str__(self) -> str:
        return self.to_markdown()

    def __repr__(self) -> str:
        return f"Table({wording.plain(wording.title(self.factors))!r}, {len(self.factors):,} factors)"

    def _repr_markdown_(self) -> str:
        return self.to_markdown()
