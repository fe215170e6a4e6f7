"""In a CSV file and in a workbook, numbers are numbers and users' text stays text."""

import csv
import io
import math
from decimal import Decimal

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import tolstore
from tolstore.text.spreadsheet import csv_text, xlsx_bytes

TEXTS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "#N/A", "007", "1e5", "2024-01-02", "強度", "a_x0041_b"]


def cells(workbook):
    return list(openpyxl.load_workbook(io.BytesIO(workbook)).active.rows)


def test_text_stays_text_in_a_workbook():
    workbook = xlsx_bytes([TEXTS, ["bell\x07"]])
    assert {cell.data_type for cell in cells(workbook)[0]} == {"s"}
    rows = CalamineWorkbook.from_filelike(io.BytesIO(workbook)).get_sheet_by_index(0).to_python()
    assert rows[0] == TEXTS and rows[1][0] == "bell\ufffd"


def test_numbers_stay_numbers_in_a_workbook():
    (row,) = cells(xlsx_bytes([[3, np.float64(-0.25), Decimal("2.50"), None, True, -math.inf]]))
    assert [cell.value for cell in row] == [3, -0.25, 2.5, None, True, "-inf"]
    assert row[2].number_format == "0.00"


def test_a_csv_file_holds_no_formula():
    assert csv_text([["=1+1", " @x", "-1.5", -2.5, Decimal("1.0E-7"), None]]) == (
        "'=1+1,' @x,-1.5,-2.5,0.00000010,\n"
    )


@pytest.mark.parametrize("rows", [[["x" * 40_000]], [[None] * 20_000]])
def test_what_a_workbook_cannot_hold_is_refused(rows):
    with pytest.raises(tolstore.ArgumentError, match="write CSV instead"):
        xlsx_bytes(rows)


@pytest.mark.parametrize("flags", [[], ["--layout", "tidy", "--digits", "3"]])
def test_a_table_has_the_same_cells_in_both_formats(flags, tmp_path, command):
    words = ["table", "--family", "exponential", "--removals", "2,0,1", "-p", "90", "--kind", "lower"]
    words += ["--caption", "Mine", *flags]
    assert command(*words, "-o", tmp_path / "k.xlsx")[0] == 0
    expected = list(csv.reader(io.StringIO(command(*words, "--format", "csv")[1])))
    found = cells((tmp_path / "k.xlsx").read_bytes())
    for row, texts in zip(found, expected, strict=True):
        for cell, text in zip(row, texts, strict=True):
            assert cell.value == (
                pytest.approx(float(text)) if text and cell.data_type == "n" else text or None
            )
    assert [cell.data_type for cell in found[1] if cell.value and str(cell.value)[0] == "-"] == ["n"]
