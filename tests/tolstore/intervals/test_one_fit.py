"""A model is fitted to the real sample once, whatever is asked of it."""

import pickle

import numpy as np
import pytest

import tolstore
from tolgen.families import Family
from tolgen.likelihood import location_scale
from tolgen.models import base, exponentiated, parametric

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
X = 10 * np.random.default_rng(4).weibull(6, 24)
STOPPED = {"x": np.minimum(X, 10), "censored": X > 10}
LOAD = {"load": np.arange(24.0)}  # no level has two values, so the check of one scale fits no part either
MODELS = {
    "normal": {"x": X, "family": "normal"},
    "weibull, Type II": {"x": np.sort(X)[:15], "n": 24, "family": "weibull"},
    "weibull, Type I": {**STOPPED, "family": "weibull"},
    "lognormal, suspensions": {"x": X, "censored": np.arange(24) % 3 == 0, "family": "lognormal"},
    "gamma": {"x": X, "family": "gamma"},
    "box-cox": {"x": X, "family": "box-cox"},
    "exponentiated": {"x": X, "family": "exponentiated-exponential", "runs": 1000},
    "known shape": {**STOPPED, "family": "weibull", "shape": 5},
    "batches": {"x": X, "family": "normal", "batch": np.arange(24) // 6},
    "regression": {"x": X, "family": "normal", "on": LOAD, "at": 3},
    "censored regression": {**STOPPED, "family": "weibull", "on": LOAD, "at": 3},
}


@pytest.fixture
def fits(monkeypatch):
    """Counts the `Fit` objects that are made, and the unconstrained estimations from a single sample."""
    counts = {"objects": 0, "estimations": 0}

    def count(owner, name, what, applies):
        original = getattr(owner, name)

        def counted(*arguments, **keywords):
            counts[what] += applies(*arguments)
            return original(*arguments, **keywords)

        monkeypatch.setattr(owner, name, counted)

    count(base.Fit, "__init__", "objects", lambda *_: True)
    count(Family, "fit", "estimations", lambda family, samples, *_: samples.size == 1)
    count(
        location_scale,
        "maximise",
        "estimations",
        lambda tails, block, start, *held: block.size == 1 and not held,
    )
    count(parametric, "maximise", "estimations", lambda likelihood, start: likelihood.size == 1)
    count(exponentiated, "fit_exponentiated", "estimations", lambda *_: True)
    return counts


@pytest.mark.parametrize("model", MODELS)
def test_an_interval_with_a_specification_and_a_plot_fits_once(model, fits):
    pytest.importorskip("matplotlib")
    asked = {"runs": 200, "content": 0.9} | MODELS[model]
    closed_form = model in ("known shape", "batches")
    tolstore.interval(kind="lower", **asked)
    assert fits == {"objects": 1, "estimations": 1 - closed_form}
    result = tolstore.interval(spec=(4, None), **asked)
    tolstore.plot(result)
    assert fits == {"objects": 2, "estimations": 2 - 2 * closed_form}


@pytest.mark.parametrize("family", ["normal", "weibull"])
def test_a_regression_answers_from_the_fit_that_it_holds(family, fits):
    fit = tolstore.regression(X, family, on={"load": np.arange(24) % 3})
    before = dict(fits)
    found = fit.interval(at=1, content=0.9, spec=(4, None), runs=200)
    fit.survival(5, at=2, runs=200)
    assert fits == before
    assert pickle.loads(pickle.dumps(fit)).interval(at=1, content=0.9, spec=(4, None), runs=200) == found


def test_a_result_is_hashable_and_pickles_without_its_data():
    found = tolstore.interval(X, "normal", content=0.9)
    copy = pickle.loads(pickle.dumps(found))
    assert copy == found and hash(copy) == hash(found) and copy.request is None


def test_a_regressions_survival_warns_far_beyond_the_data():
    fit = tolstore.regression(X, "normal", on=LOAD)
    with pytest.warns(tolstore.TolstoreWarning, match="far beyond the data"):
        fit.survival(-100, at=3)


def test_numpys_booleans_switch_the_parameters_on_and_off():
    assert tolstore.interval(X, "normal", content=0.9, parameters=np.False_).parameters is None
    assert tolstore.interval(X, "nonparametric", content=0.6, parameters=np.False_).parameters is None
    assert tolstore.interval(X, "normal", content=0.9, parameters=np.True_).parameters
