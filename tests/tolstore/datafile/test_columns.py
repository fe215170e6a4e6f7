"""Files that were once misread, the layouts of other programs, and the flags. Here / ends a line."""

import csv
import json
import math
import re

import pytest
from reading_support import FILES, pasted, refusal, warnings_of

from tolgen.errors import ArgumentError
from tolstore.cli import main
from tolstore.datafile import MAX_BYTES, Upload, explain, read_samples

INDEX = {row["file"]: row for row in csv.DictReader((FILES / "index.csv").read_text("utf-8").splitlines())}
# The cause, and the flags that then give the right result.
REFUSED = {
    "cracks.csv": ("number of survivors is not given", None),
    "lod_first.csv": ("line 2.*non-detect with no limit; write it with its limit, as <0.01$", None),
    "lots.csv": ("--column 'Lot 1,Lot 2' if each is a sample", None),
    "status_all_zero.csv": ("'status' holds '0'.*--failed 0", None),
    "wrong_column_bins.csv": ("survivors.*--count 'Number failed'", {"count": "Number failed"}),
    "wrong_column_hms.csv": ("--column", None),
    "wrong_column_percent.csv": ("--column", None),
    "wrong_column_units.csv": ("--column", None),
}
GUESSED = ("block_of_values.txt", "pooled_stress.csv", "two_line_header.txt")
INF = math.inf


def read(text, **options):
    (group,) = read_samples(pasted(text), **options)
    return group.observations


def records(sample):
    merged = sample.merged()
    return list(zip(merged.low.tolist(), merged.high.tolist(), merged.counts.tolist(), strict=True))


@pytest.mark.parametrize("name", INDEX)
def test_files_that_were_misread(name):
    cause, flags = REFUSED.get(name, (None, {}))
    if cause:
        assert re.search(cause, refusal(FILES / name))
    if name == "wrong_column_age.csv":
        assert warnings_of(FILES / name).startswith("The values are taken from column 'fc (MPa)'")
    elif flags is not None:
        sample = read_samples(FILES / name, **flags)[0].observations
        assert (sample.n, sample.r) == (int(INDEX[name]["n"]), int(INDEX[name]["r"]))
        assert bool(sample.cautions) == (name in GUESSED)
        assert (sample.censoring == "left") == any(
            word in name for word in ("nd_l", "nd_b", "nd_p", "_lt", "qual", "pro", "left")
        )


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Start,End,Frequency/*,10,3/10,20,2/15,15,1/20,*,4", {}),
        ("from,to,count/0,10,3/10,20,2/15,15,1/20,,4", {}),
        ("t lower,t upper,state,qty/0,10,Left,3/10,20,Interval,2/15,,Failed,1/20,20,Suspended,4", {}),
        (
            "Number in State,Last Inspected,State F or S,State End Time"
            "/3,0,F,10/2,10,F,20/1,15,F,15/4,10,S,20",
            {},
        ),
        ("a,b,count/NA,10,3/10,20,2/15,15,1/20,inf,4", {"lower": "a", "upper": 2}),
        ("hours,count/<10,3/10-20,2/15,1/>20,4", {}),
    ],
)
def test_intervals(text, options):
    assert records(read(text, positive=True, **options)) == [
        (-INF, 10, 3),
        (10, 20, 2),
        (15, 15, 1),
        (20, INF, 4),
    ]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Hours,No. failed,No. censored/5,1,0/6,0,1/7,1,/9,0,2", {}),
        ("Failure times,Suspension times/5,6/7,9/,9", {}),
        ("Stress,Cycles,Runout/300,5,/300,,6/300,7,/300,,9/300,,9", {}),
        ("hours/5 F/6 S/7 F/9 S/9 S", {}),
        ("life/5 h/>6 h/7 h/9+ h/9 h (suspended)", {}),
        ("C1,C2-T,C3/Hours,Censor,Freq/5,F,1/6,C,1/7,F,1/9,C,2", {}),
        ("hours,status (1=failed)/5,1/6,0/7,1/9,0/9,0", {}),
        ("hours,Failure type/5,wear/6,Suspended/7,leak/9,Suspended/9,Suspended", {}),
        (
            "Temp80,Cens80,Temp90,Cens90/11,F,5,F/20,F,6,C/33,F,7,F/41,F,9,C/58,F,9,C/60,F,,",
            {"column": 3, "censoring": "right"},
        ),
        ("hours,mark/5,/6,*/7,/9,*/9,*", {"status": "mark", "failed": ""}),
        ("Y X/5 1/6 0/7 1/9 0/9 0", {"failed": 1}),
    ],
)
def test_survivors_at_several_times(text, options):
    assert records(read(text, **options)) == [(5, 5, 1), (6, INF, 1), (7, 7, 1), (9, INF, 2)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Pb,RL/ND,1/1.5,1/ND,2/3,2", {}),
        ("Pb,PbCen/1,TRUE/1.5,FALSE/2,TRUE/3,FALSE", {}),
        ("As,D_As,Pb,D_Pb/7,1,1,0/8,0,1.5,1/9,1,2,0/6,1,3,1/5,1,,", {"column": "Pb"}),
        ("Pb,Q/1,U/1.5,B/2,UJ/3,", {"failed": "B"}),
        ("Pb,censored/1,1/1.5,0/2,1/3,0", {"censoring": "left"}),
        ("Pb/<1 ppb/1.5 ppb/BDL (2)/3 ppb", {}),
    ],
)
def test_several_detection_limits(text, options):
    assert records(read(text, **options)) == [(-INF, 1, 1), (-INF, 2, 1), (1.5, 1.5, 1), (3, 3, 1)]


