"""A family is one class and one call: nothing else has to know of it."""

import math
import sys

import cloudpickle
import numpy as np
import pytest
from scipy import special

import tolstore
from tolgen.families import FAMILIES


class HyperbolicSecant(tolstore.Family):
    """The density is 1/(π·cosh x)."""

    name = "secant"
    log_name = "logsecant"
    mean = 0.0

    def quantile(self, probability):
        return np.log(np.tan(np.pi / 2 * probability))

    def upper_quantile(self, tail):
        return -self.quantile(tail)

    def log_pdf(self, x):
        return math.log(2 / math.pi) - np.abs(x) - np.log1p(np.exp(-2 * np.abs(x)))

    def log_sf(self, x):
        tail = 2 / np.pi * np.arctan(np.exp(-np.minimum(np.abs(x), 60)))
        return np.where(x > 0, np.log(tail), np.log1p(-tail))

    def log_characteristic(self, frequency):
        return 2 * special.loggamma(0.5 + 0.5j * frequency).real - np.log(np.pi) + 0j


@pytest.fixture
def registered():
    tolstore.register_family(HyperbolicSecant())
    yield
    del FAMILIES["secant"], FAMILIES["logsecant"]


def test_a_new_family_is_built_stored_verified_and_looked_up(registered, tmp_path):
    cloudpickle.register_pickle_by_value(sys.modules[__name__])  # as for a class in a user's own script
    grid, database = tmp_path / "g.toml", tmp_path / "g.sqlite"
    grid.write_text(
        'family = "secant"\nn = 9\nr = [6, 9]\nkind = ["two-sided", "lower", "prediction"]\nm = 4\n'
        "content = [0.8, 0.85, 0.9, 0.93, 0.95]"
    )
    assert not tolstore.build(grid, database, jobs=2).failures
    assert tolstore.verify(database).passed
    with tolstore.open(database) as store:
        sources = [store.factor("logsecant", 9, 6, content).source for content in (0.9, 0.91, 0.99)]
        assert sources == ["table", "interpolated", "computed"]


def test_a_name_cannot_be_taken_over():
    impostor = type("Impostor", (HyperbolicSecant,), {"name": "sev"})
    with pytest.raises(tolstore.ArgumentError, match="already registered"):
        tolstore.register_family(impostor())


def test_a_family_defined_again_does_not_meet_its_old_cache(registered, monkeypatch):
    from tolgen.spec.design import Design
    from tolstore.lookup import cache

    tolstore.factor("secant", 5, content=0.9)
    assert cache.load(Design.stopped_at("secant", "mle", 5, 5))
    monkeypatch.setitem(FAMILIES, "secant", FAMILIES["logistic"])
    assert not cache.load(Design.stopped_at("secant", "mle", 5, 5))


@pytest.mark.parametrize("names", [{"name": "normal"}, {"name": "mine", "log_name": "lognormal"}])
def test_a_built_in_family_is_never_replaced(names):
    built_in = FAMILIES["normal"]
    with pytest.raises(tolstore.ArgumentError, match="built-in"):
        tolstore.register_family(type("Normal", (type(FAMILIES["logistic"]),), {"log_name": None} | names)())
    assert FAMILIES["normal"] is FAMILIES["lognormal"] is built_in and "mine" not in FAMILIES
