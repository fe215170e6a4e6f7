"""Corners in which limits once held less than their confidence, and brute force for the batch mixture."""

import numpy as np
import pytest
from scipy import stats

import tolstore
from tolgen.inference.calibration import Calibration
from tolgen.models.location_scale import LocationScaleFit
from tolstore.observations import observe

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")


def inspected_once(failures, n):
    return {"x": [[0, 1], [1, np.inf]], "counts": [failures, n - failures], "censoring": "interval"}


@pytest.mark.parametrize(("failures", "n"), [(1, 10), (3, 10), (25, 50)])
@pytest.mark.parametrize("kind", ["lower", "upper"])
def test_one_inspection_with_a_known_shape_gives_the_binomial_bound(failures, n, kind):
    found = tolstore.interval(
        **inspected_once(failures, n),
        family="weibull",
        shape=2,
        content=0.9,
        kind=kind,
        runs=20_000,
        check_fit=False,
    )
    # The share that fails by the inspection, in the population whose quantile lies at the limit
    failing = 1 - (0.9 if kind == "lower" else 0.1) ** getattr(found, kind) ** -2
    count = stats.binom(n, failing)
    assert (count.cdf(failures) if kind == "lower" else count.sf(failures - 1)) == pytest.approx(
        0.05, abs=0.006
    )


@pytest.mark.parametrize(("failures", "warns"), [(1, False), (7, False), (8, True), (25, True)])
def test_many_failures_at_the_end_of_the_test_bring_a_warning(failures, warns):
    found = tolstore.interval(
        [1000, 1000],
        "weibull",
        censored=[0, 1],
        counts=[failures, 50 - failures],
        shape=2,
        content=0.9,
        kind="lower",
        check_fit=False,
    )
    assert ("found-at-the-end" in [getattr(each, "code", None) for each in found.cautions]) == warns


def in_batches(sizes, between, samples):
    """Standard normal samples, and the batch of each value."""
    rng, batch = np.random.default_rng(0), np.repeat(range(len(sizes)), sizes)
    effects = rng.standard_normal((samples, len(sizes)))[:, batch]
    return between**0.5 * effects + (1 - between) ** 0.5 * rng.standard_normal(effects.shape), batch


def mixture_limits(sizes, between, samples, kind, **others):
    values, batch = in_batches(sizes, between, samples)
    return [
        tolstore.interval(x, "normal", batch=batch, content=0.9, kind=kind, check_fit=False, **others)
        for x in values
    ]


def test_the_mixture_holds_its_confidence_where_anova_does_not():
    found = mixture_limits([1] * 9 + [50], 0.9, 150, "lower")
    mixture, anova = np.mean(
        [[each.lower, each.details.anova_limit] <= stats.norm.ppf(0.1) for each in found], axis=0
    )
    assert anova < 0.87
    assert 0.92 < mixture < 0.99


def test_two_sided_mixture_limits_hold_their_confidence_in_a_regression():
    months = {"on": {"month": np.tile([0, 6, 12], 4)}, "at": {"month": 18}}
    found = mixture_limits([3] * 4, 0.9, 120, "two-sided", confidence=0.8, **months)
    inside = np.diff(stats.norm.cdf([[each.lower, each.upper] for each in found]))
    assert np.mean(inside >= 0.9) == pytest.approx(0.8, abs=0.09)


def test_the_mixture_gives_its_expected_content():
    found = mixture_limits([2, 4, 9, 5], 0.8, 150, "expectation-upper")
    assert np.mean(stats.norm.cdf([each.upper for each in found])) == pytest.approx(0.9, abs=0.025)


def test_the_mixture_is_about_as_tight_as_anova_for_five_alike_batches():
    found = mixture_limits([6] * 5, 0, 100, "lower")
    mixture, anova = np.median(
        [each.location - np.array([each.lower, each.details.anova_limit]) for each in found], axis=0
    )
    assert mixture / anova < 1.06


def test_a_calibration_needs_few_blocks_where_most_simulated_samples_have_no_fit():
    rows = [[0, 0.23], [0.23, 0.4], [0.4, np.inf]]
    fit = LocationScaleFit(
        "weibull", observe(rows, counts=[1, 1, 28], censoring="interval", positive=True), "mle"
    )
    blocks, profile = [], fit.quantile_profile(0.1)
    calibration = Calibration(fit, 200, 0, 200, progress=lambda done, runs: blocks.append(done))
    found = calibration.critical_value(profile, profile.estimate - 10 * profile.error, -1, 0.95)
    assert found.runs == 200 and found.refused > 3 * found.runs
    assert len(blocks) <= 15
