"""A family and a method that users wrote against release 1.1.0 keep working.

These tests pass on that release as they stand, so do not adapt them to a change.
"""

import contextlib
import math

import numpy as np
import pytest
from released import X
from scipy import special, stats

import tolstore
from tolgen.families import FAMILIES
from tolstore.intervals.registry import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
LOGS = np.log(X)
MEAN, SD = LOGS.mean(), LOGS.std()


class OwnLogistic(tolstore.Family):
    """The logistic family again, with only what a family must have, so the shipped one is its check."""

    name, log_name, mirror, mean = "ownlogistic", "ownloglogistic", "ownlogistic", 0.0

    def quantile(self, probability):
        return special.logit(probability)

    def upper_quantile(self, tail):
        return -special.logit(tail)

    def log_pdf(self, x):
        return -np.logaddexp(0, x) - np.logaddexp(0, -x)

    def log_sf(self, x):
        return -np.logaddexp(0, x)

    def log_characteristic(self, frequency):
        return special.loggamma(1 + 1j * frequency) + special.loggamma(1 - 1j * frequency)


@pytest.fixture
def own_family():
    tolstore.register_family(OwnLogistic())
    yield
    del FAMILIES["ownlogistic"], FAMILIES["ownloglogistic"]


@pytest.mark.parametrize(
    "arguments",
    [
        {"n": 20, "method": "exact", "runs": 20_000},
        {"censored": [0, 1, 0] * 5, "method": "calibrated", "runs": 400},
        {"censored": [0, 1, 0] * 5, "method": "likelihood-ratio"},
        {"on": {"load": [1, 2, 3] * 5}, "at": {"load": 2}, "method": "wald"},
    ],
)
def test_a_family_gets_limits_and_a_test_of_fit(own_family, arguments):
    own, shipped = (
        tolstore.interval(X, family, content=0.9, kind="lower", **arguments)
        for family in ("ownloglogistic", "loglogistic")
    )
    error = math.hypot(own.lower_error or 0, shipped.lower_error or 0)
    assert own.lower == pytest.approx(shipped.lower, abs=5 * error + 1e-4)
    assert own.fit_test.statistic == pytest.approx(shipped.fit_test.statistic, rel=1e-4)


def test_a_family_gets_survival_and_a_place_in_the_ranking(own_family):
    names, censored = ["ownloglogistic", "loglogistic"], [0, 1, 0] * 5
    own, shipped = (tolstore.survival(X, name, at=20, censored=censored, method="wald") for name in names)
    assert own.lower == pytest.approx(shipped.lower, rel=1e-5)
    ranking = tolstore.rank_families(X, names, content=0.9, kind="lower", runs=20_000, check_fit=False)
    first, second = ranking.candidates
    assert first.log_likelihood == pytest.approx(second.log_likelihood)


def fitted(request):
    logs = np.log(request.sample.values)
    return logs.mean(), request.options.get("known_scale", logs.std())


def quantile(request, below):
    location, scale = fitted(request)
    return np.exp(location + scale * stats.norm.ppf(below))


def limits(request):
    """Gives the fitted quantiles of a lognormal as limits, which are simple to check."""
    assert request.family == "toy" and request.pattern == "none" and request.data is request.sample
    assert request.store.factor("normal", 10, content=0.9).upper > 0
    kind, content = request.question.kind, request.question.content
    location, scale = fitted(request)
    account = tolstore.Account(
        hedge="about",
        fit=(("fit", "a toy fit"),),
        making=(("method", "toy quantiles"),),
        sample="toy values",
        spread=scale,
        relative=True,
        condition="in the toy shop",
    )
    return request.answer(
        float(quantile(request, 1 - content)) if kind == "lower" else None,
        float(quantile(request, content)) if kind == "upper" else None,
        location=location,
        scale=scale,
        runs=request.runs,
        seed=request.seed,
        details={"own": 1},
        account=account,
        notes=("A toy note.",),
        cautions=("A toy caution.",),
    )


def survival(request, at):
    location, scale = fitted(request)
    share = float(stats.norm.sf(math.log(at), location, scale))
    bound = {"lower": 0.9 * share, "lower_error": 0.0, "estimate": share, "approximate": True}
    return tolstore.Survival(**request.described(), **bound, at=at, confidence=request.question.confidence)


def log_likelihood(request):
    location, scale = fitted(request)
    return float(stats.lognorm.logpdf(request.sample.values, scale, scale=math.exp(location)).sum())


def fit_test(request):
    if request.sample.n < 5:
        return "a toy needs five values"
    return tolstore.FitTest(statistic=1.5, p_value=0.01, runs=99)


