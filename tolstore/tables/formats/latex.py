"""LaTeX with booktabs rules and aligned decimals, continued over pages when long and in panels when wide."""

from collections.abc import Iterator

from tolgen.errors import ArgumentError
from tolgen.spec.checks import real_number
from tolstore.tables.formats.latex_fit import PageFit, fit_to_page, places
from tolstore.tables.formats.latex_text import escape, escape_with_math
from tolstore.tables.sheet import Group, Sheet, count_columns, spans

ARTICLE_WIDTH = 345.0  # points: the narrowest text of the standard classes
_PORTRAIT_WIDTH, _LANDSCAPE_WIDTH = 483.0, 731.0  # A4 less margins of 2 cm
_PACKAGES = r"\usepackage{booktabs,dcolumn,longtable}"
# The smallest installations of TeX have no booktabs, so a whole document brings plain rules of its own.
PORTABLE_PACKAGES = r"""\usepackage{dcolumn,longtable}
\newcommand{\plainrule}{\noalign{\vskip2pt}\hline\noalign{\vskip3pt}}
\let\toprule\plainrule \let\midrule\plainrule \let\bottomrule\plainrule
\def\cmidrule(#1)#2{\cline{#2}\noalign{\vskip1pt}}\def\addlinespace{\noalign{\vskip5pt}}
\IfFileExists{booktabs.sty}{\usepackage{booktabs}}{}"""
_UNBROKEN_ROWS = 32  # a panel up to this long is kept on one page
_FLOAT_LINES = 40  # of rows and text: what one page surely holds
_MARKS = {"": "", "†": r"^{\dagger}", "‡": r"^{\ddagger}"}


def render(sheet: Sheet, document: bool = False, width: float | None = None) -> str:
    if document:
        if width is not None:
            raise ArgumentError("width applies to a fragment: a whole document chooses its own page")
        return "\n".join(_document(sheet)) + "\n"
    width = ARTICLE_WIDTH if width is None else real_number("width", width, 100, 2000)
    fitted = fit_to_page(sheet, width)
    words = sum(map(len, [sheet.caption or sheet.default_caption, *sheet.footnotes]))
    lines = sheet.row_count + len(sheet.gaps) / 2 + len(sheet.footnotes) + words * 5 / width
    body = _float if len(fitted.panels) == 1 and lines <= _FLOAT_LINES else _long_tables
    return "\n".join([f"% The preamble needs {_PACKAGES}", *body(sheet, fitted)]) + "\n"


def _document(sheet: Sheet) -> Iterator[str]:
    fitted, turned = fit_to_page(sheet, _PORTRAIT_WIDTH), fit_to_page(sheet, _LANDSCAPE_WIDTH)
    landscape = len(fitted.panels) > len(turned.panels) == 1
    yield r"\documentclass{article}"
    yield rf"\usepackage[a4paper,{'landscape,' * landscape}margin=2cm]{{geometry}}"
    # Without Latin Modern, T1 means bitmap fonts, whose text can be neither searched nor copied.
    yield r"\IfFileExists{lmodern.sty}{\usepackage[T1]{fontenc}\usepackage{lmodern}}{}"
    yield PORTABLE_PACKAGES
    yield r"\begin{document}"
    yield from _long_tables(sheet, turned if landscape else fitted)
    yield r"\end{document}"


def _float(sheet: Sheet, fitted: PageFit) -> Iterator[str]:
    groups = fitted.panels[0]
    yield from (r"\begin{table}[htbp]", _caption(sheet), r"\medskip\centering", _style(fitted))
    yield rf"\begin{{tabular}}{{{_column_types(sheet, groups)}}}"
    yield from _head(sheet, groups)
    yield from _rows(sheet, groups)
    yield from (r"\bottomrule", r"\end{tabular}", *_notes(sheet), r"\end{table}")


