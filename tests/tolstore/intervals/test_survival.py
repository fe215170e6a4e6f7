import numpy as np
import pytest
from scipy import stats

from tolstore import ArgumentError, TolstoreWarning, interval, survival

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
X = np.sort(50 * np.random.default_rng(0).weibull(2.5, 20))


@pytest.mark.parametrize(
    "sample",
    [
        {"x": X, "family": "lognormal"},
        {"x": X[:14], "family": "weibull", "n": 20},
        {"x": X[6:], "family": "weibull", "n": 20, "censoring": "left"},
        {"family": "normal", "location": 5, "scale": 2, "n": 3.5, "df": 20},
    ],
)
def test_the_bound_at_a_lower_limit_is_its_content(sample):
    limit = interval(**sample, content=0.8, confidence=0.9, kind="lower").lower
    found = survival(**sample, at=limit, confidence=0.9)
    assert found.lower == pytest.approx(0.8, abs=2e-4) and found.lower < found.estimate


def test_the_estimate_is_the_fitted_probability():
    assert survival(X, "normal", at=30).estimate == pytest.approx(stats.norm.sf(30, X.mean(), X.std(ddof=1)))


def test_with_no_family_the_bound_is_clopper_and_pearsons():
    found = survival(X, "nonparametric", at=X[2])
    assert (found.lower, found.estimate) == pytest.approx((stats.beta.ppf(0.05, 17, 4), 17 / 20))
    early = survival([5, 20, 20, 20], "nonparametric", censored=[1, 1, 1, 1], counts=[1, 10, 10, 9], at=20)
    assert early.lower == pytest.approx(
        stats.beta.ppf(0.05, 29, 2)
    )  # the unit that left early may have failed


def test_a_far_time_warns_and_never_gives_certainty():
    with pytest.warns(TolstoreWarning, match="far beyond the data"):
        found = survival(X, "normal", at=-1e6)
    assert 0.999 < found.lower < 1 and "at least 0.9999" in str(found)


@pytest.mark.parametrize(
    ("family", "at", "cause"),
    [
        ("weibull", 0, "must be positive"),
        ("normal", np.nan, "at must be"),
    ],
)
def test_refusals(family, at, cause):
    with pytest.raises(ArgumentError, match=cause):
        survival(X, family, at=at)
