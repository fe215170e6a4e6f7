"""The commands that analyse data: their aliases, summaries, files, verdicts and warnings."""

import csv
import json
import os
import shlex
import sys

import numpy as np
import openpyxl
import pytest
from support import ROOT, run

import tolstore
from tolstore.cli import progress

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
RANDOM = np.random.default_rng(4)
WIDTH, DEPTH = RANDOM.normal(10, 0.1, 20).round(4), RANDOM.normal(4, 0.1, 20).round(4)
DRIFTING = (10 + np.linspace(-0.05, 0.05, 40) + RANDOM.normal(0, 0.02, 40)).round(4)


@pytest.fixture
def typed(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    np.savetxt("parts.csv", np.c_[WIDTH, DEPTH], "%.4f", ",", header="width,=1+1", comments="")
    np.savetxt("drift.csv", DRIFTING, "%.4f", header="length", comments="")
    return lambda line: command(*shlex.split(line))


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            "interval --family normal --reliability 99 --mean 10 --sd 0.1 -n 30 --lsl 9 --usl 11",
            lambda: tolstore.interval(
                family="normal", content=0.99, location=10, scale=0.1, n=30, spec=(9, 11)
            ),
        ),
        (
            "capability parts.csv --column width --family normal --usl 10.5 -p 99%",
            lambda: tolstore.capability(WIDTH, "normal", spec=(None, 10.5), content=0.99),
        ),
        (
            "percentile parts.csv --column width --family normal -q 100ppm",
            lambda: tolstore.percentile(WIDTH, "normal", q=1e-4),
        ),
        (
            "interval parts.csv --column width --family auto --families normal,lognormal -p 90",
            lambda: tolstore.interval(WIDTH, "auto", families=["normal", "lognormal"], content=0.9),
        ),
        (
            "pass-probability normal -n 20 -p 99 --spec 95,105 --mean 98.5 --sd 1",
            lambda: tolstore.pass_probability(
                "normal", n=20, content=0.99, spec=(95, 105), location=98.5, scale=1
            ),
        ),
        (
            "sample-size --family normal -p 99 --lsl 95 --location 98.5 --scale 1 --power 90",
            lambda: tolstore.sample_size(
                "normal", content=0.99, spec=(95, None), location=98.5, scale=1, power=0.9
            ),
        ),
    ],
)
def test_a_command_prints_the_result_of_its_python_call(typed, line, expected):
    result = expected()
    status, output, _ = typed(line)
    assert status == 0 and output.startswith(result.sentence)
    assert set(json.loads(typed(f"{line} --json")[1])) == set(result.to_dict())
    assert len(typed(f"{line} --verbose")[1]) > len(output)


def test_the_exit_status_follows_the_verdict(typed):
    line = "interval drift.csv --family normal -p 99 --spec 9,11"
    status, output, errors = typed(line)
    assert status == 0 and "in doubt" in output and "--accept order" in errors
    assert typed(f"{line} --strict")[0] == 1
    assert typed(f"{line} --strict --accept order")[0] == 0
    assert typed("capability drift.csv --family normal -p 99 --spec 10,11")[0] == 1


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_columns_with_their_own_specifications_end_in_one_table(typed, suffix):
    line = f"interval parts.csv --family normal -p 90 --spec Width=9,11 --spec 2=,4.1 -o results.{suffix}"
    status, output, _ = typed(line)
    title, headings, width, depth = output.splitlines()[-4:]
    assert (status, title, headings.split()[:2]) == (1, "Summary", ["column", "verdict"])
    assert width.split()[0] == "width" and "not shown" not in width and "not shown" in depth
    if suffix == "csv":
        with open("results.csv", encoding="utf-8") as file:
            header, *rows = csv.reader(file)
        assert rows[1][0] == "'=1+1"
    else:
        sheet = openpyxl.load_workbook("results.xlsx").active
        header, *rows = sheet.values
        assert (sheet["A3"].value, sheet["A3"].data_type) == ("=1+1", "s")
    uppers = [float(row[header.index("upper")]) for row in rows]
    expected = [
        tolstore.interval(WIDTH, "normal", content=0.9),
        tolstore.interval(DEPTH, "normal", content=0.9, kind="upper"),
    ]
    assert uppers == pytest.approx([each.upper for each in expected], rel=1e-14)
    assert [row[header.index("verdict")] for row in rows] == ["shown", "not shown"]


def test_a_ranking_points_to_the_command_that_takes_auto(typed):
    assert "interval --family auto" in typed("rank parts.csv --column 1 -p 90 --family normal,lognormal")[2]


