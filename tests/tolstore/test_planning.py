import numpy as np
import pytest
from scipy import stats

from tolgen.engine.coverage import brute_force
from tolgen.engine.inference import Estimated
from tolgen.engine.solving import Effort, solve
from tolgen.request import make_request
from tolstore import ArgumentError, sample_size

QUICK = Effort(runs=1_000_000)


@pytest.mark.parametrize(("kind", "n"), [("lower", 59), ("upper", 59), ("two-sided", 93)])
def test_distribution_free_sizes(kind, n):
    plan = sample_size("nonparametric", content=0.95, kind=kind)
    assert plan.n == n and 0.95 <= plan.achieved_confidence < 0.952


def test_a_normal_plan_agrees_with_the_noncentral_t():
    plan = sample_size("normal", content=0.9, kind="upper")
    n = np.arange(2, 400)
    factors = stats.nct.ppf(0.95, n - 1, stats.norm.ppf(0.9) * n**0.5)
    risks = stats.nct.cdf(factors, n - 1, stats.norm.ppf(0.95) * n**0.5)
    first = np.argmax(risks <= 0.05)
    assert (plan.n, plan.achieved_risk) == (n[first], pytest.approx(risks[first]))


def simulated_risk(plan, n, r):
    _, design, question = make_request(
        plan.family, n, r, plan.content, plan.confidence, plan.kind, plan.estimator
    )
    solution = solve(design, [question], QUICK).solutions[question]
    wider = question._replace(content=plan.excess_content)
    return brute_force(design, {wider: solution}, 100_000, seed=1)[wider].confidence


@pytest.mark.parametrize(
    ("family", "kind", "n"),
    [
        ("weibull", "two-sided", None),
        ("exponential", "equal-tailed", None),
        ("laplace", "upper", None),
        ("lognormal", "upper", 30),
    ],
)
def test_simulation_finds_the_size_enough_and_one_less_too_few(family, kind, n, monkeypatch):
    monkeypatch.setattr("tolstore.planning.precision.live_effort", lambda: QUICK)
    plan = sample_size(family, content=0.75, confidence=0.8, kind=kind, excess_content=0.95, risk=0.1, n=n)
    risk = simulated_risk(plan, plan.n, plan.r)
    assert risk == pytest.approx(plan.achieved_risk, abs=0.004)
    assert risk <= 0.1 < simulated_risk(plan, n or plan.n - 1, plan.r - 1)


def test_the_smallest_sample_can_be_enough():
    assert sample_size("normal", content=0.5, confidence=0.5, kind="lower", risk=0.4).n == 2


@pytest.mark.parametrize(
    ("family", "arguments", "cause"),
    [
        ("normal", {"excess_content": 0.9001}, "no n up to 1,000,000"),
        ("exponential", {"n": 12}, "no r up to n = 12"),
        ("normal", {"excess_content": 0.9}, "must lie between the content"),
        ("normal", {"risk": 0.95}, "risk must be"),
        ("normal", {"kind": "expectation-lower"}, "has no plan"),
        ("normal", {"n": 50, "estimator": "sd"}, "needs a complete sample"),
        ("nonparametric", {"risk": 0.1}, "risk does not apply"),
        ("exponentiated-exponential", {}, "has no plan"),
    ],
)
def test_refusals(family, arguments, cause):
    with pytest.raises(ArgumentError, match=cause):
        sample_size(family, content=0.9, **arguments)


def test_a_zigzag_does_not_hide_a_smaller_size(monkeypatch):
    def risk(search, size, effort):
        return Estimated(0.01 if size >= (31 if size % 2 else 40) else 0.2, 0.0)

    monkeypatch.setattr("tolstore.planning.precision._Search.risk", risk)
    plan = sample_size("laplace", content=0.9)
    assert plan.n == 31 and "32 would not do" in plan.notes[0]
