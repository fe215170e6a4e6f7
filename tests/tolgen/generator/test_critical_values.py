"""The null distribution of the test of fit."""

import numpy as np
import pytest

from tolgen.engine.coverage import brute_force, chance_limit
from tolgen.engine.solving import Effort, solve
from tolgen.families import FAMILIES
from tolgen.fitting.fit_statistic import anderson_darling
from tolgen.fitting.sampling import draw_blocks
from tolgen.spec.design import FIT_TEST, Design
from tolgen.spec.question import CRITICAL_VALUES


@pytest.mark.parametrize(("family", "n", "r"), [("sev", 100, 4), ("exponential", 12, 9), ("laplace", 9, 7)])
def test_importance_sampling_agrees_with_counting(family, n, r):
    design = Design.stopped_at(family, FIT_TEST, n, r)
    solutions = solve(design, CRITICAL_VALUES).solutions
    assert solutions[CRITICAL_VALUES[-1]].confidence_error <= 0.03 * 0.001
    counted = brute_force(design, solutions, 200_000)
    assert max(abs(each.z) for each in counted.values()) < chance_limit(len(counted))


def test_a_million_normal_values_have_the_published_limit():
    """The 5% and 1% points for a normal sample with both parameters estimated are 0.752 and 1.035."""
    design = Design("normal", FIT_TEST, 1_000_000)
    solutions = solve(design, CRITICAL_VALUES, Effort(runs=1e6)).solutions
    found = [each.upper for question, each in solutions.items() if question.confidence in (0.95, 0.99)]
    assert found == pytest.approx([0.752, 1.035], rel=0.02)


@pytest.mark.parametrize(
    ("family", "n", "r"), [("exponential", 600, 600), ("normal", 600, 600), ("laplace", 5000, 400)]
)
def test_grouping_failures_keeps_the_mean_of_the_statistic(family, n, r):
    def simulated(grouped):
        blocks = draw_blocks(FAMILIES[family], n, r, 6000, np.random.default_rng(0), grouped=grouped)
        return np.concatenate([anderson_darling(FAMILIES[family], block) for block in blocks])

    grouped, whole = simulated(True), simulated(False)
    assert abs(grouped.mean() - whole.mean()) < 3 * np.sqrt((grouped.var() + whole.var()) / 6000)
