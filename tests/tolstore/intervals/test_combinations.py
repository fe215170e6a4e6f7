"""Features in combination: each works, or is refused by name with something that does."""

import numpy as np
import pandas as pd
import pytest

import tolstore
from tolgen.spec.observations import Observations
from tolstore import ArgumentError, interval
from tolstore.intervals.answers import limits_for
from tolstore.intervals.arguments import interval_request
from tolstore.plots import new_axes

X = np.array([22.0, 39, 53, 61, 68, 80, 92, 110])
LEVEL = np.tile([1, 2], 4)
FLAGS = np.isin(np.arange(8), [2, 4])
LOWER = {"content": 0.9, "kind": "lower", "check_fit": False}


@pytest.mark.parametrize(
    ("family", "options", "advice"),
    [
        ("normal", {"batch": LEVEL}, "only: complete; it is served without batch$"),
        ("normal", {"known_scale": 2, "censoring": "left"}, "complete; it is served without known_scale$"),
        ("gamma", {"method": "cube-root"}, "only: complete; or use the method calibrated"),
        ("exponential", {}, "it is served with threshold; the families that can have it are"),
    ],
)
def test_a_refused_censoring_names_only_what_serves_it(family, options, advice):
    with pytest.raises(ArgumentError, match=advice):
        interval(X, family, censored=FLAGS, **options, **LOWER)


@pytest.mark.parametrize(
    ("call", "family", "options"),
    [
        (interval, "normal", {"known_scale": 30}),
        (interval, "normal", {"batch": LEVEL}),
        (interval, "exponentiated-exponential", {}),
        (tolstore.pooled_intervals, "normal", {"by": LEVEL}),
    ],
)
def test_too_many_units_are_refused_before_they_are_listed(monkeypatch, call, family, options):
    monkeypatch.setattr(Observations, "values", property(lambda _: pytest.fail("listed")))
    with pytest.raises(ArgumentError, match=r"go up to .*1,000,000"):
        call(X, family, counts=[500_000] * 8, **options, **LOWER)


def test_series_beside_an_array_must_share_their_index():
    level = pd.Series(LEVEL)
    with pytest.raises(ArgumentError, match="censored and counts have different indexes"):
        interval(X, "normal", censored=pd.Series(FLAGS)[::-1], counts=level, **LOWER)
    with pytest.raises(ArgumentError, match="a and b have different indexes"):
        tolstore.regression(X, "normal", on={"a": level, "b": pd.Series(X % 7)[::-1]})


def test_a_regression_takes_the_estimator_that_it_reports():
    asked = {"on": {"level": LEVEL}, "at": {"level": 1}, **LOWER}
    plain = interval(X, "normal", **asked)
    assert interval(X, "normal", estimator=plain.estimator, **asked).lower == plain.lower
    with pytest.raises(ArgumentError, match="with on and at: the estimator is 'sd'"):
        interval(X, "normal", estimator="mle", method="exact", **asked)


@pytest.mark.parametrize("extra", [{"content": 0.9}, {"kind": "upper"}, {"spec": (1, None)}])
def test_a_regressions_survival_refuses_what_it_would_ignore(extra):
    fit = tolstore.regression(X, "normal", on={"level": LEVEL}, check_fit=False)
    with pytest.raises(ArgumentError, match="a survival bound"):
        fit.survival(30, {"level": 1}, **extra)


@pytest.mark.parametrize(
    ("options", "subject"),
    [
        ({"kind": "mean", "spec": (30, 100)}, "the population mean"),
        ({"kind": "next-upper", "m": 3, "at_least": 1, "spec": (None, 100)}, "at least 1 of the next 3"),
    ],
)
def test_a_verdict_without_a_content_names_its_subject(options, subject):
    result = interval(X, "normal", check_fit=False, **options)
    assert result.conforms and result.sentence.startswith(f"Conformance of {subject}")


def test_a_ranking_says_why_a_fit_is_not_tested():
    removals = [0, 0, 3, 0, 3, 0, 0, 5]
    ranking = tolstore.rank_families(X, ["exponential"], removals=removals, content=0.9, kind="lower")
    assert "The fit is not tested for exponential: " in str(ranking)


def test_a_plot_without_failures_lists_no_fit_and_holds_its_title():
    pytest.importorskip("matplotlib")
    request = interval_request(X, "weibull", shape=2, censored=X > 0, spec=(1.234567, None), **LOWER)
    figure, axes = new_axes()
    tolstore.plot(limits_for(request), ax=axes)
    figure.draw_without_rendering()
    assert "weibull fit" not in axes.get_legend_handles_labels()[1]
    assert axes.title.get_window_extent().x1 <= figure.bbox.x1
