import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.comments import Comment
from openpyxl.styles import Font
from reading_support import FILES, refusal

from tolgen.errors import ArgumentError
from tolstore.datafile import Upload, read_samples, read_text_table

DATA = Path(__file__).parents[2] / "data"


@pytest.fixture
def save(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            page = book.create_sheet(title)
            for row in rows:
                page.append(row)
        book.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return save


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in content for content in members.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content.replace(old, new))


def values(path, **options):
    return read_samples(path, **options)[0].observations.values.tolist()


def test_stored_numbers_are_never_thousands(save):
    assert values(save(a=[["Title"], [], [None, "x"], [None, 1.234], [None, 987], [None, "2,5"]])) == [
        1.234,
        2.5,
        987,
    ]


def test_boolean_status(save):
    sample = read_samples(save(a=[["t", "censored"], [5, False], [7, False], [9, True]]))[0].observations
    assert (sample.n, sample.r, sample.cutoff) == (3, 2, 9)


def test_several_sheets_need_a_choice(save):
    path = save(First=[[5], [7]], Second=[[6], [8]])
    assert values(path, sheet="second") == values(path, sheet=3) == [6, 8]
    for sheet in (None, "Third"):
        with pytest.raises(ArgumentError, match="'First', 'Second'"):
            read_samples(path, sheet=sheet)


def test_a_sheet_without_numbers_is_passed_over(save):
    sample = read_samples(save(About=[["Rig", 4], ["Read me"]], Data=[[5], [7]]))[0].observations
    assert sample.values.tolist() == [5, 7] and "'Data'" in sample.notes[0]


def test_formulas_need_a_saved_result(save):
    path = save(a=[["x"], [5], [7], ["=A2*2"]])
    with pytest.raises(ArgumentError, match=r"line 4.*no saved result"):
        read_samples(path)
    rewrite(path, b"</f><v />", b"</f><v>10</v>")
    assert values(path) == [5, 7, 10]


def test_a_formula_that_summarises_the_column_is_no_observation(save):
    path = save(a=[["x"], [5], [7], ["=AVERAGE(A2:A3)"]])
    rewrite(path, b"</f><v />", b"</f><v>6</v>")
    with pytest.raises(ArgumentError, match=r"line 4.*summarises"):
        read_samples(path)


def test_dates_are_not_numbers(save):
    with pytest.raises(ArgumentError, match=r"line 3.*date"):
        read_samples(save(a=[["x"], [5], [datetime.date(2024, 5, 1)], [7]]))


def test_a_wrong_declared_size_loses_no_rows(save):
    path = save(a=[[5], [7], [9], [11]])
    rewrite(path, b'ref="A1:A4"', b'ref="A1:A2"')
    assert values(path) == [5, 7, 9, 11]


def test_oversized_and_damaged_archives(save, monkeypatch):
    path = save(a=[[5], [7]])
    with monkeypatch.context() as patch:
        patch.setattr("tolstore.datafile.formats.grid.MAX_BYTES", 1000)
        with pytest.raises(ArgumentError, match="unpacks"):
            read_samples(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ArgumentError, match="not a readable"):
        read_samples(path)


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("0.00", "none"),
        ("#,##0.00_);[Red](#,##0.00)", "none"),
        ("0.0E+00", "none"),
        ("\\<0.0", "left"),
        ('"ND ("0.0")"', "left"),
        ('0.0" U"', "left"),
        ('[<1]"<"0.0;0.0', "left"),
        ('[<0.1]"<"0.0;0.0', "none"),
        ('General"+"', "multiple"),
        ('">"0', "multiple"),
        ('0.0"*"', None),
        ('"n.n."', None),
    ],
)
def test_a_cell_is_read_as_its_format_shows_it(save, form, expected):
    path = save(a=[["x"], [0.125], [5], [7]])
    book = openpyxl.load_workbook(path)
    book["a"]["A2"].number_format = form
    book.save(path)
    if expected:
        sample = read_samples(path)[0].observations
        assert (sample.censoring, sample.recorded.tolist()) == (expected, [0.125, 5, 7])
    else:
        with pytest.raises(ArgumentError, match="line 2"):
            read_samples(path)


