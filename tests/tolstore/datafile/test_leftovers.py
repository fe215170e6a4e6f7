"""Cells that are easy to lose: each is used, named in a note or a warning, or refused for its true cause."""

import random

import pytest
from reading_support import refusal, warnings_of

from tolgen.errors import ArgumentError
from tolstore.datafile import Upload, read_samples

HOURS = [212, 340, 455, 518, 587, 610, 640, 700]


def table(header, *columns):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def read(text, **options):
    return read_samples(Upload("sample", text), **options)[0].observations


@pytest.mark.parametrize("row", [0, 3, 7])
@pytest.mark.parametrize("cell", ["n/a", "N/A", "n.a."])
def test_a_missing_condition_is_no_statistic(row, cell):
    temperatures = [120] * 4 + [150] * 4
    temperatures[row] = cell
    assert read(table("temp_c,hours,failed", temperatures, HOURS, [1] * 7 + [0])).n == 8


@pytest.mark.parametrize(
    "levels", [["min"] * 3 + ["nominal"] * 2 + ["max"] * 3, ["Dissolved"] * 4 + ["Total"] * 4]
)
def test_levels_named_like_statistics_are_data(levels):
    groups = read_samples(Upload("sample", table("level,hours", levels, HOURS)), by="level")
    assert sum(group.observations.n for group in groups) == 8


@pytest.mark.parametrize(
    ("last", "cause"), [("A8*", "censored"), ("Survivors", "censored"), ("T90", "statistic or a limit")]
)
def test_an_odd_last_label_is_refused_for_its_cause(last, cause):
    with pytest.raises(ArgumentError, match=cause):
        read(table("unit,hours", [*(f"A{index}" for index in range(1, 8)), last], HOURS))


@pytest.mark.parametrize("name", ["status", "failed", "count", "Freq", "Failure mode", "Qualifier"])
def test_an_empty_column_is_named(name):
    for text in (
        table(f"hours,{name}", HOURS, [""] * 8),
        table(f"hours,{name}", HOURS),
        table(f"hours,state,{name}", HOURS, "FFFFFFFS", [""] * 8),
    ):
        assert name in " ".join(read(text).notes)


@pytest.mark.parametrize(
    "line", ["Units on test: 20", "Sample size,20", "# 20 units, first 8 failures", "n = 20"]
)
def test_more_units_stated_than_listed(line):
    text = f"{line}\n\n" + table("unit,hours", range(1, 9), HOURS)
    assert "-n 20" in warnings_of(Upload("sample", text))
    assert not read(text, n=20).cautions
    assert not read(text.replace("20", "8")).cautions


def test_text_below_the_data_is_quoted():
    assert "Rest ohne Befund" in " ".join(read(table("hours", HOURS) + "\nRest ohne Befund\n").notes)


def test_a_comment_that_heads_the_survivors():
    with pytest.raises(ArgumentError, match="censored"):
        read("hours\n212\n340\n455\n# Durchläufer\n600\n610\n")


@pytest.mark.parametrize(
    ("name", "values", "advice"),
    [("cycles", [*HOURS, 9999, 9999, 9999], r"9999+"), ("lead (mg/L)", [5, 5, 5, *HOURS], "<5")],
)
def test_unmarked_ties_at_one_end(name, values, advice):
    assert advice in read(table(name, values)).cautions[0]
    assert not read(table(name, values), status="none").cautions


def test_rounding_is_seldom_taken_for_censoring():
    rng, warned = random.Random(1), 0
    for _ in range(300):
        scale = rng.choice([3, 10, 30, 100])
        values = [round(scale * rng.lognormvariate(0, 0.5)) + 1 for _ in range(rng.randint(6, 40))]
        warned += bool(read(table(rng.choice(["hours", "ppm"]), values), pool=True).cautions)
    assert warned < 6


def test_several_analytes():
    text = table("Analyte,Result", ["Pb", "Cd"] * 4, HOURS)
    assert "--by Analyte" in warnings_of(Upload("sample", text))
    assert not read(text, pool=True).cautions


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("hours,212,340,455,600\nfailed,1,1,1,0\n", {"column": "all"}, "transpose"),
        ("hours,212,340,455,600\nstatus,F,F,F,S\n", {}, "transpose"),
        ("life\n212 h\n340 h\n3 d\n455 h\n", {"status": "none"}, "several units"),
    ],
)
def test_advice_leads_to_no_misreading(text, options, cause):
    assert cause in refusal(Upload("sample", text), **options)


def test_two_limits_under_one_label_are_no_level():
    assert read(table("site,hours", ["north"] * 3 + ["south"] * 3 + ["Limit"] * 2, HOURS)).n == 6


@pytest.mark.parametrize("name", ["No.", "No", "Num", "Number", "n", "#"])
@pytest.mark.parametrize(
    "numbers",
    [(1, 2, 3, 4) * 3, (1, 2, 3, 1, 2, 3, 4, 5, 1, 2, 3, 4), sorted((1, 2, 3, 4) * 3), (2, 1, 3) * 4],
)
def test_numbers_that_start_again_in_each_lot_are_never_taken_for_counts(name, numbers):
    rows = [f"{number},{50 + (7.3 * row) % 11:.1f}" for row, number in enumerate(numbers)]
    try:
        (group,) = read_samples(Upload("lots.csv", "\n".join([f"{name},strength", *rows])))
    except ArgumentError as error:
        assert {"count": "none"} in [each.keywords for each in error.readings]
    else:
        assert group.observations.n == 12


def test_remarks_are_quoted_as_they_were_written():
    remarks = ["", "", "Broke at the grip", "", "", "", "", ""]
    (group,) = read_samples(Upload("tests.csv", table("hours,remark", HOURS, remarks)), status="none")
    assert "The remarks in column 'remark' are not acted on: 'Broke at the grip'." in group.observations.notes
