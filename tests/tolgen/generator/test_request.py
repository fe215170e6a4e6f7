import math

import numpy as np
import pytest

from tolgen.errors import ArgumentError, TolstoreError
from tolgen.request import make_request

GOOD = {"family": "weibull", "n": 10, "content": 0.9}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"r": 11}, "r must be a whole number from 2 to n = 10"),
        ({"r": 1}, "r must be"),
        ({"n": 1}, "n must be a whole number from 2 to 1,000,000"),
        ({"n": 1_000_001}, "n must be"),
        ({"n": 10.5}, "n must be"),
        ({"n": "10"}, "n must be"),
        ({"n": [10]}, "n must be"),
        ({"n": math.nan}, "not nan"),
        ({"n": math.inf}, "not inf"),
        ({"content": 1}, "content must be from 0.5 to 0.999999"),
        ({"content": math.nan}, "content must be"),
        ({"content": None}, "needs a content"),
        ({"content": 90}, "percentage"),
        ({"confidence": 0.05}, "looks like α"),
        ({"confidence": True}, "confidence must be"),
        ({"family": "cauchy"}, "unknown family 'cauchy': use one of normal"),
        ({"family": "Gumbel"}, "'sev'.*'lev'"),
        ({"kind": "both"}, "unknown kind"),
        ({"family": "rayleigh", "estimator": "me", "r": 5}, "needs a complete sample"),
        ({"family": "normal", "estimator": "sd", "observed_fraction": 0.5}, "needs a complete sample"),
        ({"estimator": "sd"}, "use mle"),
        ({"kind": "mean"}, "takes no content"),
        ({"kind": "mean", "content": None}, "not a location-scale quantity"),
        ({"kind": "prediction", "content": None, "m": 2}, "not a location-scale quantity"),
        ({"m": 3}, "only to the kinds prediction"),
        ({"observed_fraction": 0.5, "r": 5}, "not both"),
        ({"observed_fraction": 1}, "strictly between"),
        ({"df": 5}, "only to complete normal"),
        ({"family": "normal", "df": 5, "estimator": "mle"}, "'sd'"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_cause(change, cause):
    with pytest.raises(ArgumentError, match=cause) as caught:
        make_request(**GOOD | change)
    assert isinstance(caught.value, ValueError) and isinstance(caught.value, TolstoreError)
    assert "\n" not in str(caught.value)


def test_spellings_lead_to_one_request():
    plain = make_request("weibull", 10, 10, 0.9, 0.95, "two-sided", "mle")
    assert make_request(" WEIBULL", np.int64(10), 10.0, 0.3 * 3, None, "Control_Center") == plain
    assert plain.design.family == "sev"


def test_the_default_estimator_is_sd_only_for_complete_normal_samples():
    found = [make_request("lognormal", 10, r, 0.9).design.estimator for r in (10, 9)]
    assert found == ["sd", "mle"]
