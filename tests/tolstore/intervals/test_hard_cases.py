"""Small samples for which a plausible method gives a wrong limit, or a verdict that cannot be trusted."""

import json

import pytest
from support import ROOT


@pytest.fixture
def answer(command):
    def run(name, words):
        _, output, errors = command(
            "interval", ROOT / "tests" / "data" / "methods" / name, *words.split(), "--json"
        )
        assert output, errors
        return json.loads(output)

    return run


def test_levels_that_were_each_stopped_at_a_failure(answer):
    found = answer("stopped_by_level.csv", "--family weibull --on volts --at 15 --kind lower -p 99")
    assert found["lower"] == pytest.approx(60.2, abs=3 * found["lower_error"]) and found["lower_error"] < 1.5


def test_a_failure_that_was_found_at_the_end(answer):
    found = answer("failure_at_the_end.csv", "--family weibull --shape 2 --kind lower -p 90")
    assert found["lower"] == pytest.approx(666.48, abs=0.005)


def test_two_failures_among_46_do_not_show_a_b10_life(answer):
    found = answer("two_of_46.csv", "--family weibull -p 90 --spec 1000, --runs 2000")
    assert found["verdict"] == "not shown" and found["demonstrated_content"] < 0.9


def test_one_narrow_interval_hardly_changes_the_exact_limit(answer):
    found = answer("one_narrow_interval.csv", "--family weibull --kind lower -p 99")
    assert found["lower"] == pytest.approx(15.06, abs=3 * found["lower_error"]) and found["lower_error"] < 0.6


def test_rounded_normal_values_fit(answer):
    assert answer("rounded.csv", "--family normal -p 99")["diagnostics"]["fit"]["outcome"] == "passed"


def test_a_drift_puts_the_verdict_in_doubt(answer):
    found = answer("drift.csv", "--family normal -p 99 --spec 9.75,10.25")
    assert found["verdict"] == "in doubt" and "rise" in found["diagnostics"]["order"]["message"]


def test_skewed_values_are_in_doubt_as_normal_and_not_shown_without_a_family(answer):
    found = answer("skewed.csv", "--family normal -p 99 --spec ,3.2")
    assert (found["verdict"], found["diagnostics"]["fit"]["outcome"]) == ("in doubt", "failed")
    assert answer("skewed.csv", "--family auto -p 99 --spec ,3.2")["verdict"] == "not shown"


def test_lots_in_a_stability_study(answer):
    asked = "--family normal --on month --at 18 -p 90 --spec 94.5,"
    ignored, modelled = (answer("lots_over_time.csv", asked + more) for more in ("", " --batch lot"))
    assert ignored["verdict"] == "in doubt" and "lot" in ignored["diagnostics"]["groups"]["message"]
    assert (modelled["verdict"], modelled["lower"]) == ("not shown", pytest.approx(92.2, abs=0.1))