def test_units_inspected_once():
    sample = read("hours,inspected,failed/10,5,1/20,8,6")
    assert records(sample) == [(-INF, 10, 1), (-INF, 20, 6), (10, INF, 4), (20, INF, 2)]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("strength,coated/5,0/6,1/7,0/8,1/9,1", {}, "'coated'.*--status none"),
        ("strength,coated/5,0/6,0/7,0/8,1/9,1", {}, "'coated'.*--status none"),
        ("Week,Failed/1,0/2,1/3,0/4,1/5,1", {}, "--column"),
        ("Week,Yield,failed/1,91.2,0/2,88.1,1/4,93.5,0/7,90.4,1", {}, "--column"),
        ("Week,Count/1,3/2,5/3,2/4,7", {}, "--column"),
        ("diameter,Result/5,Pass/6,Fail/7,Pass/8,Pass", {}, "--status none"),
        ("Pb,censored/1,1/1.5,0/2,1/3,0", {}, "side"),
        ("Pb,status/1,1/1,1/2,0/3,0", {}, "--censoring left"),
        ("T,E/1,0/1,0/2,1/3,0/4,1", {"failed": 1}, "side"),
        ("Pb,MDL/0.5,0.5/0.8,0.5/1.2,0.5", {}, "line 2.*limit"),
        ("hours,end of run/5,9/7,9/9,9/9,9", {}, "censored"),
        ("hours/5/7/-9/-9", {}, "line 4.*negative"),
        ("x/5/7/-999", {}, "line 4.*missing.*--skip-missing"),
        ("Suspensions/5/7/9", {}, "none is marked"),
        ("hours/5/7/9//3 more were still running", {}, "line 6.*censored units"),
        ("Hours,Failures,Survivors/5,1,9/7,1,8/9,2,6", {}, "same units again"),
        ("hours,status,trunc/5,F,0/7,S,2/9,F,3", {}, "truncated data are not supported"),
        ("entry,time,event/0,5,1/2,7,0/4,9,1", {}, "truncated data are not supported"),
        ("start,stop,event/0,5,1/2,7,0/4,9,1", {}, "truncated data are not supported"),
        ("lower,upper/5,3/6,8", {}, "line 2.*reversed"),
        ("lower,upper/5,7/6,8", {"lower": 1}, "together"),
        ("5 17 9/12 3 8/7 11 6", {}, "--stack 1..3"),
        ("lot,x/a,5/b,7", {"where": "lot=c"}, "does not occur"),
        ("lot,x/a,5/b,7", {"where": "x>9"}, "keeps no row"),
        ("lot,x/a,5/b,7", {"where": "x>__import__('os')"}, "plain number"),
        ("lot,x/a,5/b,7", {"where": "lot"}, "no test"),
        ("lot,x/a,5/b,7", {"on": ["lot"]}, "line 2.*not a number"),
        ("lot,x/a,5/b,7", {"by": "lot", "batch": "lot"}, "another use"),
    ],
)
def test_refusals(text, options, cause):
    assert re.search(cause, refusal(pasted(text), **options))


def test_a_block_of_values():
    assert read("5 17 9/12 3 8/7 11", column="all").values.tolist() == [3, 5, 7, 8, 9, 11, 12, 17]
    assert read("day,a,b/Mon,5,7/Tue,3,9", column="all").values.tolist() == [3, 5, 7, 9]


