import json

import numpy as np
import pytest
from scipy import optimize, stats

import tolstore

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
X = 10 * np.random.default_rng(4).weibull(6, 40)
QUICK = {"check_fit": False, "runs": 1000}


def test_the_demonstrated_content_of_a_normal_sample_is_the_noncentral_t_bound():
    result = tolstore.interval(X, "normal", content=0.9, spec=(4, None))
    t = 40**0.5 * (X.mean() - 4) / X.std(ddof=1)
    shift = optimize.brentq(lambda shift: stats.nct.cdf(t, 39, shift) - 0.95, 5, t)
    assert (result.kind, result.conforms) == ("lower", True)
    assert result.demonstrated_content == pytest.approx(stats.norm.cdf(shift / 40**0.5), abs=1e-6)
    assert str(result).startswith(
        "Conformance to the specification (above 4) is shown at 90% content and 95%"
    )


CASES = {
    "exact": (X, "weibull", {"spec": (4, 13)}),
    "progressive": (X[:8], "normal", {"spec": (3, None), "removals": [2, 0, 0, 1, 0, 0, 0, 3]}),
    "order-statistics": (X, "nonparametric", {"spec": (None, np.sort(X)[-3])}),
    "exponentiated": (X, "exponentiated-exponential", {"spec": (None, 15)}),
    "asymptotic": (X, "exponentiated-exponential", {"spec": (5, None), "method": "asymptotic"}),
}


@pytest.mark.parametrize("case", CASES)
def test_a_sample_conforms_at_its_demonstrated_content_and_not_above(case):
    x, family, options = CASES[case]
    content = tolstore.interval(x, family, content=0.75, **QUICK, **options).demonstrated_content
    at, above = (
        tolstore.interval(x, family, content=each, **QUICK, **options)
        for each in (content, content + 0.05 * (1 - content))
    )
    assert (at.conforms, above.conforms) == (True, False)


def test_what_is_not_shown_is_not_said_to_fail():
    result = tolstore.interval(X, "normal", content=0.9, spec=(9, 9.5))
    assert (result.conforms, result.demonstrated_content) == (False, None)
    assert "is not shown" in result.sentence.splitlines()[0] and "fail" not in str(result)


def test_a_search_that_runs_out_of_values_says_so():
    result = tolstore.interval(X, "nonparametric", content=0.75, spec=(0, None))
    assert result.demonstrated_content == pytest.approx(0.05 ** (1 / 40), abs=1e-5)
    assert "needs at least n = 41" in result.notes[-1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"spec": (5, 4)}, "wrong order"),
        ({"spec": (None, None)}, "no limit"),
        ({"spec": 5}, "a pair"),
        ({"spec": "45"}, "a pair"),
        ({"spec": (np.nan, 5)}, "each end"),
        ({"spec": (4, None), "kind": "two-sided"}, "use kind 'lower'"),
        ({"spec": (4, None), "kind": "upper"}, "use kind 'lower'"),
        ({"spec": (4, 9), "kind": "upper"}, "use kind 'two-sided'"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(tolstore.ArgumentError, match=cause):
        tolstore.interval(X, "normal", content=0.9, **options)


@pytest.mark.parametrize(
    ("spec", "status", "kind"), [("-5,5", 0, "two-sided"), ("-1,", 1, "lower"), (",5", 0, "upper")]
)
def test_the_exit_status_is_the_verdict(spec, status, kind, command):
    summary = ("--location", 0, "--scale", 1, "-n", 20)
    found, output, _ = command("interval", "--family", "normal", "-p", 90, *summary, "--spec", spec, "--json")
    assert (found, json.loads(output)["conforms"], json.loads(output)["kind"]) == (status, not status, kind)
