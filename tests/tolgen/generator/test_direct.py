"""Exact factors that need no law, and their inverses."""

import numpy as np
import pytest

from tolgen.engine.coverage import brute_force, chance_limit
from tolgen.engine.direct import content_at, solve_arrays, solve_direct
from tolgen.engine.solving import solve_on
from tolgen.laws.exact import exact_law
from tolgen.spec.design import Design
from tolgen.spec.question import CONTENT_KINDS, Question


def random_pairs(family, kind, count):
    """n to 1,000,000, with 1 − p and 1 − γ log-uniform over their whole ranges."""
    rng = np.random.default_rng(len(kind))
    for n, outside, miss in np.exp(rng.uniform(np.log([2, 1e-6, 1e-4]), np.log([1e6, 0.5, 0.5]), (count, 3))):
        r = int(n if family == "normal" else 2 * (n / 2) ** rng.random())
        yield Design.stopped_at(family, "mle", int(n), r), Question(kind, 1 - outside, 1 - miss)


# With two or three failures the law of the scale is wide, and a panel that lacks a break loses digits.
FEW_FAILURES = [
    (20, 2, 0.8, 0.99),  # the lower factor is negative
    (109, 3, 0.5326, 0.753),  # the exponent's least value is just short of negligible
    (268, 2, 0.8824, 0.7388),  # the search for equal tails starts very near its answer
]


@pytest.mark.parametrize("kind", CONTENT_KINDS)
def test_exponential_factors_agree_with_the_general_law(kind):
    pairs = list(random_pairs("exponential", kind, 12))
    for n, r, content, confidence in FEW_FAILURES:
        pairs.append((Design.stopped_at("exponential", "mle", n, r), Question(kind, content, confidence)))
    for (design, question), found in zip(pairs, solve_direct(pairs), strict=True):
        expected = solve_on(exact_law(design), [question])[question]
        assert [each is None for each in found] == [each is None for each in expected]
        for value, other, error in zip(found[:3], expected[:3], found[3:6], strict=True):
            assert value is None or abs(value - other) <= error


def test_exponential_factors_hold_their_confidence():
    design = Design.stopped_at("exponential", "mle", 40, 7)
    questions = [Question(kind, content, 0.9) for kind in CONTENT_KINDS for content in (0.6, 0.97)]
    solutions = dict(zip(questions, solve_direct([(design, each) for each in questions]), strict=True))
    assert all(abs(each.z) < chance_limit(8) for each in brute_force(design, solutions, 100_000).values())


@pytest.mark.parametrize("kind", CONTENT_KINDS)
def test_normal_factors_are_the_same_as_arrays(kind):
    pairs = list(random_pairs("normal", kind, 10))
    numbers = np.array([(design.n, design.n, *question[1:3]) for design, question in pairs])
    expected = np.array(solve_direct(pairs), dtype=float)
    np.testing.assert_allclose(solve_arrays(pairs[0][0], kind, *numbers.T), expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("family", "kind"),
    [*(("normal", kind) for kind in CONTENT_KINDS), ("exponential", "lower"), ("exponential", "upper")],
)
def test_the_content_of_a_factor_is_recovered_from_below(family, kind):
    pairs = list(random_pairs(family, kind, 40))
    for (design, question), solution in zip(pairs, solve_direct(pairs), strict=True):
        ends = [end for end in solution[:2] if end is not None]
        content, error = content_at(design, kind, question.confidence, ends)
        assert 0 <= question.content - content <= 2 * error < 1e-6


@pytest.mark.parametrize("end", [-4.0, -0.3, 0.0, 0.01, 1.2])
def test_one_side_of_a_normal_sample_inverts_the_noncentral_t(end):
    from scipy import stats

    content, _ = content_at(Design("normal", "sd", 12), "upper", 0.9, [end])
    assert stats.nct.cdf(end * 12**0.5, 11, stats.norm.ppf(content) * 12**0.5) == pytest.approx(0.9, abs=1e-6)


@pytest.mark.parametrize(
    ("kind", "ends"),
    [("upper", [40.0]), ("lower", [40.0]), ("two-sided", [-0.5, 9.0]), ("two-sided", [1.0, 9.0])],
)
def test_a_content_out_of_range_is_not_given(kind, ends):
    assert content_at(Design("normal", "sd", 30), kind, 0.95, ends) is None
