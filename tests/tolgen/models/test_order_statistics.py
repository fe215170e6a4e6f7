import numpy as np
import pytest
from scipy import stats

from tolgen.errors import ArgumentError
from tolgen.inference.order_statistics import KINDS, least_sample_size, order_ranks

CONTENT_KINDS = ("lower", "upper", "two-sided", "equal-tailed")


def confidence_by_counting(n, kind, p, lower, upper):
    """From the binomial and multinomial laws, term by term."""
    if kind == "equal-tailed":
        tail = (1 - p) / 2
        counts = [(i, j, n - i - j) for i in range(lower, n + 1) for j in range(n + 1 - upper, n - i + 1)]
        return stats.multinomial.pmf(counts, n, [tail, tail, p]).sum() if counts else 0.0
    return stats.binom.cdf((upper or n + 1) - (lower or 0) - 1, n, p)


@pytest.mark.parametrize(("kind", "n"), [("lower", 59), ("upper", 59), ("two-sided", 93)])
def test_wilks_sample_sizes(kind, n):
    assert least_sample_size(kind, 0.95, 0.95) == n


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("p", "confidence"), [(0.75, 0.9), (0.99, 0.95), (0.999999, 0.9999)])
def test_too_small_a_sample_names_the_size_that_does(kind, p, confidence):
    n = least_sample_size(kind, p, confidence)
    ranks = order_ranks(n, kind, p, confidence)
    assert ranks.lower in (None, 1) and ranks.upper in (None, n)
    with pytest.raises(ArgumentError, match=f"at least n = {n:,},"):
        order_ranks(n - 1, kind, p, confidence)


@pytest.mark.parametrize("kind", CONTENT_KINDS)
@pytest.mark.parametrize(("n", "p", "r"), [(12, 0.5, 12), (61, 0.75, 61), (120, 0.8, 120), (120, 0.6, 104)])
def test_ranks_reach_the_confidence_and_cannot_be_tightened(kind, n, p, r):
    ranks = order_ranks(n, kind, p, 0.9, r=r)
    assert ranks.confidence == pytest.approx(confidence_by_counting(n, kind, p, ranks.lower, ranks.upper))
    assert ranks.confidence >= 0.9
    if ranks.lower:
        assert confidence_by_counting(n, kind, p, ranks.lower + 1, ranks.upper) < 0.9
    if ranks.upper:
        assert ranks.upper <= r
        assert confidence_by_counting(n, kind, p, ranks.lower, ranks.upper - 1) < 0.9


@pytest.mark.parametrize("kind", KINDS)
def test_simulated_samples_achieve_what_is_claimed(kind):
    uniform = np.sort(np.random.default_rng(1).random((20_000, 50)), axis=1)
    ranks = order_ranks(50, kind, 0.8, 0.9)
    below = uniform[:, ranks.lower - 1] if ranks.lower else 0.0
    above = 1 - uniform[:, ranks.upper - 1] if ranks.upper else 0.0
    if kind.startswith("expectation"):
        outcomes, claimed = 1 - below - above, ranks.expected_content
    elif kind == "equal-tailed":
        outcomes, claimed = np.maximum(below, above) <= 0.1, ranks.confidence
    else:
        outcomes, claimed = below + above <= 0.2, ranks.confidence
    assert abs(outcomes.mean() - claimed) < 4 * stats.sem(outcomes)


def test_exact_ties_count_as_reached():
    assert order_ranks(9, "expectation-upper", 0.9).upper == 9
    assert order_ranks(99, "expectation-lower", 0.9).lower == 10
    assert order_ranks(101, "upper", 0.5, 0.5).upper == 51


def test_a_million_values_agree_with_the_normal_approximation():
    n, tail = 1_000_000, 0.05
    ranks = order_ranks(n, "equal-tailed", 0.9, 0.9999)
    depth = n * tail - stats.norm.isf(0.00005) * (n * tail * (1 - tail)) ** 0.5
    assert ranks.lower == pytest.approx(depth, abs=5)
    assert n + 1 - ranks.upper - ranks.lower in (0, 1)


def test_censoring_caps_a_lower_rank_and_refuses_an_unseen_upper_one():
    capped = order_ranks(200, "lower", 0.9, 0.95, r=5)
    assert capped.lower == 5
    assert capped.confidence == pytest.approx(stats.binom.sf(4, 200, 0.1))
    for kind in ("upper", "two-sided", "equal-tailed", "expectation-upper"):
        with pytest.raises(ArgumentError, match="only 150 are observed"):
            order_ranks(200, kind, 0.9, 0.95, r=150)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"kind": "mean"}, "mean"),
        ({"content": 1.0}, "content"),
        ({"confidence": float("nan")}, "confidence"),
        ({"n": 99.5}, "whole"),
        ({"r": 101}, "r must"),
    ],
)
def test_bad_arguments(change, cause):
    with pytest.raises(ArgumentError, match=cause):
        order_ranks(**{"n": 100, "kind": "upper", "content": 0.9, "confidence": 0.95, **change})