def test_survival_takes_several_times(typed):
    line = "survival parts.csv --column width --family normal --at 9.7,9.9"
    expected = [tolstore.survival(WIDTH, "normal", at=time) for time in (9.7, 9.9)]
    assert [each["lower"] for each in json.loads(typed(f"{line} --json")[1])] == [
        each.lower for each in expected
    ]
    assert [row.split()[1] for row in typed(line)[1].splitlines()[-2:]] == ["9.7", "9.9"]
    assert typed(f"{line},1")[1].endswith("> 99.9999%\n")  # a bound is never shown as 100%


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--column 1,2 --spec width=9,11", "has no limits for column = =1+1"),
        ("--column width --spec height=9,11", "names 'height', which is no column"),
        ("--spec width=9,11 --spec WIDTH=8,12", "twice"),
        ("--spec width=9,11 --spec 3,5", "list all the columns in --column"),
        ("--spec 9,11 --lsl 9", "not both"),
        ("-o results.txt", "give -o results.csv"),
        ("-o parts.csv", "this command reads"),
        ("--title Mine", "--title does not apply without a report"),
        ("--colunm width", "there is --column"),
        ("--column width --accept everything", "order"),
    ],
)
def test_an_error_says_what_to_change(typed, flags, cause):
    status, output, errors = typed(f"interval parts.csv --family normal -p 90 {flags}")
    assert (status, output) == (2, "") and cause in errors


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("intervl", "there is interval"),
        ("interval --family lognormal -p 90 --mean 50 --sd 5 -n 9", "give --location, which for a lognormal"),
        ("capability parts.csv --family normal", "For example: tolstore capability diameters.csv"),
        ("factor normal -p 90", "give -n. The number of units"),
        ("build", "For example: tolstore build papers --db"),
    ],
)
def test_an_error_says_what_to_type_next(typed, line, advice):
    status, _, errors = typed(line)
    assert status == 2 and advice in errors


@pytest.mark.parametrize("setting", ["ignore", "error"])
def test_warnings_are_shown_whatever_python_is_told(setting, monkeypatch):
    monkeypatch.setitem(os.environ, "PYTHONWARNINGS", setting)
    bearings = ROOT / "data" / "examples" / "ball_bearings.csv"
    words = ["--family", "normal", "--kind", "expectation-lower", "-p", "99.99", "-g", "90"]
    done = run("-m", "tolstore", "interval", bearings, *words)
    warnings = [line for line in done.stderr.splitlines() if line.startswith("tolstore: warning: ")]
    assert done.returncode == 0 and "Traceback" not in done.stderr
    assert any("confidence" in line for line in warnings) and len(warnings) >= 2


def test_a_long_analysis_shows_a_bar_on_a_terminal(typed, monkeypatch):
    line = "interval parts.csv --family normal -p 90 --column 1,2"
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 600)
    assert "1/2" not in typed(line)[2]
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    assert "1/2" in typed(line)[2]


def test_a_row_of_the_spreadsheet_says_if_it_is_unchecked_and_where_it_holds(typed):
    with open("aged.csv", "w") as file:
        rows = (f"{width},{month % 5},{'ab'[month % 2]}" for month, width in enumerate(WIDTH))
        file.write("\n".join(["width,month,method", *rows]))
    line = "interval aged.csv --column width --family normal -p 90 --lsl 9 --on month --at 2 --by method -o -"
    checked, unchecked = (
        next(csv.DictReader(typed(line + more)[1].splitlines())) for more in ("", " --no-fit-test")
    )
    assert (checked["unchecked"], unchecked["unchecked"]) == ("", "yes")
    assert (checked["method (group)"], checked["method"], checked["conditions"]) == (
        "a",
        "exact",
        "month = 2",
    )


def test_options_that_would_do_nothing_are_named(typed):
    line = "interval drift.csv --family normal -p 90"
    assert "--strict has no effect" in typed(f"{line} --strict")[2]
    assert "--strict has no effect" not in typed(f"{line} --strict --lsl 9")[2]
    assert "--json does not apply" in typed(f"{line} --json -o -")[2]
    known = "interval --family normal -p 90 --mean 10 --sd 1 -n 5 --known-scale 1"
    assert "--known-scale needs the values themselves" in typed(known)[2]


def test_a_flag_that_replaces_an_earlier_one_gives_a_warning(typed):
    line = "interval drift.csv --family normal -p 90 --usl 9.9 --usl"
    assert "--usl is given twice" in typed(f"{line} 10.1")[2]
    assert "given twice" not in typed(f"{line} 9.9")[2]
