import itertools

import numpy as np
import pytest
from scipy import stats

from tolgen.engine.coverage import brute_force
from tolgen.engine.solving import Effort, solve
from tolgen.inference.order_statistics import order_ranks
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
def test_simulation_finds_the_size_enough_and_one_less_too_few(family, kind, n):
    goal = {"content": 0.75, "confidence": 0.8, "excess_content": 0.95, "risk": 0.1}
    plan = sample_size(family, kind=kind, n=n, runs=QUICK.runs, **goal)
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
        ("nonparametric", {"n": 100}, "n does not apply"),
        ("nonparametric", {"excess_content": 0.9001}, "no n up to 1,000,000"),
        ("nonparametric", {"kind": "expectation-lower", "risk": 0.1}, "has no plan"),
        ("weibull", {"known": "location"}, "a known location has factors for"),
        ("exponentiated-exponential", {}, "has no plan"),
    ],
)
def test_refusals(family, arguments, cause):
    with pytest.raises(ArgumentError, match=cause):
        sample_size(family, content=0.9, **arguments)


def test_a_known_scale_gives_the_textbook_size():
    z = stats.norm.ppf
    plan = sample_size("normal", content=0.9, kind="lower", known="scale")
    assert plan.n == np.ceil((2 * z(0.95) / (z(0.95) - z(0.9))) ** 2) and "known standard" in str(plan)


def holding(n, lower_rank, upper_rank, kind, content):
    """By the multinomial law of the counts in the two tails, or the beta law of the content."""
    low, high = lower_rank or 0, n + 1 - (upper_rank or n + 1)
    if kind != "equal-tailed":
        return stats.beta.sf(content, n + 1 - low - high, low + high)
    tail, counts = (1 - content) / 2, np.arange(low, n + 1)
    return stats.binom.pmf(counts, n, tail) @ stats.binom.sf(high - 1, n - counts, tail / (1 - tail))


@pytest.mark.parametrize("kind", ["lower", "upper", "two-sided", "equal-tailed"])
@pytest.mark.parametrize(
    ("content", "excess", "risk"), [(0.75, 0.9, 0.1), (0.6, 0.78, 0.05), (0.9, 0.999, 0.3)]
)
def test_a_distribution_free_size_is_the_first_that_a_full_scan_meets(kind, content, excess, risk):
    def risk_at(n):
        ranks = order_ranks(n, kind, content, 0.9)
        return holding(n, ranks.lower, ranks.upper, kind, excess)

    goal = {"content": content, "confidence": 0.9, "kind": kind}
    plan = sample_size("nonparametric", excess_content=excess, risk=risk, **goal)
    first = next(n for n in itertools.count(sample_size("nonparametric", **goal).n) if risk_at(n) <= risk)
    assert (plan.n, plan.achieved_risk) == (first, pytest.approx(risk_at(first)))
    assert plan.achieved_confidence == pytest.approx(
        holding(first, plan.lower_rank, plan.upper_rank, kind, content)
    )


def test_the_command_agrees_with_minitab(command):
    status, output, _ = command("sample-size", "nonparametric", "-p", 90, "--excess-content", 92)
    assert status == 0 and "n = 2,215" in output and "zigzags" in output
