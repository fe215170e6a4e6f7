import numpy as np
import pytest

from tolgen.inference.hanson_koopmans import hanson_koopmans_factor
from tolstore import ArgumentError, capability, interval, percentile, survival

pytestmark = pytest.mark.filterwarnings("ignore:.*far beyond the data")

X = 100 * np.random.default_rng(0).weibull(20, 18)


def limit(x, **arguments):
    return interval(x, "nonparametric", method="hanson-koopmans", **{"kind": "lower"} | arguments)


@pytest.mark.parametrize(("n", "rank", "content"), [(2, 2, 0.9), (10, 6, 0.9), (30, 30, 0.99)])
def test_the_confidence_is_met_exactly_in_the_worst_case_and_passed_in_another(n, rank, content):
    k = hanson_koopmans_factor(n, rank, content, 0.9)
    uniform = np.sort(np.random.default_rng(n).random((50_000, n)))[:, [0, rank - 1]].T
    held = []
    for quantile in (np.log, lambda u: np.log(-np.log1p(-u))):
        first, other = quantile(uniform)
        held.append(np.mean(other + k * (first - other) <= quantile(1 - content)))
    assert held[0] == pytest.approx(0.9, abs=0.005) and held[1] > held[0]


@pytest.mark.parametrize(("content", "rank", "k"), [(0.9, 9, 1.354), (0.99, 18, 2.4966)])
def test_the_b_and_a_basis_use_the_handbooks_ranks(content, rank, k):
    found, x = limit(X, content=content), np.sort(X)
    assert (found.details.inner_rank, found.details.k) == (rank, pytest.approx(k, abs=5e-4))
    assert found.lower == pytest.approx(x[rank - 1] * (x[0] / x[rank - 1]) ** found.details.k)
    assert "log-concave" in str(found)
    assert limit(1 / X, content=content, kind="upper").upper == pytest.approx(1 / found.lower)


def test_a_type_two_sample_uses_the_ranks_that_it_has():
    assert limit(np.sort(X)[:5], n=18, content=0.9).details.inner_rank == 5


def test_a_sample_that_is_large_enough_gets_its_order_statistic():
    found = limit(X, content=0.6)
    assert found.lower == interval(X, "nonparametric", content=0.6, kind="lower").lower
    assert "needs no assumption" in found.notes[-1]


def test_a_small_sample_is_pointed_to_it():
    with pytest.raises(ArgumentError, match=r"at least n = 29, not 18.*hanson-koopmans"):
        interval(X, "nonparametric", content=0.9, kind="lower")


@pytest.mark.parametrize(
    ("x", "arguments", "cause"),
    [
        ([0, 1, 2], {}, "above 0"),
        ([3], {}, "at least 2"),
        ([5, 5, 5, 5, 6], {}, "ranks 1 and 4 are equal"),
        (X, {"kind": "two-sided"}, "lower or upper"),
        (X, {"kind": "upper", "n": 20}, "largest value"),
    ],
)
def test_bad_input_gets_its_cause(x, arguments, cause):
    with pytest.raises(ArgumentError, match=cause):
        limit(x, content=0.9, **arguments)


@pytest.mark.parametrize(
    ("call", "question"),
    [(survival, {"at": 80}), (capability, {"spec": (80, None)}), (percentile, {"q": 0.5})],
)
def test_other_questions_are_refused_and_not_answered_by_another_method(call, question):
    with pytest.raises(ArgumentError, match="hanson-koopmans gives tolerance limits, but no"):
        call(X, "nonparametric", method="hanson-koopmans", **question)
