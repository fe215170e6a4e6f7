"""Cells that are easy to lose: each is used, named in a note or a warning, or refused for its true cause."""

import random

import pytest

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
