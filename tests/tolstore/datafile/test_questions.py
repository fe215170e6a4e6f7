"""What the reader asks and guesses, and the commands that it offers. Here / ends a line."""

import json
import pickle
import shlex

import numpy as np
import pytest
from reading_support import FILES, pasted, refusal, warnings_of

from tolstore import UnclearFileError, read_samples

INTERVAL = ["--family", "normal", "-p", "90%", "--json", "--no-fit-test"]


def read(source, **options):
    (group,) = read_samples(source, **options)
    return group.observations


def offered(source, **options):
    """The keywords of each reading that the refusal offers."""
    with pytest.raises(UnclearFileError) as asked:
        read_samples(source, **options)
    return [each.keywords for each in asked.value.readings]


def commands_in(errors):
    return [shlex.split(line)[1:] for line in errors.splitlines() if line.startswith("    tolstore ")]


@pytest.mark.parametrize(
    ("name", "keywords", "n", "r"),
    [
        ("returned_on.csv", {"failed_when_filled": "Returned on", "status": None}, 12, 4),
        ("part_replaced.csv", {"failed_when_filled": "Part replaced", "status": None}, 12, 4),
        ("verdict_on_a_time.csv", {"status": "none"}, 12, 12),
        ("verdict_on_a_time.csv", {"status": "Result", "failed": "fail"}, 12, 3),
        ("subgroups.csv", {"stack": "x1..x5"}, 40, 40),
        ("cavities.csv", {"stack": "1..3", "header": 1}, 24, 24),
        ("missing_na.csv", {"skip_missing": True}, 10, 10),
        ("missing_star.txt", {"skip_missing": True}, 11, 11),
    ],
)
def test_the_right_reading_is_offered_and_then_believed(name, keywords, n, r):
    assert keywords in offered(FILES / name)
    sample = read(FILES / name, **keywords)
    assert (sample.n, sample.r, sample.origin.guesses) == (n, r, ())


@pytest.mark.parametrize("encoding", [None, "gbk"])
def test_a_status_in_an_unknown_language_is_asked_about(encoding):
    path = FILES / "status_gbk.csv"
    samples = [read(path, encoding=encoding, **keywords) for keywords in offered(path, encoding=encoding)]
    assert (12, 4, "multiple") in [(each.n, each.r, each.censoring) for each in samples]


@pytest.mark.parametrize(
    ("source", "options", "flag"),
    [
        (FILES / "time_and_temperature.csv", {}, "--column time"),
        (FILES / "named_column.csv", {"column": "Width"}, "--status none"),
        (FILES / "returned_on.csv", {"column": "Hours"}, "--failed-when-filled 'Returned on'"),
        (FILES / "subgroups.csv", {"column": "all"}, "--stack x1..x5"),
        (FILES / "cavities.csv", {"column": "all"}, "--header 1"),
        (pasted("hours,status/5,A/7,A/9,B"), {}, "--failed a"),
        (pasted("hours,censored/5,1/7,1/9,0/9,0"), {}, "--failed 1"),
        (pasted("hours,Befund/5,kaputt/7,kaputt/9,heil/9,heil"), {}, "--failed kaputt"),
        (pasted("opening time,failed/2.1,0/3.4,1/2.6,0/3.2,1"), {}, "--status none"),
        (pasted("hours,state/5,failed/6,OK/7,failed/9,OK"), {}, "--failed failed"),
        (pasted("hours,n/5,2/7,1/9,1"), {}, "--count n"),
        (pasted("hours,k/5,1/7,1/9,1/12,30"), {"column": "hours"}, "--count k"),
        (pasted("hours,cumulative failures/100,1/200,3/300,6/400,10"), {"column": 1}, "running total"),
        (pasted('x/987/"1,234"'), {}, "--decimal point"),
    ],
)
def test_a_guess_is_a_warning_until_an_option_confirms_it(source, options, flag):
    sample = read(source, **options)
    (guess,) = sample.origin.guesses
    assert guess in sample.cautions and flag in warnings_of(source, **options)
    assert not read(source, **options | guess.readings[0].keywords).origin.guesses


def test_all_takes_neither_labels_nor_headings():
    assert read(FILES / "subgroups.csv", column="all").n == 40
    assert read(FILES / "cavities.csv", column="all").n == 24
    assert read(FILES / "cavities.csv", column="all", header=0).n == 27


def test_named_values_are_believed():
    sample = read(FILES / "named_column.csv", column="Width")
    assert (sample.n, sample.r) == (12, 12) and "'Rework'" in sample.cautions[0]
    assert read(pasted("width,failed/5.1,0/5.9,1/5.2,0/4.2,1"), column="width").r == 4


def test_a_subgroup_number_is_no_count():
    sample = read(
        pasted("Sample,Measurement/" + "/".join(f"{1 + i // 3},{6 + i * 37 % 11 / 10}" for i in range(24)))
    )
    assert (sample.n, sample.origin.guesses, list(sample.origin.unused_columns)) == (24, (), ["Sample"])


def test_a_first_line_that_may_be_a_heading_is_noted():
    sample = read(FILES / "year_heading.csv")
    assert sample.n == 9 and "line 1 is read as data: give header=1" in sample.notes[0]


@pytest.mark.parametrize(
    ("source", "spec", "n"),
    [
        (FILES / "limits_in_first_row.csv", (12.35, 12.65), 14),
        (FILES / "side_notes.csv", (12.35, 12.65), 14),
        (FILES / "footer_usl_lsl.csv", (9.5, 10.5), 6),
        (pasted("gap (usl=2.5)/1.2/1.4/1.1"), (None, 2.5), 3),
        (pasted("side,gap/Lower,1.2/Upper,1.4/Lower,1.1/Upper,1.5"), None, 4),
    ],
)
def test_limits_in_the_file_are_offered_and_are_no_data(source, spec, n):
    sample = read(source, status="none" if spec is None else None)
    assert (sample.origin.spec, sample.n, sample.cautions) == (spec, n, ())


