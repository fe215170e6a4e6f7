"""Stacks, missing values, differences and statuses that are filled in. Here / ends a line."""

import re
import subprocess
import sys

import pytest
from reading_support import FILES, pasted, refusal

from tolstore import read_samples

SUBGROUPS = "lot,x1,x2,x3/A,1.5,2.5,3.5/B,4.5,5.5,6.5/A,7.5,8.5,"


def read(text, **options):
    (group,) = read_samples(pasted(text), **options)
    return group.observations


@pytest.mark.parametrize("stack", ["x1..x3", "x1,x2,x3", "2..4", ["x1", 3, "X3"], "x1,x2..x3", "x3..x1"])
def test_a_stack_is_read_row_by_row(stack):
    sample = read(SUBGROUPS, stack=stack, status="none")
    assert sample.low.tolist() == [1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5]
    assert sample.origin.lines.tolist() == [2, 2, 2, 3, 3, 3, 4, 4]
    assert {name: each.tolist() for name, each in sample.origin.unused_columns.items()} == {
        "lot": [0, 0, 0, 1, 1, 1, 0, 0],
        "row": [0, 0, 0, 1, 1, 1, 2, 2],
        "column": [0, 1, 2, 0, 1, 2, 0, 1],
    }


def test_the_rows_and_columns_of_a_stack_form_batches_and_groups():
    sample = read(SUBGROUPS, stack="x1..x3", batch="row")
    assert sample.columns["row"].tolist() == list("11122233") and "row" not in sample.origin.unused_columns
    for by, sizes in (("lot", {"A": 5, "B": 3}), ("column", {"x1": 3, "x2": 3, "x3": 2})):
        groups = read_samples(pasted(SUBGROUPS), stack="x1..x3", by=by)
        assert {group.key[by]: group.observations.n for group in groups} == sizes


@pytest.mark.parametrize("stack", ["1..3", "2..4", "2,3,4"])
def test_numbered_headings_are_all_names_or_all_positions(stack):
    assert read("day,1,2,3/1,1.5,2.5,3.5/2,4.5,5.5,6.5", stack=stack).values.sum() == 24


@pytest.mark.parametrize("mark", ["", "NA", "N/A", "*", "-", "#N/A", "NaN", "-999"])
def test_missing_values_are_left_out_on_request_and_counted(tmp_path, mark):
    (path := tmp_path / "data.csv").write_text(f"lot,assay\nA,{mark}\nA,5\nB,7\nA,8\nB,9\nA,{mark}\n")
    assert re.search("line 2.*one of 2.*--skip-missing", refusal(path))
    samples = [group.observations for group in read_samples(path, skip_missing=True, by="lot")]
    found = [(each.low.tolist(), each.origin.lines.tolist(), each.origin.missing) for each in samples]
    assert found == [([5, 8], [3, 5], 2), ([7, 9], [4, 6], 0)]
    assert "2 missing values are left out: lines 2, 7." in samples[0].notes


def test_a_missing_value_takes_its_status_count_and_condition_with_it():
    sample = read("hours,status,count,temp/5,F,2,80/NA,F,,90/9,S,3,85/7,F,1,NA", skip_missing=True, on="temp")
    assert (sample.n, sample.r, sample.columns["temp"].tolist(), sample.origin.missing) == (5, 2, [80, 85], 2)


def test_differences_of_pairs():
    sample = read("old,new/2.56,1.13/3.36,1.93/NA,2/1.41,1.5", column="new", minus="old", skip_missing=True)
    assert (sample.low.tolist(), sample.name) == ([-1.43, -1.43, 0.09], "new − old")


def test_a_filled_cell_marks_a_failure():
    sample = read("hours,repair/5,R-1/6,/7,8812/9,NA", failed_when_filled="repair")
    assert (sample.exact.tolist(), sample.right.sum(), sample.cautions) == ([True, False, True, False], 2, ())


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (SUBGROUPS, {"stack": "x1..x9"}, "--stack x9 names no column"),
        (SUBGROUPS, {"stack": "x1,x2", "column": "x3"}, "--stack in place of --column"),
        (SUBGROUPS, {"stack": "x1..x3", "by": "x2"}, "another use"),
        (SUBGROUPS, {"stack": "lot..x1"}, "line 2: 'A'.*not a number"),
        ("a,b/1.5,/2.5,3.5", {"stack": "a,b"}, "line 2.*in column 2.*--skip-missing"),
        ("x/5/ND/7", {"skip_missing": True}, "line 3.*non-detect"),
        ("x/5/abc/7", {"skip_missing": True}, "line 3.*not a number"),
        ("Pb,qualifier/5,/,U/7,", {"skip_missing": True}, "line 3.*needs its time or limit"),
        ("a,b/5,<1/7,2", {"column": "a", "minus": "b"}, "line 2.*--minus cannot"),
        ("a,b/5 mm,1 cm/7 mm,2 cm", {"column": "a", "minus": "b"}, "several units"),
        ("hours,a,b/5,x,F/7,,S", {"failed_when_filled": "a", "status": "b"}, "in place of --status"),
    ],
)
def test_refusals(text, options, cause):
    assert re.search(cause, refusal(pasted(text), **options))


def test_a_text_file_is_read_without_the_large_libraries():
    program = "import sys, tolstore; tolstore.read_samples(sys.argv[1]); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program, FILES / "proucl.csv"], capture_output=True, check=True
    )
    assert not {"scipy", "pandas", "openpyxl"} & set(done.stdout.decode().split())
