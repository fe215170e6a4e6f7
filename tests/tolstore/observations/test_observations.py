import dataclasses
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy.stats import CensoredData

from tolgen.errors import ArgumentError
from tolstore.observations import observe


def summary(sample):
    return sample.values.tolist(), sample.n, sample.censoring, sample.cutoff


@pytest.mark.parametrize(
    "x",
    [
        [3, 1, 2],
        (3.0, 1, Decimal(2)),
        np.array([3, 1, 2], np.uint8),
        np.array([[3.0], [1.0], [2.0]]),
        np.ma.array([3, 1, 2], mask=False),
        pd.Series([3, 1, 2], index=list("abc"), dtype="Int64"),
        pd.DataFrame({"hours": [3, 1, 2]}),
        CensoredData([3, 1, 2]),
    ],
)
def test_containers_give_one_sample(x):
    assert summary(observe(x)) == ([1, 2, 3], 3, "none", None)


def test_input_is_untouched_and_result_is_frozen():
    x = np.array([3.0, 1.0, 2.0])
    sample = observe(x)
    assert x.tolist() == [3, 1, 2] and x.flags.writeable
    assert not np.shares_memory(x, sample.values) and not sample.values.flags.writeable
    with pytest.raises(dataclasses.FrozenInstanceError):
        sample.n = 4


@pytest.mark.parametrize(
    ("x", "options", "censoring", "cutoff"),
    [
        ([1, 2, 3], {"n": 5}, "type-2", 3),
        ([1, 2, 3], {"n": 5.0, "censoring": "Type I"}, "type-1", 3),
        ([1, 2, 3], {"n": 5, "censoring": "left-censored"}, "left", 1),
        ([3, 1, 2, 3, 3], {"censored": [1, 0, 0, 0, 1]}, "type-2", 3),
        ([1, 2, 3, 4, 4], {"censored": [False] * 3 + [True] * 2, "n": 5}, "type-1", 4),
        ([1, 2, 3, 4, 4], {"censored": [0, 0, 0, 1, 1], "censoring": "II"}, "type-2", 3),
        ([1, 2, 3, 0.5, 0.5], {"censored": [0, 0, 0, 1, 1], "censoring": "left"}, "left", 0.5),
        (CensoredData([1, 2, 3], right=[4, 4]), {}, "type-1", 4),
        (CensoredData([1, 2, 3], left=[1, 1]), {}, "left", 1),
    ],
)
def test_censoring(x, options, censoring, cutoff):
    sample = observe(x, **options)
    assert summary(sample) == ([1, 2, 3], 5, censoring, cutoff)
    assert sample.r == 3
    assert sample.cutoff_is_observed == (cutoff in (1, 3))
    assert "n = 5, r = 3" in sample.describe()


def test_an_override_is_noted():
    assert "Type II as asked" in observe(CensoredData([1, 2], right=[4]), censoring="type-2").notes[0]


