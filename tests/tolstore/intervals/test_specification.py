import json

import numpy as np
import pytest
from scipy import optimize, stats

import tolstore
from tolstore.intervals.arguments import interval_request
from tolstore.intervals.registry import METHODS, choose

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
X = 10 * np.random.default_rng(4).weibull(6, 40)
QUICK = {"check_fit": False, "runs": 1000}
GROUPS = np.arange(40) % 4
REGRESSION = {"on": {"load": GROUPS}, "at": {"load": 1}}


def stopped(n=40):
    return {"censored": X[:n] > 10}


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
    "as-published": (X, "exponentiated-exponential", {"spec": (5, None), "method": "as-published"}),
    "plug-in": (np.minimum(X, 10)[:12], "normal", {"spec": (5, None), "method": "plug-in", **stopped(12)}),
    **{
        f"{method}{what}": (
            np.minimum(X, 10),
            "weibull",
            {"spec": (5, None), "method": method, **stopped(), **on},
        )
        for method in ("calibrated", "likelihood-ratio", "wald")
        for what, on in (("", {}), (" regression", REGRESSION))
    },
    "exact regression": (X, "normal", {"spec": (5, 14), **REGRESSION}),
    **{
        f"gamma {method}": (X, "gamma", {"spec": (None, 14), "method": method})
        for method in ("calibrated", "likelihood-ratio", "cube-root")
    },
    "hanson-koopmans": (X[:12], "nonparametric", {"spec": (2, None), "method": "hanson-koopmans"}),
    "anova": (X, "normal", {"spec": (5, None), "batch": GROUPS}),
    "hoffman-kringle": (X, "normal", {"spec": (5, 14), "batch": GROUPS}),
    "known scale": (X, "normal", {"spec": (5, 14), "known_scale": 2}),
    "known shape": (X, "weibull", {"spec": (5, 14), "shape": 6}),
    "known threshold": (X, "rayleigh", {"spec": (2, None), "threshold": 0}),
    "shape, chi-square": (np.minimum(X, 10), "weibull", {"spec": (5, None), "shape": 6, **stopped()}),
    "threshold, chi-square": (
        np.minimum(X, 10),
        "rayleigh",
        {"spec": (2, None), "threshold": 0, **stopped()},
    ),
}


def test_the_cases_take_in_every_method_that_has_a_confidence():
    chosen = [
        choose(interval_request(x, family, content=0.75, **options)) for x, family, options in CASES.values()
    ]
    others = [each for each in METHODS if each not in chosen]
    assert {(each.name, *each.needs) for each in others} == {("plug-in",), ("exact", "pool_variance")}
    assert len(others) == 2


def test_groups_with_a_pooled_variance_conform_at_their_demonstrated_content_and_not_above():
    def first(content):
        return tolstore.pooled_intervals(X, "normal", by=GROUPS, content=content, spec=(5, None))[0]

    content = first(0.75).demonstrated_content
    assert first(content).conforms and not first(content + 0.01 * (1 - content)).conforms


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
