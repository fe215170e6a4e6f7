"""The `Table` that `table` returns, and its exports."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tolgen.errors import ArgumentError
from tolstore.lookup.result import Factor
from tolstore.tables import wording
from tolstore.tables.digits import Rounding
from tolstore.tables.formats import format_named
from tolstore.tables.layout import Layout
from tolstore.tables.sheet import make_sheet
from tolstore.tables.tidy import FLOAT_COLUMNS, tidy_rows
from tolstore.text.results import Result
from tolstore.text.spreadsheet import csv_text, xlsx_bytes

if TYPE_CHECKING:
    import pandas as pd

CSV_LAYOUTS = ("printed", "tidy")


@dataclass(frozen=True, repr=False)
class Table(Result):
    """Factors in reading order, with their layout. `tolstore.table` makes one."""

    layout: Layout
    factors: tuple[Factor, ...]
    caption: str | None = None
    label: str | None = None

    def to_frame(self) -> "pd.DataFrame":
        """Return the factors as data.

        Returns:
            One row per factor, unrounded, with its errors, source and estimator. The columns `removals`,
            `known` and `at_least` are there if a row uses them.

        >>> tolstore.table(family="normal", n=[5, 10], content=0.90).to_frame()["upper"].round(3).tolist()
        [4.291, 2.856]
        """
        import pandas as pd

        header, *rows = tidy_rows(self.factors, Rounding())
        frame = pd.DataFrame(rows, columns=list(header))
        gapped = [name for name in ("m", "at_least") if name in frame and frame[name].isna().any()]
        return frame.astype(dict.fromkeys([*FLOAT_COLUMNS, *gapped], float))

    def to_csv(
        self,
        *,
        layout: str = "printed",
        digits: int | None = None,
        outward: bool | None = None,
        adjusted: bool = True,
        marks: bool = True,
    ) -> str:
        """Export the table as CSV.

        Args:
            layout: "printed", or "tidy" for the rows of `to_frame`, which are rounded only on request.
            digits, outward, adjusted, marks: As for `export`.

        Returns:
            One rectangle of cells under one header row.

        >>> tolstore.table("basis-normal").to_csv().splitlines()[9]
        '10,2.3546,3.9811,,'
        """
        if _is_tidy(layout):
            return csv_text(tidy_rows(self.factors, Rounding(digits, bool(outward))))
        return self.export("csv", digits=digits, outward=outward, adjusted=adjusted, marks=marks)

    def to_xlsx(
        self,
        *,
        layout: str = "printed",
        digits: int | None = None,
        outward: bool | None = None,
        adjusted: bool = True,
        marks: bool = True,
    ) -> bytes:
        """Export the table as an Excel workbook, with the same cells as `to_csv`.

        Args:
            layout, digits, outward, adjusted, marks: As for `to_csv`.

        Returns:
            The bytes of an .xlsx file. Its factors are numbers, formatted to their decimals.

        >>> import io, openpyxl
        >>> workbook = openpyxl.load_workbook(io.BytesIO(tolstore.table("basis-normal").to_xlsx()))
        >>> workbook.active["B10"].value
        2.3546
        """
        if _is_tidy(layout):
            return xlsx_bytes(tidy_rows(self.factors, Rounding(digits, bool(outward))))
        return self.export("xlsx", digits=digits, outward=outward, adjusted=adjusted, marks=marks)

    def to_markdown(
        self,
        *,
        digits: int | None = None,
        outward: bool | None = None,
        adjusted: bool = True,
        marks: bool = True,
    ) -> str:
        """Export the table as Markdown, which is also how it prints.

        Args:
            digits, outward, adjusted, marks: As for `export`.

        Returns:
            The caption, a pipe table and any notes.

        >>> tolstore.table(family="normal", n=10, content=0.90).to_markdown(digits=2).splitlines()[-1]
        '|  10 | 0.89 | 2.86 |'
        """
        return self.export("markdown", digits=digits, outward=outward, adjusted=adjusted, marks=marks)

    def to_latex(
        self,
        *,
        document: bool = False,
        width: float | None = None,
        digits: int | None = None,
        outward: bool | None = None,
        adjusted: bool = True,
        marks: bool = True,
    ) -> str:
        """Export the table as LaTeX.

        Args:
            document: A whole A4 document, in place of a fragment that needs booktabs, dcolumn and longtable.
            width: The width of a fragment's text in points, by default 345.
            digits, outward, adjusted, marks: As for `export`.

        Returns:
            ASCII source for pdflatex.

        >>> "documentclass" in tolstore.table("hk2021-1").to_latex(document=True)
        True
        """
        page: dict[str, Any] = {"document": document, "width": width}
        return self.export("latex", digits=digits, outward=outward, adjusted=adjusted, marks=marks, **page)

    def to_html(
        self,
        *,
        document: bool = False,
        style: bool = True,
        digits: int | None = None,
        outward: bool | None = None,
        adjusted: bool = True,
        marks: bool = True,
    ) -> str:
        """Export the table as HTML, with no script and no outside resource.

        Args:
            document: A whole page, in place of a fragment.
            style: False leaves out the style sheet, for a page that has its own.
            digits, outward, adjusted, marks: As for `export`.

        Returns:
            A `figure` element of the class `tolstore-table`, or a page around one.

        >>> tolstore.table("hk2021-1").to_html(style=False).splitlines()[0]
        '<figure class="tolstore-table">'
        """
        page: dict[str, Any] = {"document": document, "style": style}
        return self.export("html", digits=digits, outward=outward, adjusted=adjusted, marks=marks, **page)

    def export(
        self,
        format: str,
        *,
        digits: int | None = None,
        outward: bool | None = None,
        adjusted: bool = True,
        marks: bool = True,
        **options: Any,
    ) -> Any:
        """Export the printed layout in any format.

        Args:
            format: "csv", "html", "latex", "markdown" or "xlsx".
            digits: A fixed number of decimals. By default a preset's, or those that each error supports.
            outward: True rounds lower factors down and upper ones up, and False to the nearest. By default
                only normal-one-sided and normal-two-sided round outward.
            adjusted: Show γ′.
            marks: Flag the values that were not stored.
            options: The format's own, as in `to_html` and `to_latex`.

        Returns:
            The text, or for "xlsx" the bytes.

        >>> tolstore.table("basis-normal").export("csv", digits=2, outward=True).splitlines()[9]
        '10,2.36,3.99,,'
        """
        render, usual = format_named(format).render, self.layout.rounding
        rounding = Rounding(
            usual.digits if digits is None else digits, usual.outward if outward is None else outward
        )
        sheet = make_sheet(self.layout, self.factors, rounding, adjusted, marks, self.caption, self.label)
        return render(sheet, **options)

    def __str__(self) -> str:
        return self.to_markdown()

    def __repr__(self) -> str:
        title = wording.plain(wording.title(self.layout, self.factors))
        return f"Table({title!r}, {len(self.factors):,} factors)"

    def _repr_html_(self) -> str:
        return self.to_html()

    def _repr_markdown_(self) -> str:
        return self.to_markdown()


def _is_tidy(layout: str) -> bool:
    if layout not in CSV_LAYOUTS:
        raise ArgumentError(f"unknown layout {layout!r}: use {' or '.join(CSV_LAYOUTS)}")
    return layout == "tidy"