def test_the_offer_of_limits_can_be_typed(command):
    status, output, errors = command("interval", FILES / "limits_in_first_row.csv", *INTERVAL)
    assert status == 0 and "--spec 12.35,12.65" in errors and json.loads(output)["conforms"] is None
    assert "not used: 3, 4" in command("interval", FILES / "side_notes.csv", *INTERVAL)[2]


def test_limits_and_labels_beside_a_stack_spoil_no_reading():
    rows = [
        "1.5,1.6,L1,1.51,1.49",
        ",,L2,1.52,1.48",
        "Part,Pin,L3,1.53,1.52",
        ",,L4,1.47,1.5",
        ",,L5,1.5,1.54",
    ]
    assert offered(pasted("/".join(["Target,USL,lot,c1,c2", *rows]))) == [
        {"stack": "c1,c2"},
        {"column": "c1,c2"},
        {"column": "c2", "minus": "c1"},
        {"column": "c1"},
        {"column": "c2"},
    ]


def test_one_message_asks_everything():
    source = pasted("length,hours,Returned/1.5,310,May/NA,520,/1.7,NA,/1.2,180,June/1.9,640,")
    wanted = {"column": "hours", "skip_missing": True, "failed_when_filled": "Returned", "status": None}
    assert wanted in offered(source)
    assert all(part in refusal(source) for part in ("several columns", "missing value", "may be a status"))


@pytest.mark.parametrize(
    ("name", "flags", "n"),
    [
        ("subgroups.csv", [], 40),
        ("subgroups.csv", ["--column=all"], 40),
        ("missing_na.csv", ["--count", "none"], 10),
    ],
)
def test_the_first_command_can_be_pasted(command, tmp_path, name, flags, n):
    path = tmp_path / "Bob's file.csv"
    path.write_bytes((FILES / name).read_bytes())
    words = commands_in(command("interval", path, *flags, *INTERVAL)[2])[0]
    status, output, errors = command(*words)
    assert (status, json.loads(output)["n"], commands_in(errors)) == (0, n, [])


def test_a_summary_row_is_left_out_by_the_offered_command(command, tmp_path):
    (path := tmp_path / "parts.csv").write_text("part,x\nA1,1\nA2,2\nSubtotal,3\nA3,4\nA4,6\nA5,7\n")
    words = commands_in(command("interval", path, "--where", "part!=A5", *INTERVAL)[2])[0]
    assert json.loads(command(*words)[1])["n"] == 4


def test_a_question_survives_pickling():
    with pytest.raises(UnclearFileError) as asked:
        read_samples(FILES / "subgroups.csv")
    copy = pickle.loads(pickle.dumps(asked.value))
    assert (str(copy), copy.readings, copy.code) == (str(asked.value), asked.value.readings, "file-unclear")


TWO_MEASUREMENTS = "part,gap,runout/1,0.51,0.15/2,0.56,0.19/3,0.47,0.12/4,0.55,0.18"


@pytest.mark.parametrize(
    ("text", "gap", "runout"),
    [
        (f"{TWO_MEASUREMENTS}/USL,0.8,0.2", (None, 0.8), (None, 0.2)),
        (f"USL,0.8,0.2/LSL,0.3,//{TWO_MEASUREMENTS}", (0.3, 0.8), (None, 0.2)),
        (f"LSL,0.3,USL,0.8//{TWO_MEASUREMENTS}", None, None),
        ("gap,runout,gap USL,LSL/0.51,0.15,0.8,0.1/0.56,0.19,0.8,0.1/0.47,0.12,0.8,0.1", (None, 0.8), None),
    ],
)
def test_each_column_is_offered_only_its_own_limits(text, gap, runout):
    assert [group.observations.origin.spec for group in read_samples(pasted(text), column="gap,runout")] == [
        gap,
        runout,
    ]


def test_deviations_from_a_nominal_size_are_not_offered_as_limits():
    assert (
        read(pasted("width,upper tol,lower tol/10.01,0.1,-0.1/9.96,0.1,-0.1/9.98,0.1,-0.1")).origin.spec
        is None
    )


@pytest.mark.parametrize("labels", [["Ann", "Bob", "Cy"] * 3, range(1, 10)])
def test_rows_of_limits_under_the_header_are_asked_about_all_at_once(labels):
    rows = (f"{label},{10 + index**2 / 1000}" for index, label in enumerate(labels))
    source = pasted("/".join(["by,width", "Nominal,10", "USL,10.2", "LSL,9.8", *rows]))
    assert read(source, **offered(source)[0]).n == 9


def test_a_level_named_nominal_is_no_row_of_limits():
    rows = (f"{level},{10 + index**2 / 1000}" for index, level in enumerate(["low", "nominal", "high"] * 3))
    assert read(pasted("/".join(["setting,width", *rows]))).origin.guesses == ()


def test_the_means_of_subgroups_are_not_taken_for_a_condition():
    values = np.random.default_rng(0).normal(10, 0.03, (20, 5)).round(3)
    rows = (",".join(f"{x:.4f}" for x in (*row, row.mean(), np.ptp(row))) for row in values)
    sample = read(pasted("/".join(["x1,x2,x3,x4,x5,Mean,Range", *rows])), stack="x1..x5")
    assert set(sample.origin.unused_columns) == {"row", "column"}
