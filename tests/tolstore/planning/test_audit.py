import dataclasses
import sys

import numpy as np
import pytest
from scipy import stats

import tolstore
from tolgen.engine.coverage import brute_force
from tolgen.kinds import KINDS
from tolgen.laws.accuracy import allowed_units, unit
from tolgen.request import make_request
from tolgen.spec.question import Solution
from tolstore.lookup import live

PAIR = {"family": "normal", "n": 10, "content": 0.9, "lower": -2.0, "upper": 3.0}


def test_one_sided_normal_confidence_is_the_noncentral_t():
    factors = np.array([-1.0, 0.5, 1.5, 2.355, 6.0])
    audit = tolstore.true_confidence("normal", 10, content=0.9, kind="upper", upper=factors)
    exact = stats.nct.cdf(factors * 10**0.5, 9, stats.norm.ppf(0.9) * 10**0.5)
    assert audit.confidence == pytest.approx(exact, abs=1e-8)
    assert (audit.estimator, audit.method, audit.lower) == ("sd", "exact", None)


@pytest.mark.parametrize("kind", KINDS)
def test_our_own_factors_have_their_confidence(kind):
    design = {
        "family": "sev",
        "n": 10,
        "r": 7,
        "kind": kind,
        "content": 0.95 if KINDS[kind].takes_content else None,
    }
    factor = tolstore.factor(**design)
    audit = tolstore.true_confidence(**design, lower=factor.lower, upper=factor.upper, seed=1)
    assert abs(audit.confidence - 0.95) < 4 * np.hypot(audit.confidence_error, factor.confidence_error)


@pytest.mark.parametrize(
    ("design", "lower", "upper"),
    [
        ({"family": "weibull", "n": 20, "r": 15}, -3.0, 1.0),
        ({"family": "rayleigh", "n": 12}, 0.3, 2.4),
        ({"family": "lev", "n": 8}, -1.2, 9.0),
        ({"family": "rayleigh", "n": 6, "estimator": "me"}, -0.2, 3.0),
    ],
)
def test_a_wrong_factor_meets_the_standard_and_agrees_with_brute_force(design, lower, upper):
    audit = tolstore.true_confidence(**design, content=0.9, lower=lower, upper=upper)
    request = make_request(**design, content=0.9)
    assert audit.confidence_error <= allowed_units(request.design) * unit(audit.confidence)
    solution = Solution(lower, upper, *[None] * 6, 0.0)
    counted = brute_force(request.design, {request.question: solution}, 100_000, seed=2)[request.question]
    assert abs(counted._replace(level=audit.confidence).z) < 4


def test_absurd_factors_get_an_answer_and_an_honest_error():
    audit = tolstore.true_confidence(
        "weibull", 20, observed_fraction=0.6, content=0.9, lower=[-1e300, 5], upper=[1e300, 6], runs=20_000
    )
    assert audit.confidence.tolist() == [1, 0]
    assert (audit.confidence_error > 1e-6).all()


def test_running_out_of_time_is_reported(monkeypatch):
    monkeypatch.setattr(live, "PATIENCE_SECONDS", 1e-9)
    with pytest.warns(tolstore.TolstoreWarning, match="reported as it is"):
        audit = tolstore.true_confidence("rayleigh", 6, estimator="me", content=0.9, lower=-0.2, upper=3.0)
    assert audit.confidence_error > 3.2 * unit(audit.confidence)


def test_arrays_broadcast_and_results_are_frozen():
    audit = tolstore.true_confidence(**PAIR | {"lower": [[-2], [-3]], "upper": [2.0, 3.0, 4.0]})
    single = tolstore.true_confidence(**PAIR)
    assert audit.confidence.shape == audit.confidence_error.shape == (2, 3)
    assert audit.confidence[0, 1] == pytest.approx(single.confidence, abs=1e-12)
    assert not audit.confidence.flags.writeable
    assert "true confidence" in str(audit) and "±" in repr(single)
    with pytest.raises(dataclasses.FrozenInstanceError):
        single.confidence = 1


def test_a_forgotten_sign_is_pointed_out():
    with pytest.warns(tolstore.TolstoreWarning, match="signed"):
        assert tolstore.true_confidence("normal", 10, kind="mean", lower=3, upper=2).confidence == 0
    assert "signed" in str(tolstore.true_confidence("normal", 10, content=0.9, kind="lower", lower=2.355))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"lower": None}, "needs the signed factor lower"),
        ({"kind": "lower"}, "no upper limit"),
        ({"upper": float("nan")}, "upper must be a finite"),
        ({"upper": "3"}, "upper must be a finite"),
        ({"lower": [[1], [1, 2]]}, "lower must be a finite"),
        ({"lower": [-1, -2], "upper": [1, 2, 3]}, "broadcast"),
        ({"lower": np.zeros((999, 1)), "upper": np.ones(999)}, "at most 100,000"),
        ({"content": None}, "needs a content"),
        ({"runs": 5}, "runs must be"),
        ({"observed_fraction": 0.5, "runs": 10**8}, "runs must be at most"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, cause):
    with pytest.raises(tolstore.ArgumentError, match=cause):
        tolstore.true_confidence(**PAIR | arguments)


@pytest.mark.parametrize("kind", ["two-sided", "equal-tailed"])
def test_the_plot_draws_the_contour_the_balance_and_the_pair(tmp_path, kind):
    pytest.importorskip("matplotlib")
    design = {"family": "exponential", "n": 10, "content": 0.9}
    (axes,) = tolstore.plot_contours(**design, kind=kind, compare=(-3, 20), path=tmp_path / "c.png").axes
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")
    lower, upper = axes.collections[-1].get_paths()[0].vertices.T
    along = tolstore.true_confidence(**design, kind=kind, lower=lower, upper=upper).confidence
    assert along == pytest.approx(0.95, abs=1e-3)

    _, balance, chosen, compared = (line.get_xydata() for line in axes.lines)
    factor = tolstore.factor(**design, kind=kind)
    assert chosen.tolist() == [[factor.lower, factor.upper]]
    assert axes.get_xlim()[0] < compared[0, 0] and compared[0, 1] < axes.get_ylim()[1]
    sides = [
        tolstore.true_confidence(**design | {"content": 0.95, "kind": end, end: values}).confidence
        for end, values in zip(("lower", "upper"), balance.T, strict=True)
    ]
    assert sides[0] == pytest.approx(sides[1], abs=1e-7)


def test_the_plot_uses_given_axes_and_refuses_other_kinds():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    assert (
        tolstore.plot_contours("normal", 10, content=0.9, kind="shortest", ax=figure.add_subplot()) is figure
    )
    with pytest.raises(tolstore.ArgumentError, match="pair of tolerance factors"):
        tolstore.plot_contours("normal", 10, content=0.9, kind="lower")


def test_the_plot_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(tolstore.MissingExtraError, match="plot"):
        tolstore.plot_contours("normal", 10, content=0.9)