@pytest.mark.parametrize(
    ("x", "options", "cause"),
    [
        ([], {}, "no values"),
        ([1, 2, 3], {"censored": [1, 0, 0]}, "censoring='left'.*censoring='right'"),
        (CensoredData([1, 2], right=[3, 4]), {"censoring": "type-2"}, "contradicts.*multiply censored"),
        ([[1, 2], [4, 3]], {"censoring": "interval"}, "position 1.*reversed"),
        ([1, 2, 3], {"censoring": "left-truncated"}, "truncated data"),
        ([1, 2, 3], {"counts": [1, -1, 2]}, "position 1 of counts"),
        ([1, 2, 3], {"counts": [1, 0.5, 2]}, "position 1 of counts"),
        ([1, 2, 3], {"counts": [1, 2]}, "2 entries for 3"),
        ([1, 2, 3], {"counts": [5e7, 5e7, 1]}, "limit of 100,000,000"),
        ([1, 2, 3], {"removals": [1, 2]}, "2 removals for 3 failures"),
        ([1, 2, 3], {"removals": [1, 0, 2], "n": 7}, "add up to 6"),
        ([1, 2, 3], {"removals": [1, 0, 2], "censored": [0, 0, 1]}, "only the failures"),
        ([1, 2, 3], {"censoring": "progressive"}, "needs the removals"),
        ([1, np.nan, 2], {}, "position 1.*NaN"),
        ([1, 2, np.inf], {}, "position 2.*infinite"),
        ([1, 2, "x"], {}, "position 2.*'x'"),
        ([1, None, 2], {}, "position 1"),
        ([1, 10**400], {}, "finite"),
        (pd.Series([1, None, 2], dtype="Int64"), {}, "position 1"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), {}, "position 1.*masked"),
        (np.array([1, 2], "timedelta64[h]"), {}, "real number"),
        ([1j, 2], {}, "real number"),
        ([True, False], {}, "real number"),
        ([[1, 2], [3, 4]], {}, "one-dimensional"),
        ([[1, 2], [3]], {}, "flat"),
        ("data.csv", {}, "not str"),
        ([1, 0, 2], {"positive": True}, "position 1.*not positive"),
        ([1, 2, 3], {"n": 2}, "less than"),
        ([1, 2, 3], {"n": 4.5}, "whole"),
        ([1, 2, 3], {"n": np.nan}, "whole"),
        ([1, 2, 3], {"n": 100_000_001}, "limit"),
        ([1, 2, 3], {"n": 5, "censored": [0, 0, 1]}, "hold 3 units"),
        ([1, 2, 3], {"censored": [0, 1]}, "2 flags for 3"),
        ([1, 2, 3], {"censored": [0, 0, 2]}, "True or False"),
        (pd.Series([1, 2, 3]), {"censored": pd.Series([0, 0, 1], index=[2, 1, 0])}, "indexes"),
        ([1, 2, 3], {"censoring": "type-3"}, "unknown censoring"),
        ([1, 2, 3, 3], {"censoring": "type-1"}, "no value is marked"),
        ([1, 2, 3], {"censored": [0, 0, 1], "censoring": "none"}, "contradicts"),
        (CensoredData([1, 2], right=[3]), {"censoring": "left"}, "contradicts"),
        (CensoredData([1, 2], left=[1]), {"censoring": "type-2"}, "contradicts"),
    ],
)
def test_refusals(x, options, cause):
    with pytest.raises(ArgumentError, match=cause):
        observe(x, **options)


@pytest.mark.parametrize(
    ("x", "options", "pattern", "n", "r"),
    [
        ([1, 2, 3], {"counts": [2, 0, 5]}, "none", 7, 7),
        ([1, 2], {"censored": [1, 1], "counts": [3, 4]}, "multiple", 7, 0),
        ([2, 2], {"censored": [1, 1]}, "type-1", 2, 0),
        ([1, 2, 3], {"censored": [1, 0, 0], "censoring": "right"}, "multiple", 3, 2),
        (CensoredData([1, 2], right=[3, 4]), {}, "multiple", 4, 2),
        (CensoredData([1, 3], right=[2]), {}, "multiple", 3, 2),
        (CensoredData([1, 3], left=[2]), {}, "several-limits", 3, 2),
        (CensoredData([2, 3], left=[1]), {}, "one-limit", 3, 2),
        (CensoredData([2, 3], left=[1], right=[4]), {}, "interval", 4, 3),
        (CensoredData([1, 2], interval=[[3, 4]]), {}, "interval", 3, 3),
        (
            [[0, 2], [2, np.inf]],
            {"censoring": "interval", "counts": [3, 9], "positive": True},
            "interval",
            12,
            3,
        ),
        ([3, 1, 2], {"removals": [2, 0, 1]}, "progressive", 6, 3),
        ([3, 1, 2], {"removals": [0, 0, 4]}, "type-2", 7, 3),
    ],
)
def test_every_kind_of_record_has_one_representation(x, options, pattern, n, r):
    sample = observe(x, **options)
    assert (sample.pattern, sample.n, sample.r) == (pattern, n, r)
    assert (sample.merged().n, sample.merged().r) == (n, r) and f"n = {n}" in sample.describe()


def test_removals_leave_at_the_failures_in_order():
    sample = observe([3, 1, 2], removals=[2, 0, 1])
    assert (sample.low[sample.right].tolist(), sample.counts[sample.right].tolist()) == ([1, 3], [2, 1])
