"""The largest content whose factors lie within given ends."""

import numpy as np
import pytest

import tolstore
from tolgen.request import make_request
from tolgen.spec.design import Design
from tolgen.spec.question import CONTENT_KINDS
from tolgen.spec.schemes import TypeOne
from tolstore.lookup.path import shipped


def within(factor, lower, upper):
    return (lower is None or factor.lower >= lower) and (upper is None or factor.upper <= upper)


@pytest.mark.parametrize("kind", CONTENT_KINDS)
@pytest.mark.parametrize(
    ("family", "n", "r"),
    [("normal", 47, 47), ("normal", 47, 30), ("sev", 47, 47), ("logistic", 1234, 567), ("laplace", 55, 44)],
)
def test_it_inverts_a_lookup(family, n, r, kind):
    rng, store = np.random.default_rng(n), shipped()
    for content, confidence in zip(1 - np.geomspace(0.0012, 0.24, 8), rng.uniform(0.8, 0.99, 8), strict=True):
        factor = store.factor(family, n, r, content, confidence, kind)
        lower, upper = factor.lower, factor.upper
        if lower and upper:  # only one end binds
            lower, upper = (lower - 0.5, upper) if rng.random() < 0.5 else (lower, upper + 0.5)
        found, error = store.content_at(factor.design, kind, factor.confidence, lower, upper)
        assert found == pytest.approx(content, abs=1e-5) and 0 < error < 0.02 * (1 - content)
        for each in (found, *np.linspace(0.75, found, 4)[:-1]):
            assert within(store.factor(family, n, r, each, confidence, kind), lower, upper)


@pytest.mark.parametrize("kind", CONTENT_KINDS)
@pytest.mark.parametrize(("family", "n"), [("sev", 40), ("logistic", 10), ("rayleigh", 333)])
def test_complete_samples_reach_a_millionth(family, n, kind):
    fresh = tolstore.compute(family, n, None, 0.999996, 0.93, kind, seed=1)
    ends = (fresh.lower - 1 if fresh.lower and fresh.upper else fresh.lower, fresh.upper)
    content, error = shipped().content_at(fresh.design, kind, 0.93, *ends)
    assert abs(content - 0.999996) < 4 * error < 1e-6
    assert within(shipped().factor(family, n, None, content, 0.93, kind, fallback=False), *ends)


def test_its_error_is_that_of_the_factor():
    factor = shipped().factor("sev", 137, 100, 0.93, 0.95, "lower")
    content, error = shipped().content_at(factor.design, "lower", 0.95, factor.lower, None)
    moved, _ = shipped().content_at(
        factor.design, "lower", 0.95, factor.lower - 10 * factor.lower_error, None
    )
    assert moved - content == pytest.approx(10 * error, rel=0.05)


@pytest.mark.parametrize(
    ("design", "kind", "confidence", "lower", "upper"),
    [
        (Design("sev", "mle", 30), "lower", 0.95, -30.0, None),  # past the largest stored content
        (Design("sev", "mle", 30), "lower", 0.95, 1.0, None),  # below the smallest
        (Design("sev", "mle", 30), "lower", 0.999, -4.0, None),
        (Design("sev", "mle", 30), "lower", 0.95, np.nan, None),
        (Design("sev", "mle", 30), "two-sided", 0.95, -4.0, None),
        (Design("sev", "mle", 30), "shortest", 0.95, -4.0, 2.0),
        (Design("sev", "mle", 30, TypeOne(0.5)), "lower", 0.95, -4.0, None),
        (Design("normal", "mle", 30, known="scale"), "lower", 0.95, -2.0, None),
        (make_request("exponential", 30, content=0.9).design, "two-sided", 0.95, -1.0, 4.0),
    ],
)
def test_it_declines_what_the_database_cannot_answer(design, kind, confidence, lower, upper):
    assert shipped().content_at(design, kind, confidence, lower, upper) is None
