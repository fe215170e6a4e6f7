import numpy as np
import pytest
from scipy import optimize, stats

from tolgen.censoring.empirical import plotting_positions
from tolstore.observations import observe


@pytest.mark.parametrize("side", ["right", "left"])
def test_positions_are_the_middles_of_scipys_kaplan_meier_jumps(side):
    rng, sign = np.random.default_rng(1), 1 if side == "right" else -1
    x, censored = rng.integers(1, 15, 60).astype(float), rng.random(60) < 0.4
    values, below = plotting_positions(observe(sign * x, censored=censored, censoring=side))
    cdf = stats.ecdf(stats.CensoredData.right_censored(x, censored)).cdf.evaluate
    middle = (cdf(sign * values) + cdf(sign * values - 0.5)) / 2
    assert below == pytest.approx(middle if side == "right" else 1 - middle)
    assert values.tolist() == sorted(set(sign * x[~censored]))


def test_turnbull_positions_of_units_seen_once_are_the_isotonic_regression():
    rng = np.random.default_rng(2)
    seen = rng.integers(1, 9, 300).astype(float)
    failed = rng.weibull(2, 300) * 7 < seen
    values, below = plotting_positions(observe(stats.CensoredData(left=seen[failed], right=seen[~failed])))
    times, counts = np.unique(seen, return_counts=True)
    expected = optimize.isotonic_regression([failed[seen == t].mean() for t in times], weights=counts).x
    assert len(values) > 4
    assert below == pytest.approx(np.interp(values, times, expected), abs=1e-4)
