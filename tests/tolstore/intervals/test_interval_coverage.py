"""From raw samples at any location and scale to a count of the intervals that keep their promise."""

import numpy as np
import pytest
from scipy import stats

from tolstore import interval, survival

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
STANDARD = {
    "normal": stats.norm,
    "logistic": stats.logistic,
    "sev": stats.gumbel_l,
    "lev": stats.gumbel_r,
    "laplace": stats.laplace,
    "rayleigh": stats.rayleigh,
    "exponential": stats.expon,
}


def population(family, rng):
    """A scale from 1e-9 to 1e9, and an offset of up to 1e9 scales."""
    scale, offset = 10 ** rng.uniform(-9, 9), 10 ** rng.uniform(0, 9)
    if family == "weibull":
        return stats.weibull_min, (offset, 0, scale), (np.log(scale), 1 / offset)
    location = rng.choice([-1, 1]) * offset * scale
    return STANDARD[family], (location, scale), (location, scale)


def draws(family, n, runs):
    rng = np.random.default_rng(list(family.encode()))
    for _ in range(runs):
        law, parameters, truth = population(family, rng)
        yield np.sort(law.ppf(rng.random(n), *parameters)), law, parameters, truth


def agrees(hits, level):
    return stats.binomtest(int(np.sum(hits)), len(hits), level).pvalue > 1e-4


@pytest.mark.parametrize(("family", "n", "r"), [("normal", 10, 10), ("weibull", 15, 15), ("laplace", 20, 15)])
def test_intervals_hold_their_content(family, n, r):
    hits = []
    for x, law, parameters, _ in draws(family, n, 1200):
        found = interval(x[:r], family, n=n, content=0.9, confidence=0.8, check_fit=False)
        hits.append(np.ptp(law.cdf([found.lower, found.upper], *parameters)) >= 0.9)
    assert agrees(hits, 0.8)


def test_survival_and_parameter_bounds_hold():
    hits = []
    for x, law, parameters, (location, scale) in draws("weibull", 12, 200):
        sample = {"x": x[:8], "family": "weibull", "n": 12, "confidence": 0.8, "check_fit": False}
        bound = survival(**sample, at=law.ppf(0.2, *parameters)).lower
        found = interval(**sample, content=0.9, parameters=True).parameters
        (low, high), (least, most) = found.location, found.scale
        hits.append((bound <= 0.8, low <= location <= high, least <= scale <= most))
    assert [agrees(each, 0.8) for each in zip(*hits, strict=True)] == [True] * 3


@pytest.mark.parametrize("family", STANDARD)
def test_limits_follow_a_change_of_units(family):
    x = np.sort(STANDARD[family].rvs(size=15, random_state=1))[:12]
    question = {"family": family, "n": 15, "content": 0.9, "kind": "lower"}
    plain = interval(x, **question)
    for location, scale in ((0, 1e-9), (-1e18, 1e9), (1, 1e-9), (0, 1e250)):
        moved = interval(location + scale * x, **question)
        assert (moved.lower - location) / scale == pytest.approx(plain.lower, abs=1e-5)
        assert moved.fit_test.statistic == pytest.approx(plain.fit_test.statistic, rel=1e-4)
