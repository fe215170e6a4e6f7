"""The papers' examples, from their files, against limits that a separate implementation recomputed."""

import json

import numpy as np
import pytest

import tolstore
from tolstore.cli import main
from tolstore.resources import DEFAULT_DATABASE

EXAMPLES = DEFAULT_DATABASE.parent / "examples"
pytestmark = pytest.mark.filterwarnings("ignore:.*far beyond the data")


def values(name):
    return np.sort(np.loadtxt(EXAMPLES / f"{name}.csv", skiprows=1))


@pytest.fixture
def command(capsys):
    def run(verb, name, flags):
        assert main([verb, str(EXAMPLES / f"{name}.csv"), *flags.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    ("name", "flags", "fit", "limits"),
    [
        ("air_lead", "lognormal -p 90 -g 90", (4.3329, 1.7394), (1.430, 4057.5)),
        ("air_lead", "lognormal -p 90 -g 90 --kind equal-tailed", None, (0.9407, 6166.5)),
        ("ball_bearings", "weibull -p 90", (4.4052, 0.4757), (11.09, 175.2)),
        ("ball_bearings", "weibull -p 90 --kind equal-tailed", None, (9.096, 190.2)),
        ("carriers", "exponential -p 95", (162, 835.21), (41.34, 5068.4)),
        ("carriers", "exponential -p 95 --kind lower", None, (62.75, None)),
        ("carriers", "exponential -p 95 --kind upper", None, (None, 4179.7)),
        ("drills", "rayleigh -p 95", (72.84, 14.79), (73.48, 119.0)),
        ("drills", "rayleigh -p 95 --kind equal-tailed", None, (72.49, 121.1)),
        ("drills", "rayleigh --kind mean", None, (88.65, 94.52)),
        ("drills", "rayleigh -p 90 --kind lower", None, (76.99, None)),
        ("drills", "rayleigh -p 90 --kind upper", None, (None, 109.6)),
        ("drills", "rayleigh --kind prediction -m 15", None, (85.86, 97.67)),
        ("drills", "rayleigh --kind mean --estimator me", (72.82, 14.84), (88.68, 94.57)),
        ("drills", "rayleigh --kind mean --estimator lme", (72.19, 15.35), (88.62, 94.67)),
        ("pressure_vessels", "weibull -p 90 -g 90", (3.0796, 0.5835), (1.998, 77.77)),
        ("pressure_vessels", "weibull -p 90 -g 90 --kind equal-tailed", None, (1.700, 90.55)),
        ("pressure_vessels", "loglogistic -p 90 -g 90", (2.8979, 0.5195), (2.200, 216.3)),
        ("pressure_vessels", "loglogistic -p 90 -g 90 --kind equal-tailed", None, (1.914, 271.2)),
    ],
)
def test_limits(command, name, flags, fit, limits):
    result = command("interval", name, f"--family {flags}")
    assert [result["lower"], result["upper"]] == [end and pytest.approx(end, rel=1e-3) for end in limits]
    assert fit is None or (result["location"], result["scale"]) == pytest.approx(fit, rel=4e-4)


@pytest.mark.parametrize(
    ("name", "family", "r", "question", "expected"),
    [
        ("ball_bearings", "weibull", 16, {"content": 0.90}, (4.3398, 0.4049, 11.61, 179.0)),
        ("drills", "rayleigh", 31, {"content": 0.95}, (72.35, 15.74, 72.67, 124.3)),
        ("drills", "rayleigh", 31, {"kind": "mean"}, (72.35, 15.74, 88.98, 96.52)),
    ],
)
def test_the_smallest_values_of_a_sample(name, family, r, question, expected):
    x = values(name)
    found = tolstore.interval(x[:r], family, n=len(x), **question)
    assert (found.location, found.scale, found.lower, found.upper) == pytest.approx(expected, rel=1e-3)
    assert (found.n, found.r, found.censoring) == (len(x), r, "type-2")


@pytest.mark.parametrize(("estimator", "bound"), [("mle", 0.812), ("me", 0.807), ("lme", 0.799)])
def test_survival_of_drills(command, estimator, bound):
    result = command("survival", "drills", f"--family rayleigh --at 80 --estimator {estimator}")
    assert result["lower"] == pytest.approx(bound, abs=1e-3)


def test_type_one_censoring(command):
    result = command("interval", "locomotive_controls", "--family lognormal -p 90 -g 90 --method plug-in")
    assert (result["n"], result["r"], result["censoring"], result["cutoff"]) == (96, 37, "type-1", 135)
    assert (result["location"], result["scale"]) == pytest.approx((5.1169, 0.7055), abs=1e-4)
    assert (result["factor"]["lower"], result["factor"]["upper"]) == pytest.approx((-1.901, 2.098), abs=0.005)


def test_exponentiated_exponential():
    x = values("ball_bearings")
    x[x == 48.48] = 48.80
    found = tolstore.interval(x, "exponentiated-exponential", content=0.90, kind="expectation-upper")
    assert (found.theta, found.alpha, found.upper) == pytest.approx((30.9635, 5.2832, 121.527), rel=1e-4)
