import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from weibull_fits import LOTS, weibull_fits

from tolstore import ArgumentError, demonstration, sampling_plan
from tolstore.plots.operating import plot_operating_characteristic

GOAL = {"acceptable": 0.05, "rejectable": 0.15, "consumer_risk": 0.075}
WIDE = {"acceptable": 0.04, "rejectable": 0.25}


@pytest.mark.parametrize("kind", ["lower", "upper"])
def test_a_normal_plan_agrees_with_the_noncentral_t(kind):
    plan, n = sampling_plan("normal", kind=kind, **GOAL), np.arange(2, 80)
    good, bad = (stats.norm.isf(fraction) * n**0.5 for fraction in (0.05, 0.15))
    largest, least = (stats.nct.ppf(*each) / n**0.5 for each in ((0.05, n - 1, good), (0.925, n - 1, bad)))
    first = np.argmax(least <= largest)
    assert (plan.n, plan.k, plan.least_k) == pytest.approx((n[first], largest[first], least[first]))
    fractions = np.array([[0.01, 0.05], [0.15, 0.3]])
    expected = stats.nct.sf(plan.k * plan.n**0.5, plan.n - 1, stats.norm.isf(fractions) * plan.n**0.5)
    assert plan.accept_probability(fractions) == pytest.approx(expected, abs=1e-8)
    assert (plan.achieved_producer_risk, plan.achieved_consumer_risk) == pytest.approx((0.05, expected[1, 0]))
    assert (plan.k_error, plan.consumer_risk_error, plan.method) == (0, 0, "exact")
    assert plan.accept_probability([0, 1]) == pytest.approx([1, 0], abs=1e-9)


def test_a_known_scale_gives_the_textbook_plan():
    z, plan = stats.norm.isf, sampling_plan("normal", known="scale", **GOAL)
    assert plan.n == np.ceil(((z(0.05) + z(0.075)) / (z(0.05) - z(0.15))) ** 2) == 26
    assert plan.k == pytest.approx(z(0.05) - z(0.05) / 26**0.5)


@pytest.mark.parametrize(("rejectable", "r"), [(0.15, 8), (0.95, 1)])
def test_a_known_weibull_shape_follows_the_chi_square(rejectable, r):
    plan = sampling_plan("weibull", acceptable=0.05, rejectable=rejectable, known="scale", n=20)
    failures = np.arange(1, 21)
    ratios = stats.chi2.ppf(0.9, 2 * failures) / stats.chi2.ppf(0.05, 2 * failures)
    assert plan.r == failures[np.argmax(ratios <= np.log1p(-rejectable) / np.log1p(-0.05))] == r
    assert plan.k == pytest.approx(np.log(stats.chi2.ppf(0.05, 2 * r) / (2 * r * -np.log1p(-0.05))))


@pytest.mark.parametrize(("kind", "n"), [("lower", None), ("lower", 25), ("upper", 40)])
def test_brute_force_confirms_a_weibull_plans_two_risks_and_that_one_less_is_too_few(kind, n):
    def margins(n, r):
        """The factor at which each simulated good lot, and each bad one, is just accepted."""
        (location, scale), fractions = weibull_fits(n, r), np.array([[0.04], [0.25]])
        if kind == "lower":
            return (location - np.log(-np.log1p(-fractions))) / scale
        return (np.log(-np.log(fractions)) - location) / scale

    plan = sampling_plan("weibull", kind=kind, n=n, **WIDE)
    assert plan.r < plan.n if n else plan.r == plan.n
    good, bad = margins(plan.n, plan.r)
    for simulated, risk in ((good < plan.k, 0.05), (bad >= plan.k, plan.achieved_consumer_risk)):
        assert simulated.mean() == pytest.approx(risk, abs=4 * (risk * (1 - risk) / LOTS) ** 0.5)
    assert plan.achieved_consumer_risk <= 0.10 and 0 < plan.consumer_risk_error < 3e-4
    good, bad = margins(n or plan.n - 1, plan.r - 1)
    assert np.mean(bad >= np.quantile(good, 0.05)) > 0.10


def test_a_simulated_plan_follows_its_seed_and_agrees_with_the_same_plan_given():
    first, again, other = (sampling_plan("lev", seed=seed, runs=200_000, **WIDE) for seed in (1, 1, 2))
    assert first == again and 0 < abs(first.k - other.k) < 6 * first.k_error
    given = sampling_plan("lev", n=first.n, k=first.k, runs=200_000, **WIDE)
    assert given.achieved_producer_risk == pytest.approx(0.05, abs=6 * given.producer_risk_error)
    assert replace(first, k=first.k + 0.1).accept_probability(0.04) < 0.9


@pytest.mark.parametrize(("good", "bad"), [(0.05, 0.15), (0.001, 0.05), (0.3, 0.45), (0.01, 0.95)])
def test_an_attributes_plan_is_the_first_that_a_full_scan_meets(good, bad):
    plan, n = sampling_plan("nonparametric", acceptable=good, rejectable=bad), np.arange(1, 300)
    allowed = stats.binom.ppf(0.95, n, good)
    first = np.argmax(stats.binom.cdf(allowed, n, bad) <= 0.10)
    assert (plan.n, plan.c, plan.k) == (n[first], allowed[first], None)
    fractions = np.linspace(0, 1, 11)
    assert plan.accept_probability(fractions) == pytest.approx(stats.binom.cdf(plan.c, plan.n, fractions))