def test_old_workbooks():
    data = (DATA / "plain.xls").read_bytes()
    sample = read_samples(Upload("plain", data), sheet="data")[0].observations
    assert (sample.values.tolist(), sample.cutoff, sample.name) == ([1.234, 987], 1000, "hours")
    with pytest.raises(ArgumentError, match=r"format.*censored.*\.xlsx"):
        read_samples(DATA / "format_lt.xls")
    for size in (8, 600, 2000):
        with pytest.raises(ArgumentError, match="damaged"):
            read_samples(Upload("cut", data[:size]))


@pytest.mark.parametrize(
    ("mark", "said"),
    [
        (lambda page, row: setattr(page.row_dimensions[row], "hidden", True), "Hidden"),
        (lambda page, row: setattr(page[f"B{row}"], "font", Font(strike=True)), "struck"),
        (lambda page, row: setattr(page[f"B{row}"], "comment", Comment("still running", "")), "Comments"),
        (lambda page, row: page.merge_cells(f"A{max(row - 1, 1)}:A{row}"), "merged"),
    ],
)
def test_markup_among_the_data_is_warned_of(save, mark, said):
    for row in (1, 4):
        path = save(a=[["lot", "hours"], *(["A", hours] for hours in (212, 340, 455, 610))])
        book = openpyxl.load_workbook(path)
        mark(book["a"], row)
        book.save(path)
        cautions = read_samples(path, pool=True, status="none")[0].observations.cautions
        assert [said in each and each.endswith("line 4.") for each in cautions] == [True] * (row == 4)


def test_percentages_are_read_as_they_are_shown(save):
    shown = values(FILES / "percent_format.xlsx")
    assert (shown[0], shown[-1]) == (2.19, 2.62)
    book = openpyxl.load_workbook(path := save(a=[["x"], [-0.07], [0.01234], [0.5]]))
    for row, form in ((2, "0%;(0%)"), (3, "0.0%"), (4, '0.0"%"')):
        book["a"][f"A{row}"].number_format = form
    book.save(path)
    assert values(path) == [-7, 0.5, 1.234]


def test_no_advice_about_delimiters(save):
    path = save(a=[["family", "n"], ["normal", 5], ["normal", 6, 7]])
    with pytest.raises(ArgumentError, match=r"line 3.*correct it$"):
        read_text_table(path)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (b"<row>" + b"<c/>" * 600_000 + b"</row>", "columns"),
        (b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (i, i) for i in range(3, 3000)), "cells"),
        (b"<row/>" * 2_100_000, "rows"),
    ],
    ids=["one long row", "far cells", "many rows"],
)
def test_the_limits_are_checked_before_a_row_is_built(save, monkeypatch, rows, cause):
    rewrite(path := save(a=[[5], [7]]), b"</row></sheetData>", b"</row>" + rows + b"</sheetData>")
    monkeypatch.setattr(openpyxl, "load_workbook", None)
    assert cause in refusal(path)


def formatted(path, **formats):
    """Give each column, by its letter, a number format."""
    book = openpyxl.load_workbook(path)
    for letter, form in formats.items():
        for cell in book["a"][letter][1:]:
            cell.number_format = form
    book.save(path)
    return path


@pytest.mark.parametrize("form", ['0.000" mm";-0.000" mm"', '0.000 "mm";(0.000 "mm")', "0.0;0.0-"])
def test_a_negative_number_keeps_one_sign_under_any_format(save, form):
    assert values(formatted(save(a=[["x"], [-0.057], [0.02], [0.11]]), A=form)) == [-0.057, 0.02, 0.11]


def test_a_plain_column_is_not_subtracted_from_one_that_is_shown_in_percent(save):
    rows, difference = [["before", "after"], [0.5, 0.51], [0.48, 0.5]], {"column": "after", "minus": "before"}
    assert "several units" in refusal(formatted(save(a=rows), B="0.0%"), **difference)
    assert values(formatted(save(a=rows), A="0%", B="0.0%"), **difference) == [1, 2]


def test_rows_are_chosen_by_dates_and_percentages_as_they_are_shown(save):
    days = [datetime.datetime(2024, 2, day) for day in (1, 1, 2)]
    path = formatted(
        save(a=[["x", "day", "RH"], *zip([1.5, 1.7, 1.9], days, [0.3, 0.5, 0.5], strict=True)]), C="0%"
    )
    assert values(path, column="x", where="day=2024-02-01") == [1.5, 1.7]
    assert values(path, column="x", where="RH=50%") == [1.7, 1.9]
    assert "'RH' are all in '%'" in " ".join(
        read_samples(path, column="x", where="RH>0.6")[0].observations.notes
    )
