"""A family with a shape is one short class and one call: nothing else has to know of it."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import tolstore
from tolgen.families.shape import SHAPE_FAMILIES

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")


class BirnbaumSaunders(tolstore.ShapeFamily):
    """Fatigue lives: (√x − 1/√x)/shape is standard normal."""

    name = "birnbaum-saunders"

    def log_pdf(self, x, shape):
        z = (np.sqrt(x) - 1 / np.sqrt(x)) / shape
        return np.log((x + 1) / (2 * shape * x**1.5)) - z**2 / 2 - np.log(2 * np.pi) / 2

    def cdf(self, x, shape):
        return special.ndtr((np.sqrt(x) - 1 / np.sqrt(x)) / shape)

    def quantile(self, probability, shape):
        return np.exp(2 * np.arcsinh(shape * special.ndtri(probability) / 2))

    def start(self, values):
        return np.log(values).std()


@pytest.fixture(autouse=True)
def registered():
    tolstore.register_family(BirnbaumSaunders())
    yield
    del SHAPE_FAMILIES["birnbaum-saunders"]


LIVES = stats.fatiguelife(0.6, scale=100).rvs(30, random_state=1)
ENDS = np.tile([90.0, 150, 400], 10)
SAMPLE = {"x": np.minimum(LIVES, ENDS), "censored": LIVES > ENDS}
FAMILY = {"family": "birnbaum-saunders", "runs": 1000}


def log_likelihood(shape, scale):
    law = stats.fatiguelife(shape, scale=scale)
    return np.where(SAMPLE["censored"], law.logsf(SAMPLE["x"]), law.logpdf(SAMPLE["x"])).sum()


def test_it_gets_scipys_fit_and_limits_under_censoring():
    found = tolstore.interval(**SAMPLE, **FAMILY, content=0.9, kind="lower", method="likelihood-ratio")
    free = optimize.minimize(lambda logs: -log_likelihood(*np.exp(logs)), [0, 4], tol=1e-8)
    assert (found.shape, found.scale) == pytest.approx(np.exp(free.x), rel=1e-5)
    held = optimize.minimize_scalar(
        lambda shape: -log_likelihood(shape, found.lower / stats.fatiguelife.ppf(0.1, shape)), bounds=(0.1, 5)
    )
    assert np.sqrt(2 * (held.fun - free.fun)) == pytest.approx(stats.norm.ppf(0.95), abs=1e-4)


def test_it_gets_calibrated_limits_survival_and_a_test_of_fit():
    found = tolstore.interval(**SAMPLE, **FAMILY, content=0.9, kind="lower")
    nearly_alike = tolstore.interval(**SAMPLE, family="lognormal", runs=1000, content=0.9, kind="lower")
    assert found.method == "calibrated" and found.lower == pytest.approx(nearly_alike.lower, rel=0.05)
    assert tolstore.survival(**SAMPLE, **FAMILY, at=found.lower).lower == pytest.approx(0.9, abs=0.005)
    assert found.diagnostics["fit"].outcome == "passed"
    two_peaks = np.append(LIVES, 200 * LIVES)
    assert tolstore.interval(two_peaks, **FAMILY, content=0.9).diagnostics["fit"].outcome == "failed"


def test_it_gets_a_plot_and_a_place_in_the_ranking(command, tmp_path):
    pytest.importorskip("matplotlib")
    np.savetxt(tmp_path / "x.csv", LIVES, header="hours", comments="")
    words = ("interval", tmp_path / "x.csv", "-p", 90, "--kind", "lower", "--runs", 200)
    assert command(*words, "--family", "birnbaum-saunders", "--plot", tmp_path / "x.svg")[0] == 0
    assert "birnbaum-saunders fit" in (tmp_path / "x.svg").read_text("utf-8")
    ranking = {
        each.family: each
        for each in tolstore.rank_families(**SAMPLE, content=0.9, kind="lower", runs=100, check_fit=False)
    }
    own = ranking["birnbaum-saunders"]
    assert own.log_likelihood == pytest.approx(log_likelihood(own.interval.shape, own.interval.scale))


@pytest.mark.parametrize("name", ["gamma", "normal", "auto", "birnbaum-saunders"])
def test_a_name_cannot_be_taken_over(name):
    with pytest.raises(tolstore.ArgumentError, match="already registered"):
        tolstore.register_family(type("Impostor", (BirnbaumSaunders,), {"name": name})())


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ({"quantile": lambda self, p, shape: np.exp(shape * special.ndtri(p))}, "not the inverse"),
        ({"log_pdf": lambda self, x, shape: stats.lognorm.logpdf(x, shape)}, "not the log of the slope"),
        ({"sf": BirnbaumSaunders.cdf}, "`sf` is not"),
        ({"name": None}, "needs a `name`"),
    ],
)
def test_functions_that_disagree_are_refused(mistake, cause):
    with pytest.raises(tolstore.ArgumentError, match=cause):
        tolstore.register_family(type("Mistaken", (BirnbaumSaunders,), {"name": "mistaken"} | mistake)())
    assert "mistaken" not in SHAPE_FAMILIES


def test_it_does_not_claim_the_measured_confidence_of_other_families():
    for family in ("birnbaum-saunders", "gamma"):
        found = tolstore.interval(LIVES, family, content=0.9, kind="lower", runs=100, check_fit=False)
        assert ("not-measured" in [getattr(note, "code", "") for note in found.notes]) == (family != "gamma")


def test_auto_says_that_its_confidence_was_not_measured():
    found = tolstore.interval(LIVES, "auto", families=["birnbaum-saunders"], content=0.9, runs=200)
    assert any("not for birnbaum-saunders" in note for note in found.notes)


def test_a_starting_value_that_is_no_method_is_refused():
    class Constant(BirnbaumSaunders):
        start = 1.0

    with pytest.raises(tolstore.ArgumentError, match="`start` must be a method"):
        tolstore.register_family(Constant())
