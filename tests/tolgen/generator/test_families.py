"""Each family against SciPy's distribution, and each fit against a general optimiser."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from tolgen.families import FAMILIES
from tolgen.fitting.sampling import draw
from tolgen.laws.future import future_law
from tolgen.numerics.samples import Samples

SCIPY = {
    "normal": stats.norm,
    "logistic": stats.logistic,
    "sev": stats.gumbel_l,
    "lev": stats.gumbel_r,
    "laplace": stats.laplace,
    "rayleigh": stats.rayleigh,
    "exponential": stats.expon,
}


def log_likelihood(name, x, n, cutoff, location, scale):
    law = SCIPY[name](location, scale)
    return law.logpdf(x).sum() + (n - len(x)) * law.logsf(cutoff) * (n > len(x))


@pytest.mark.parametrize("name", SCIPY)
def test_distribution_matches_scipy(name):
    family, law = FAMILIES[name], SCIPY[name]
    p = np.array([1e-9, 1e-4, 0.1, 0.5, 0.8, 0.9999])
    x = law.ppf(p)
    assert family.quantile(p) == pytest.approx(x, rel=1e-9, abs=1e-12)
    assert family.upper_quantile(p) == pytest.approx(law.isf(p), rel=1e-9, abs=1e-12)
    assert family.cdf(x) == pytest.approx(p, rel=1e-9)
    assert family.log_pdf(x) == pytest.approx(law.logpdf(x), rel=1e-9)
    assert family.log_sf(x) == pytest.approx(np.log1p(-p), rel=1e-9)
    assert family.from_hazard(-np.log1p(-p)) == pytest.approx(x, rel=1e-6, abs=1e-12)
    assert family.mean == pytest.approx(law.mean())


@pytest.mark.parametrize("name", SCIPY)
@pytest.mark.parametrize("m", [2, 7, 1000, 10**9])
def test_future_mean_has_the_right_moments(name, m):
    future, sd = future_law(FAMILIES[name], m), SCIPY[name].std() / np.sqrt(m)
    x = np.linspace(*future.support, 200_001)
    z, density = (x - SCIPY[name].mean()) / sd, future.pdf(x)
    moments = [integrate.simpson(density * z**power, x=x) for power in (0, 1, 2)]
    assert moments == pytest.approx([1, 0, 1], abs=1e-4 if m > 10**6 else 1e-6)


@pytest.mark.parametrize("name", SCIPY)
@pytest.mark.parametrize(
    ("n", "r", "extra"), [(2, 2, 0), (9, 9, 0), (12, 8, 0), (500, 3, 0), (20, 6, 0.2), (8, 1, 0.3)]
)
def test_no_optimiser_beats_the_mle(name, n, r, extra):
    x = 3 + 2 * np.sort(SCIPY[name].rvs(size=n, random_state=n + r))[:r]
    cutoff = x[-1] + extra
    location, scale = (each[0] for each in FAMILIES[name].fit(Samples.of(x[:, None], n, np.array([cutoff]))))

    def loss(point):
        with np.errstate(all="ignore"):
            return min(
                1e9,
                -log_likelihood(name, x, n, cutoff, location + scale * point[0], scale * np.exp(point[1])),
            )

    best = optimize.minimize(
        loss, [-0.05, 0.05], method="Nelder-Mead", options={"xatol": 1e-5, "fatol": 1e-9}
    )
    assert loss([0, 0]) <= best.fun + 1e-8


@pytest.mark.parametrize("name", SCIPY)
def test_fits_are_equivariant_and_survive_outliers(name):
    rng, family = np.random.default_rng(1), FAMILIES[name]
    x = np.sort(rng.standard_cauchy((12, 3000)) ** 3, axis=0)
    for estimator, r in [
        ("mle", 12),
        ("mle", 7),
        ("mle", 2),
        *((each, 12) for each in family.moment_estimators()),
    ]:
        location, scale = family.fit(Samples.of(x[:r], 12), estimator)
        moved = family.fit(Samples.of(1e-3 * x[:r] - 0.01, 12), estimator)
        assert (scale > 0).all()
        assert (np.abs((moved[0] + 0.01) * 1e3 - location) < 1e-6 * scale).all()
        assert moved[1] * 1e3 == pytest.approx(scale, rel=1e-6)


def test_moment_estimators_match_their_definitions():
    x = np.sort(stats.rayleigh.rvs(size=11, random_state=0))
    fit = {
        name: np.ravel(FAMILIES["rayleigh"].fit(Samples.of(x[:, None], 11), name)) for name in ("me", "lme")
    }
    assert stats.rayleigh(*fit["me"]).stats("mv") == pytest.approx((x.mean(), x.var(ddof=1)))
    law = stats.rayleigh(*fit["lme"])
    assert law.mean() == pytest.approx(x.mean())
    assert law.expect(lambda t: t * (2 * law.cdf(t) - 1)) == pytest.approx(np.abs(x - x[:, None]).sum() / 220)


@pytest.mark.parametrize("strata", [1, 50])
def test_spacings_give_the_order_statistics(strata):
    samples = draw(FAMILIES["logistic"], 40, 9, 20_000, np.random.default_rng(0), strata=strata)
    for rank in (1, 9):
        assert (
            stats.kstest(stats.logistic.cdf(samples.at_rank(rank)), stats.beta(rank, 41 - rank).cdf).pvalue
            > 1e-3
        )


@pytest.mark.parametrize(("n", "r"), [(300, 300), (10**6, 10**6), (10**6, 5000)])
def test_grouped_samples_keep_the_law_of_a_sum(n, r):
    """The exposure of an exponential sample is a gamma variable."""
    samples = draw(FAMILIES["exponential"], n, r, 20_000, np.random.default_rng(0))
    assert samples.weights.sum() == r
    assert len(samples.values) < 500
    assert (np.diff(samples.values, axis=0) >= 0).all()
    exposure = samples.total(samples.values) + samples.survivors * samples.cutoff
    assert stats.kstest(exposure, stats.gamma(r).cdf).pvalue > 1e-3