@pytest.mark.parametrize(
    ("family", "arguments", "cause"),
    [
        ("normal", {"acceptable": 0.15}, "must be below rejectable"),
        ("normal", {"rejectable": 15}, "a fraction of the lot"),
        ("normal", {"rejectable": None}, "give the acceptable and rejectable"),
        ("normal", {"rejectable": 0.0501}, "no n up to 1,000,000"),
        ("nonparametric", {"rejectable": 0.0501}, "no n up to 1,000,000"),
        ("exponential", {"n": 5}, "no r up to n = 5"),
        ("normal", {"producer_risk": 0.95}, "producer_risk must be"),
        ("normal", {"kind": "two-sided"}, "for one limit"),
        ("normal", {"k": 2}, "needs n"),
        ("normal", {"n": 9, "k": 2, "consumer_risk": 0.1}, "does not apply to a given plan"),
        ("normal", {"n": 9, "k": float("nan")}, "k must be"),
        ("normal", {"n": 9, "r": 5}, "r does not apply"),
        ("normal", {"n": 9, "c": 1}, "c does not apply"),
        ("nonparametric", {"n": 9}, "n does not apply"),
        ("nonparametric", {"n": 9, "c": 9}, "c must be"),
        ("nonparametric", {"known": "scale"}, "known does not apply"),
        ("normal", {"fractions": [0.1, 5]}, "from 0 to 1"),
        ("normal", {"fractions": "0.1"}, "from 0 to 1"),
        ("exponentiated-exponential", {}, "has no plan"),
    ],
)
def test_an_impossible_plan_gets_its_cause(family, arguments, cause):
    with pytest.raises(ArgumentError, match=cause):
        sampling_plan(family, **{"acceptable": 0.05, "rejectable": 0.15} | arguments)


def test_the_command_lists_and_draws_the_operating_characteristic(command, tmp_path):
    words = ["sampling-plan", "normal", "-n", 35, "-k", 1.89, "--fractions", "1%,0.1", "--json"]
    status, output, _ = command(*words, "--plot", tmp_path / "oc.png")
    points = json.loads(output)["operating_characteristic"]
    expected = stats.nct.sf(1.89 * 35**0.5, 34, stats.norm.isf([0.01, 0.1]) * 35**0.5)
    assert status == 0 and [point["accept_probability"] for point in points] == pytest.approx(expected)
    assert (tmp_path / "oc.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_passes_through_both_risks():
    plan = sampling_plan("nonparametric", **GOAL)
    curve = plot_operating_characteristic(plan).axes[0].lines[0]
    expected = [1 - plan.achieved_producer_risk, plan.achieved_consumer_risk]
    assert np.interp([0.05, 0.15], *curve.get_data()) == pytest.approx(expected, abs=1e-3)


def passing(test, n=None):
    """The chance that units which only just have the reliability pass."""
    life = stats.weibull_min(test.shape or 1)
    return stats.binom.cdf(test.failures, n or test.n, life.cdf(test.lifetimes * life.isf(test.content)))


@pytest.mark.parametrize("failures", [0, 1, 7])
@pytest.mark.parametrize(("shape", "lifetimes"), [(None, None), (2, 3), (0.7, 0.4)])
def test_a_demonstration_is_least_whichever_figure_it_finds(shape, lifetimes, failures):
    shared = {"confidence": 0.9, "shape": shape, "failures": failures}
    test = demonstration(content=0.99, lifetimes=lifetimes, **shared)
    assert passing(test) == pytest.approx(1 - test.achieved_confidence)
    assert passing(test) <= 0.1 < passing(test, test.n - 1)
    assert passing(demonstration(n=test.n, lifetimes=lifetimes, **shared)) == pytest.approx(0.1)
    if shape:
        assert passing(demonstration(content=0.99, n=20, **shared)) == pytest.approx(0.1)


def test_a_demonstration_prints_its_length_rounded_up(command):
    assert "1.6863 lifetimes" in command("demonstration", "-p", 90, "--shape", 2, "-n", 10)[1]  # 1.68621
    assert json.loads(command("demonstration", "-p", "99.9%", "--json")[1])["n"] == 2995


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"content": None}, "give the content"),
        ({"lifetimes": 2}, "needs the Weibull shape"),
        ({"n": 20}, "needs the Weibull shape"),
        ({"n": 20, "shape": 2, "lifetimes": 2}, "leave out the one"),
        ({"n": 2, "shape": 2, "failures": 2}, "needs more than n = 2"),
        ({"content": 0.999999}, "more than 1,000,000 units"),
        ({"shape": 100, "lifetimes": 1e-6}, "more than 1,000,000 units"),
        ({"n": 1, "shape": 0.1}, "use more units"),
        ({"shape": 0}, "shape must be"),
        ({"failures": -1}, "failures must be"),
    ],
)
def test_an_impossible_demonstration_gets_its_cause(arguments, cause):
    with pytest.raises(ArgumentError, match=cause):
        demonstration(**{"content": 0.9} | arguments)
