"""Commands and files that are easy to get wrong must not give a misleading answer in silence."""

import json

import numpy as np
import pytest

import tolstore

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
NORMAL = ("--family", "normal", "-p", 90)
VALUES = np.random.default_rng(3).normal(10, 0.02, 50).round(4)


@pytest.fixture
def file(tmp_path):
    def write(**columns):
        rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
        (tmp_path / "x.csv").write_text("\n".join([",".join(columns), *rows]))
        return tmp_path / "x.csv"

    return write


def codes(messages):
    return [getattr(each, "code", "") for each in messages]


def test_a_specification_that_is_given_twice_warns(command, file):
    _, out, err = command("interval", file(width=VALUES), *NORMAL, "--spec", "10,", "--spec", ",11")
    assert "(below 11)" in out and "--spec is given twice" in err


def test_two_measurements_named_lower_and_upper_put_the_verdict_in_doubt(command, file):
    path = file(Lower=VALUES, Upper=(VALUES + 0.1).round(4))
    _, out, err = command("interval", path, *NORMAL, "--usl", 11, "--method", "wald", "--json")
    assert json.loads(out)["diagnostics"]["reading"]["outcome"] == "failed" and "--column Upper" in err
    assert not tolstore.read_samples(path, lower="Lower", upper="Upper")[0].observations.origin.guesses


def test_the_runout_of_a_shaft_is_no_status_but_that_of_a_fatigue_test_may_be(file):
    runout = np.abs(VALUES - 10).round(3)
    (shafts,) = tolstore.read_samples(file(OD=VALUES, Runout=runout), column="OD")
    assert not shafts.observations.cautions
    (lives,) = tolstore.read_samples(file(cycles=VALUES * 1e4, Runout=VALUES * 2e4 + 0.5), column="cycles")
    assert "may hold censored units" in lives.observations.cautions[0]


@pytest.mark.parametrize("call", [tolstore.interval, tolstore.capability])
def test_a_unit_outside_the_specification_is_counted_even_in_a_pass(call):
    found = call(np.append(VALUES, 10.07), "normal", content=0.75, spec=(9.9, 10.069), check_fit=False)
    assert found.verdict == "shown" and "1 of the 51 values is outside the specification." in found.notes
    assert "values-outside" not in codes(call(VALUES, "normal", content=0.75, spec=(9.9, 10.1)).notes)


def test_a_survivor_below_a_minimum_life_is_not_outside_it():
    lives = {"x": [5, 7, 8, 9, 20, 30], "censored": [0, 1, 1, 0, 0, 0], "method": "wald"}
    assert "1 of the 6 values is" in " ".join(
        tolstore.interval(**lives, family="weibull", content=0.5, spec=(8.5, None)).notes
    )


def test_a_lower_limit_of_zero_may_be_a_natural_bound():
    found = tolstore.interval(np.abs(VALUES - 10), "normal", content=0.95, spec=(0, 1))
    assert found.verdict == "not shown" and "natural-bound" in codes(found.notes)


def test_a_percentile_with_no_failure_has_no_upper_end():
    found = tolstore.percentile([1000], "weibull", q=0.1, censored=[1], counts=[12], shape=2)
    assert found.lower == pytest.approx(1000 * (12 * np.log(0.9) / np.log(0.025)) ** 0.5)
    assert found.upper is None and "no unit has failed" in found.cautions[0]


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("interval FILE --family normal -p 90 --spec depth=1,2", "--spec names no column of 'width'"),
        ("interval FILE --family normal -p 90 --known-scale 1 --estimator mle", "with --known-scale"),
        ("percentile FILE --family normal -q 1", "for 1%, give -q 0.01"),
        ("sample-size nonparametric -p 95 --failures 1", "which is for demonstration"),
        ("sample-size normal -p 95 --plot x.png", "pass a specification, --spec"),
    ],
)
def test_an_error_says_what_to_type_and_prints_no_result(command, file, words, advice):
    status, out, err = command(*(file(width=VALUES) if word == "FILE" else word for word in words.split()))
    assert (status, out) == (2, "") and advice in err


def test_a_spreadsheet_names_flags_in_its_warnings(command, file):
    drifting = VALUES + np.linspace(0, 0.2, len(VALUES)).round(4)
    assert "--accept order" in command("interval", file(width=drifting), *NORMAL, "-o", "-")[1]
