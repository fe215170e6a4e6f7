"""Progressive tests, a known parameter, and the next m values."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from tolgen.engine.coverage import brute_force, chance_limit
from tolgen.engine.solving import Effort, solve
from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES
from tolgen.fitting.known import fit_design
from tolgen.fitting.sampling import draw
from tolgen.grids.grid import parse_grid
from tolgen.request import make_design, make_question, make_request

REMOVALS = (0, 0, 3, 0, 3, 0, 0, 5)
BUILT_IN = ["normal", "logistic", "sev", "lev", "laplace", "rayleigh", "exponential"]
QUESTIONS = [
    *(make_question(kind, 0.9, 0.9) for kind in ("lower", "upper", "two-sided", "equal-tailed")),
    make_question("expectation-lower", 0.9, None),
    make_question("prediction", None, 0.9, 3),
    make_question("next-upper", None, 0.9, 3, 1),
    make_question("next-lower", None, 0.9, 40),
]


def factor(family, n=None, r=None, content=None, confidence=None, kind="two-sided", **others):
    _, design, question = make_request(family, n, r, content, confidence, kind, **others)
    return solve(design, [question]).solutions[question]


def assert_covers(design, questions=QUESTIONS):
    solutions = solve(design, questions, Effort(runs=300_000)).solutions
    deviations = [abs(each.z) for each in brute_force(design, solutions, 40_000, seed=5).values()]
    assert max(deviations) < chance_limit(200)


@pytest.mark.parametrize("family", [name for name in BUILT_IN if name != "laplace"])
def test_progressive_factors_hold_their_confidence(family):
    assert_covers(make_design(family, removals=REMOVALS)[1])


def test_progressive_factors_hold_on_tests_that_really_withdraw_units():
    """Nothing here shares the engine's sampler or its fit."""
    found, rng, runs = (
        factor("sev", removals=REMOVALS, content=0.9, confidence=0.9),
        np.random.default_rng(1),
        20_000,
    )
    lives, failures = np.log(rng.standard_exponential((runs, 19))), []
    for removed in REMOVALS:
        failures.append(lives.min(axis=1))
        # The units are in random order, so the first survivors are a random choice.
        lives = lives[lives > failures[-1][:, None]].reshape(runs, -1)[:, removed:]
    x, weights = np.array(failures), np.add(REMOVALS, 1)[:, None]
    scale = np.ones(runs)
    for _ in range(80):
        terms = weights * np.exp((x - x[-1]) / scale)
        scale = np.sqrt(scale * ((terms * x).sum(axis=0) / terms.sum(axis=0) - x.mean(axis=0)))
    location = x[-1] + scale * np.log(terms.sum(axis=0) / len(x))
    low, high = (stats.gumbel_l.cdf(location + k * scale) for k in (found.lower, found.upper))
    assert np.mean(high - low >= 0.9) == pytest.approx(0.9, abs=4 * 0.3 / runs**0.5)


@pytest.mark.parametrize("known", [None, "scale"])
@pytest.mark.parametrize("name", ["normal", "logistic", "sev", "lev", "rayleigh"])
def test_progressive_fits_maximise_the_likelihood(name, known):
    family, design = FAMILIES[name], make_design(name, removals=REMOVALS, known=known)[1]
    samples = draw(family, 19, 8, 1, np.random.default_rng(3), removals=REMOVALS)
    x = samples.values[:, 0]

    def loss(point):
        scale = 1 if known else np.exp(point[1])
        z = (x - point[0]) / scale
        return min(1e9, 8 * np.log(scale) - np.sum(family.log_pdf(z) + REMOVALS * family.log_sf(z)))

    best = optimize.minimize(loss, [-0.1, 0], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-13}).x
    expected = [best[0], 1 if known else np.exp(best[1])]
    assert np.ravel(fit_design(design, samples)) == pytest.approx(expected, abs=1e-5)


def test_removals_at_the_last_failure_alone_are_type_two():
    assert make_design("weibull", removals=[0, 0, 0, 6]) == make_design("weibull", 10, 4)


@pytest.mark.parametrize(
    ("family", "r", "known"),
    [
        *((name, r, "scale") for name in BUILT_IN for r in (3, 6)),
        ("sev", 1, "scale"),
        ("normal", 6, "location"),
        ("exponential", 1, "location"),
        ("rayleigh", 3, "location"),
    ],
)
def test_known_parameter_factors_hold_their_confidence(family, r, known):
    assert_covers(make_design(family, 6, r, known=known)[1])


