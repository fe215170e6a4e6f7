"""A one-sided limit lies on the edge of its method's band."""

import numpy as np
import pytest

from tolstore.intervals.arguments import interval_request
from tolstore.intervals.pooling import pooled
from tolstore.intervals.registry import bounds_for

X = np.random.default_rng(0).gamma(4, size=30)


@pytest.mark.parametrize(
    ("family", "arguments"),
    [
        ("lognormal", {"batch": np.arange(30) % 4}),
        ("lognormal", {"known_scale": 0.5}),
        ("lognormal", "pooled"),
        ("weibull", {"shape": 2}),
        ("rayleigh", {"threshold": 0, "censored": np.arange(30) % 4 == 0}),
        ("nonparametric", {}),
    ],
)
def test_the_band_passes_through_the_limits(family, arguments):
    request = interval_request(X, family, content=0.8, **({} if arguments == "pooled" else arguments))
    if arguments == "pooled":
        request = pooled([request, request])[0]
    bounds = bounds_for(request)[1]
    lower, upper = (bounds.limits(request.question._replace(kind=kind)) for kind in ("lower", "upper"))
    band = bounds.band(np.array([0.2, 0.8]), 0.95)
    assert (band[0, 0], band[1, 1]) == pytest.approx((lower.lower, upper.upper), rel=1e-6)