@pytest.fixture
def register():
    """Registers the toy method with some changes, and returns the names of the plot's hooks as they run."""
    before, called = list(METHODS), []

    def quantiles(request, result, probabilities):
        called.append("quantiles")
        return np.exp(result.location + result.scale * stats.norm.ppf(probabilities))

    def band(request, probabilities):
        called.append("band")
        return np.outer([0.9, 1.1], quantile(request, probabilities))

    def add(**changes):
        fields = {
            "name": "toy-quantiles",
            "model": "A toy",
            "accuracy": "Unknown.",
            "families": lambda: ["toy"],
            "limits": limits,
            "patterns": ("none",),
            "kinds": ("lower", "upper"),
            "objection": lambda request: "a toy is never so sure" if request.question.level > 0.99 else None,
            "preference": 1,
            "positive": True,
            "survival": survival,
            "test": fit_test,
            "log_likelihood": log_likelihood,
            "quantiles": quantiles,
            "band": band,
        }
        tolstore.register_method(tolstore.Method(**fields | changes))
        return called

    yield add
    METHODS[:] = before


def test_a_method_gives_limits_in_its_own_words(register):
    register()
    with pytest.warns(tolstore.TolstoreWarning) as caught:
        found = tolstore.interval(X, "toy", content=0.9, kind="lower", runs=500, seed=7)
    assert found.lower == pytest.approx(math.exp(MEAN - SD * stats.norm.ppf(0.9)))
    assert (found.method, found.runs, found.seed, found.details) == ("toy-quantiles", 500, 7, {"own": 1})
    assert found.fit_test.rejected and "A toy caution." in [str(each.message) for each in caught]
    for words in ("about 95%", "a toy fit", "toy quantiles", "toy values", "in the toy shop", "A toy note."):
        assert words in str(found)
    untested = tolstore.interval(X[:4], "toy", content=0.9, kind="lower")
    assert untested.fit_test is None and "a toy needs five values" in str(untested)


def test_a_method_gives_a_verdict_survival_and_a_place_in_the_ranking(register):
    register()
    share = stats.norm.sf(math.log(20), MEAN, SD)
    found = tolstore.interval(X, "toy", content=0.9, spec=(20, None))
    assert found.conforms and found.demonstrated_content == pytest.approx(share, abs=1e-5)
    assert tolstore.survival(X, "toy", at=20).lower == pytest.approx(0.9 * share)
    first, second = tolstore.rank_families(X, ["toy", "lognormal"], content=0.9, kind="lower").candidates
    assert first.log_likelihood == pytest.approx(second.log_likelihood)


def test_the_arguments_and_the_preference_choose_among_methods(register):
    register()
    register(name="preferred", preference=0)
    register(name="by-name", preference=None)
    register(name="known", needs=("known_scale",), takes=("estimator",))
    for method, arguments in (
        ("preferred", {}),
        ("by-name", {"method": "by-name"}),
        ("known", {"known_scale": 0.5, "estimator": "mle"}),
    ):
        found = tolstore.interval(X, "toy", content=0.9, kind="upper", **arguments)
        assert (found.method, found.scale) == (method, pytest.approx(arguments.get("known_scale", SD)))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"confidence": 0.999}, "a toy is never so sure"),
        ({"kind": "two-sided"}, "two-sided"),
        ({"n": 20}, "Type II"),
        ({"shape": 2}, "shape"),
        ({"x": [-1, 2, 3]}, "positive|above 0"),
    ],
)
def test_a_method_is_not_asked_what_it_does_not_serve(register, arguments, cause):
    register()
    with pytest.raises(tolstore.ArgumentError, match=cause):
        tolstore.interval(**{"x": X, "family": "toy", "content": 0.9, "kind": "lower"} | arguments)


@pytest.mark.parametrize(
    ("changes", "hooks"),
    [
        ({}, {"quantiles", "band"}),
        ({"band": None}, {"quantiles"}),
        ({"band": None, "quantiles": None}, set()),
    ],
)
def test_a_method_is_plotted_and_reported(register, changes, hooks, command, tmp_path):
    called = register(**changes)
    (tmp_path / "x.csv").write_text("hours\n" + "\n".join(map(str, X)))
    words = "interval x.csv --family toy -p 90 --kind lower --plot x.svg --report x.html"
    with contextlib.chdir(tmp_path):
        assert command(*words.split())[0] == 0
    assert set(called) == hooks and "toy-quantiles" in (tmp_path / "x.html").read_text("utf-8")
    assert ("bounds" in (tmp_path / "x.svg").read_text("utf-8")) == bool(hooks)