def test_known_parameter_factors_match_their_closed_forms():
    z = stats.norm.ppf
    assert factor("normal", 10, None, 0.9, 0.95, "upper", known="scale").upper == pytest.approx(
        z(0.9) + z(0.95) / 10**0.5, rel=1e-9
    )
    two_sided = stats.ncx2.ppf(0.9, 1, z(0.975) ** 2 / 10) ** 0.5
    assert factor("normal", 10, None, 0.9, 0.95, known="scale").upper == pytest.approx(two_sided, rel=1e-8)
    about_zero = z(0.95) * (10 / stats.chi2.ppf(0.05, 10)) ** 0.5
    assert factor("normal", 10, None, 0.9, 0.95, known="location").upper == pytest.approx(
        about_zero, rel=1e-8
    )
    life = -np.log(0.9) * 8 / stats.chi2.ppf(0.95, 8)
    assert factor("exponential", 30, 4, 0.9, 0.95, "lower", known="location").lower == pytest.approx(
        life, rel=1e-9
    )
    assert factor("weibull", 30, 4, 0.9, 0.95, "lower", known="scale").lower == pytest.approx(
        np.log(life), rel=1e-9
    )


@pytest.mark.parametrize(("m", "at_least"), [(3, 1), (4, 4), (500, 480)])
def test_normal_next_values_match_direct_integration(m, at_least):
    k = factor("normal", 8, kind="next-upper", m=m, at_least=at_least).upper

    def held(v):
        return stats.nct.cdf(k * 8**0.5, 7, 8**0.5 * stats.norm.ppf(v)) * stats.beta.pdf(
            v, at_least, m + 1 - at_least
        )

    ends = stats.beta.ppf([1e-10, 1 - 1e-10], at_least, m + 1 - at_least)
    assert integrate.quad(lambda v: np.nan_to_num(held(v)), *ends)[0] == pytest.approx(0.95, abs=1e-7)


@pytest.mark.parametrize("name", BUILT_IN)
def test_next_values_hold_when_the_values_are_counted(name):
    family, rng, runs = FAMILIES[name], np.random.default_rng(2), 30_000
    design = make_design(name, 9, 7)[1]
    questions = [make_question(kind, None, 0.9, 4, 3) for kind in ("next-lower", "next-upper")]
    low, high = solve(design, questions, Effort(runs=1e6)).solutions.values()
    location, scale = family.fit(draw(family, 9, 7, runs, rng))
    z = (family.quantile(rng.random((4, runs))) - location) / scale
    for within in (z >= low.lower, z <= high.upper):
        assert np.mean(within.sum(axis=0) >= 3) == pytest.approx(0.9, abs=4 * 0.3 / runs**0.5)


def test_a_grid_holds_the_new_designs_and_kinds():
    text = """
    family = "weibull"
    kind = "next-upper"
    m = [2, 3]
    at_least = [1, 3]
    [[block]]
    removals = [[2, 0, 1], [0, 0, 3]]
    [[block]]
    known = "scale"
    n = 2
    r = "all"
    """
    tasks = parse_grid("grid", text, None).tasks()
    found = [(task.design.removals, task.design.r, task.design.known) for task in tasks]
    assert found == [((2, 0, 1), 3, None), (None, 3, None), (None, 1, "scale"), (None, 2, "scale")]
    assert [(each.m, each.at_least) for each in tasks[0].questions] == [(2, 1), (3, 1), (3, 3)]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"n": 9, "removals": [1, 2]}, "the removals make r = 2 and n = 5"),
        ({"removals": [1, -2]}, "each removal"),
        ({"removals": "1,2"}, "must be a list"),
        ({"removals": [4]}, "at least 2 failures"),
        ({"removals": [1, 2], "family": "laplace"}, "no progressive factors"),
        ({"n": 9, "known": "shape"}, "unknown known parameter"),
        ({"n": 9, "known": "location"}, "exponential and rayleigh"),
        ({"n": 9, "known": "scale", "observed_fraction": 0.5}, "number of failures is fixed"),
        ({"n": 9, "at_least": 1}, "only to the kinds next"),
        ({"n": 9, "kind": "next-upper", "content": None, "m": 3, "at_least": 4}, "at_least .* to m = 3"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(ArgumentError, match=cause):
        make_request(**{"family": "weibull", "content": 0.9} | arguments)
