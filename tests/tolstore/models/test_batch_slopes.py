"""The check that batches share their slopes, which a regression with batches assumes."""

import numpy as np
import pytest
from scipy import stats

import tolstore

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
LOT, MONTH = np.repeat(np.arange(4), 6), np.tile([0.0, 3, 6, 9, 12, 18], 4)
NOISE = np.random.default_rng(0).normal(0, 0.15, 24)
ASKED = {"content": 0.9, "spec": (80, None)}


def slopes_check(y, batch, **on):
    at = dict.fromkeys(on, 1.0)
    return tolstore.interval(y, "normal", batch=batch, on=on, at=at, **ASKED).diagnostics["slopes"]


@pytest.mark.parametrize("conditions", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_it_is_the_f_test_of_two_least_squares_fits(seed, conditions):
    rng = np.random.default_rng(seed)
    batch = np.repeat(np.arange(6), [1, 2, 3, 5, 8, 9])  # the first are too small for all their slopes
    terms, y = rng.normal(size=(conditions, len(batch))), rng.normal(size=len(batch))
    own = np.eye(6)[batch]
    designs = np.c_[own, terms.T], np.column_stack([own, *(own * term[:, None] for term in terms)])
    common, separate = (np.sum((y - x @ np.linalg.lstsq(x, y)[0]) ** 2) for x in designs)
    few, many = map(np.linalg.matrix_rank, designs)
    f = (common - separate) / (many - few) / (separate / (len(y) - many))
    found = slopes_check(y, batch, **dict(zip("ab", terms, strict=False)))
    assert found.p_value == pytest.approx(stats.f.sf(f, many - few, len(y) - many), rel=1e-8)


@pytest.mark.parametrize(("slopes", "verdict"), [([0.2] * 4, "shown"), ([0.05, 0.15, 0.25, 0.5], "in doubt")])
def test_batches_that_age_at_different_rates_put_the_verdict_in_doubt(slopes, verdict):
    y, model = 100 - np.take(slopes, LOT) * MONTH + NOISE, {"batch": LOT, "on": {"month": MONTH}}
    found = tolstore.interval(y, "normal", **model, at=18, **ASKED)
    assert found.verdict == verdict and "the same slopes" in " ".join(found.assumptions)
    fit = tolstore.regression(y, "normal", **model)
    assert fit.diagnostics["slopes"] == found.diagnostics["slopes"]
    assert fit.interval(at={"month": 18}, **ASKED).verdict == verdict


def test_it_says_why_it_cannot_run():
    one_condition_each = slopes_check(100 + NOISE, LOT, month=LOT % 2)
    two_points_each = slopes_check(100 + NOISE[:8], np.repeat(np.arange(4), 2), month=np.tile([0, 6], 4))
    assert one_condition_each.outcome == two_points_each.outcome == "not run"
    assert "several conditions" in one_condition_each.message and "no scatter" in two_points_each.message
