import numpy as np
import pytest
from scipy import stats
from tolgen.fitting.censored_goodness import check_family_fit, distance
from tolgen.fitting.fit import fit_sample

from tolgen.censoring.blocks import Block
from tolgen.families import FAMILIES
from tolstore.observations import observe


def check(family, sample):
    return check_family_fit(fit_sample(family, sample), sample)


def staggered(x, rng):
    ends = rng.uniform(-1, 2, len(x))
    return observe(np.minimum(x, ends), censored=x > ends, censoring="right")


def test_on_a_complete_sample_the_distance_is_anderson_darlings():
    x = np.random.default_rng(1).gumbel(size=2000)
    x = (x - x.mean()) / x.std(ddof=1)
    ranks, ordered = np.arange(1, 4000, 2), np.sort(x)
    expected = -2000 - ranks @ (stats.norm.logcdf(ordered) + stats.norm.logsf(ordered[::-1])) / 2000
    assert distance(Block.of(observe(x)), stats.norm.cdf)[0] == pytest.approx(expected, rel=0.05)


def test_p_values_are_uniform_for_the_true_family_and_small_for_a_wrong_one():
    rng = np.random.default_rng(2)
    true = [check(FAMILIES["normal"], staggered(rng.normal(size=20), rng)) for _ in range(25)]
    assert stats.kstest([each.p_value for each in true], "uniform").pvalue > 0.01
    assert check(FAMILIES["sev"], staggered(rng.gumbel(size=400), rng)).p_value < 0.005


@pytest.mark.parametrize(
    ("ends", "reason"),
    [
        ([[-np.inf, 0], [0, 1], [1, np.inf]], "inspections at as many times"),
        ([[0, 2], [1, 3], [2.5, 4], [3.5, 6]], "no schedule"),
    ],
)
def test_a_test_that_cannot_be_made_says_why(ends, reason):
    sample = observe(ends, censoring="interval", counts=[5] * len(ends))
    assert reason in check(FAMILIES["normal"], sample)