def _long_tables(sheet: Sheet, fitted: PageFit) -> Iterator[str]:
    yield from (r"\par\begingroup", _style(fitted), r"\sloppy\setlength{\LTcapwidth}{\linewidth}")
    yield r"\setlength{\LTpost}{0pt}"
    continued = r"\caption[]{(continued)}\\"
    for index, groups in enumerate(fitted.panels):
        head = list(_head(sheet, groups))
        rows = sheet.row_count + len(sheet.gaps) // 2 if sheet.row_count <= _UNBROKEN_ROWS else 5
        lines = rows + len(head) + (2 if index else 8)
        yield rf"\par\penalty0 \ifdim\dimexpr\pagegoal-\pagetotal\relax<{lines}\baselineskip\newpage\fi"
        if index:
            yield r"\addtocounter{table}{-1}"  # every longtable takes a number
        yield rf"\begin{{longtable}}{{{_column_types(sheet, groups)}}}"
        yield _widest_row(sheet, groups)
        yield from (continued if index else rf"{_caption(sheet)}\\", *head, r"\endfirsthead")
        yield from (continued, *head, r"\endhead", r"\bottomrule")
        if sheet.legend:
            count = len(sheet.columns(groups))
            legend = rf"\makebox[0pt]{{\footnotesize {escape_with_math(sheet.legend)}}}"
            yield rf"\multicolumn{{{count}}}{{c}}{{{legend}}}\\"
        yield from (r"\endfoot", r"\bottomrule", r"\endlastfoot")
        yield from _rows(sheet, groups)
        yield r"\end{longtable}"
    yield from (*_notes(sheet), r"\endgroup\bigskip")


def _style(fitted: PageFit) -> str:
    size, padding, _ = fitted
    return rf"\fontsize{{{size}}}{{{size + 2}}}\selectfont\setlength{{\tabcolsep}}{{{padding:g}pt}}"


def _caption(sheet: Sheet) -> str:
    label = rf"\label{{{key}}}" if (key := sheet.anchor()) else ""
    if sheet.caption:
        return rf"\caption{{{escape(sheet.caption)}}}{label}"
    return rf"\caption[{escape_with_math(sheet.title)}]{{{escape_with_math(sheet.default_caption)}}}{label}"


def _notes(sheet: Sheet) -> list[str]:
    notes = [rf"\noindent {escape_with_math(note)}\par" for note in sheet.footnotes]
    return [r"\par\nopagebreak\smallskip\raggedright\footnotesize", *notes] if notes else []


def _column_types(sheet: Sheet, groups: list[Group]) -> str:
    columns = (column for group in groups for column in group.columns)
    decimals = ("D{.}{.}{%d.%d}" % places(column) for column in columns)  # noqa: UP031
    return " ".join(["@{}", *"r" * len(sheet.stub.columns), *decimals, "@{}"])


def _head(sheet: Sheet, groups: list[Group]) -> Iterator[str]:
    stub = [escape_with_math(column.heading) for column in sheet.stub.columns]
    total = len(sheet.columns(groups))

    def centred(text: str, first: int, last: int) -> str:
        edges = f"{'@{}' * (first == 1)}c{'@{}' * (last == total)}"
        return rf"\multicolumn{{{last - first + 1}}}{{{edges}}}{{{escape_with_math(text)}}}"

    yield r"\toprule"
    for depth in range(len(groups[0].headings)):
        if not any(group.headings[depth] for group in groups):
            continue
        cells, rules, last = [""] * len(stub), [], len(stub)
        for span in spans(groups, depth):
            first, last = last + 1, last + count_columns(span)
            cells.append(centred(span[0].headings[depth], first, last))
            trim = "l{2pt}" * (first > 1) + "r{2pt}" * (last < total)
            if span[0].headings[depth]:
                rules.append(rf"\cmidrule({trim}){{{first}-{last}}}")
        yield " & ".join(cells) + r" \\"
        yield "".join(rules)
    headings = enumerate((column.heading for group in groups for column in group.columns), len(stub) + 1)
    yield " & ".join([*stub, *(centred(text, place, place) for place, text in headings)]) + r" \\"
    yield r"\midrule"


def _cell(text: str) -> str:
    return text.replace("×", r"$\times$")


def _widest_row(sheet: Sheet, groups: list[Group]) -> str:
    """Make a row that is measured but not printed, so that one run of pdflatex aligns the headings."""
    return " & ".join(_cell(max(column.cells, key=len)) for column in sheet.columns(groups)) + r" \kill"


def _rows(sheet: Sheet, groups: list[Group]) -> Iterator[str]:
    columns = sheet.columns(groups)
    for row in range(sheet.row_count):
        if row in sheet.gaps:
            yield r"\addlinespace"
        cells = (_cell(column.cells[row]) + _MARKS[column.marks[row]] for column in columns)
        yield " & ".join(cells) + r" \\"