def test_one_group_for_each_column():
    groups = read_samples(pasted("id,A,B/1,5,6/2,7,8+/3,9,"), column="A,b")
    assert [(group.key, group.observations.n, group.observations.r) for group in groups] == [
        ({"column": "A"}, 3, 3),
        ({"column": "B"}, 2, 1),
    ]
    assert read('"A,B",A,B/1.5,5,6/2.5,7,8', column="A,B", count="none").values.tolist() == [1.5, 2.5]


STRESSED = (
    "lot,temp,hours/A,150,900/B,150,1100/A,150,950/B,150,1300/A,200.0,9/B,200.0,12/A,200.0,8/B,200.0,11"
)


@pytest.mark.parametrize(
    ("where", "values"),
    [
        ("temp>150", [8, 9, 11, 12]),
        (["temp = 200", "LOT!=a"], [11, 12]),
        (["temp<=150", "lot==B"], [1100, 1300]),
    ],
)
def test_where(where, values):
    sample = read(STRESSED, column="hours", where=where)
    assert (sample.values.tolist(), sample.cautions) == (values, ())


def test_where_on_the_values_warns_of_truncation():
    assert "truncates" in read(STRESSED, column="hours", where="hours>100").cautions[0]


def test_unused_columns_that_could_separate_the_values_go_with_the_sample():
    def unused(**options):
        return read_samples(pasted(STRESSED), column="hours", **options)[0].observations.origin.unused_columns

    assert {name: each.tolist() for name, each in unused().items()} == {
        "lot": [0, 1] * 4,
        "temp": [0] * 4 + [1] * 4,
    }
    assert not unused(pool=True)
    for flags in ({"by": "temp"}, {"on": ["temp"]}, {"batch": "temp"}):
        assert list(unused(**flags)) == ["lot"]


def test_batches_and_covariates_stay_with_their_rows():
    sample = read("Lot,Temp,Hours,Count/A,150,9,1/B,160,8,0/C,170,7+,2", batch="lot", on=[2])
    assert {key: each.tolist() for key, each in sample.columns.items()} == {
        "2": [150, 170],
        "lot": ["A", "C"],
    }
    assert (sample.name, sample.counts.tolist()) == ("Hours", [1, 2])


def test_explanation():
    found = explain(pasted("Rig 4//part,hours,state/P1,5,F//P2,7,S/Mean,6,"))
    assert [(each.position, each.name, each.role, each.cells) for each in found.columns] == [
        (1, "part", "unused", ("P1", "P2")),
        (2, "hours", "values", ("5", "7")),
        (3, "state", "status", ("F", "S")),
    ]
    assert [(each.line, each.text) for each in found.skipped] == [(1, "Rig 4"), (5, ""), (7, "Mean 6")]
    assert (found.header_line, found.refusal) == (3, None) and "n = 2, r = 1" in str(found)


@pytest.mark.parametrize("text", ["a,b/1.5,3.5/2.5,4.5", "a,b/x,y/z,w"])
def test_a_refused_file_is_explained_too(text):
    found = explain(pasted(text))
    assert found.refusal and not found.samples and [each.position for each in found.columns] == [1, 2]


def test_explain_flag_fits_nothing(capsys):
    assert main(["interval", str(FILES / "proucl.csv"), "--explain", "--json"]) == 0
    assert [each["role"] for each in json.loads(capsys.readouterr().out)["columns"]] == ["values", "status"]
    assert main(["interval", str(FILES / "lots.csv"), "--explain"]) == 2
    printed = capsys.readouterr()
    assert "Lot 2" in printed.out and "--column" in printed.err


def test_an_upload_never_touches_a_path_and_has_the_same_limit():
    assert read_samples(Upload(str(FILES / "proucl.csv"), b"5\n7\n"))[0].observations.n == 2
    with pytest.raises(ArgumentError, match="200 MB"):
        read_samples(Upload("large", bytes(MAX_BYTES + 1)))


@pytest.mark.parametrize("quote", ["", '"'])
def test_rows_keep_their_lines_across_blocks(monkeypatch, quote):
    monkeypatch.setattr("tolstore.datafile.formats.grid.BLOCK", 50)
    rows = [f"{quote}é{index}{quote},{100 + index * 37 % 101}" for index in range(90)]
    assert read("/".join(["id,x", *rows])).n == 90
    with pytest.raises(ArgumentError, match="line 93"):
        read("/".join(["id,x", *rows, "", "é90,?"]))
