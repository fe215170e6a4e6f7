import json
from datetime import UTC, datetime
from pathlib import Path

import pytest

import tolstore
from tolstore.text.numbers import rounded


@pytest.mark.parametrize(
    ("family", "arguments", "phrases"),
    [
        ("normal", {}, ["k = 2.8563 (exact): limits are mean ± k × standard deviation"]),
        (
            "normal",
            {"kind": "lower"},
            ["k = 2.3546 (exact): the lower limit is mean − k ×", "above the limit"],
        ),
        ("normal", {"r": 6}, ["(simulated)", "maximum likelihood", "r = 6 failures"]),
        ("lognormal", {"kind": "upper"}, ["exp(mean of the logs + k × standard deviation of the logs)"]),
        ("weibull", {"kind": "lower"}, ["characteristic life × exp(−k / shape)"]),
        ("weibull", {"kind": "lower", "known": "scale"}, ["(exact)", "with a known shape"]),
        ("weibull", {"n": 137, "content": 0.931}, ["(simulated and interpolated)"]),
    ],
)
def test_a_factor_prints_k_with_its_formula(family, arguments, phrases):
    factor = tolstore.factor(family, **{"n": 10, "content": 0.9} | arguments)
    assert all(phrase in str(factor) for phrase in phrases)
    assert ("failure" in str(factor)) == ("r" in arguments)


def test_the_details_of_a_factor_wait_for_verbose():
    factor = tolstore.factor("weibull", 15, content=0.9)
    for detail in ("γ′", "maximum likelihood", "conditional method", "in confidence"):
        assert detail in factor.text(verbose=True) and detail not in str(factor)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (2.411608, 2e-8, "2.4116"),
        (1.819396, 2e-4, "1.819"),
        (-4.72737, 0.004, "-4.727 ± 0.004"),
        (0.00123456, 0, "0.0012346"),
        (-1e-17, 1e-11, "0.0000"),
        (123456.7, 20, "123457 ± 20"),
    ],
)
def test_an_error_is_shown_only_where_it_affects_the_digits(value, error, text):
    assert rounded(value, error) == text


def test_results_convert_to_json_and_show_in_a_notebook():
    table = tolstore.table(family="normal", n=[5], content=0.9)
    report = tolstore.NightlyReport("papers", Path("live.sqlite"), datetime.now(UTC))
    for result in (table, table.factors[0], report):
        assert json.loads(json.dumps(result.to_dict())) == result.to_dict()
    assert "<table" in table._repr_html_() and "4.2906" in table.factors[0]._repr_html_()
