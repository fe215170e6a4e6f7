"""The conditional law's fast routes against its plain ones."""

import numpy as np
import pytest

from tolgen.families.sev import SmallestExtremeValue
from tolgen.kinds import KINDS, LOWER, UPPER
from tolgen.laws import conditional
from tolgen.laws.accuracy import unit
from tolgen.laws.conditional import ConditionalLaw
from tolgen.laws.kernels import kernel_for, plain_kernel
from tolgen.request import make_design
from tolgen.spec.design import design_rng

SAMPLES = [{"n": n, "r": r} for n, r in ((4, 3), (10**6, 9), (20, 20), (250, 190), (10**6, 400_000))]
SAMPLES += [{"n": 30, "removals": [5, 0, 0, 7, 0, 0, 0, 0, 1, 7]}]


def law_of(design, effort=64):
    law = ConditionalLaw(design, design_rng(design, 0))
    law.extend(effort)
    return law


@pytest.mark.parametrize("family", ["sev", "lev", "normal", "logistic", "rayleigh"])
@pytest.mark.parametrize("sample", SAMPLES, ids=str)
def test_a_fast_kernel_gives_the_law_of_the_plain_one(family, sample, monkeypatch):
    design = make_design(family, estimator="mle", **sample)[1]
    fast = law_of(design)
    monkeypatch.setattr(conditional, "kernel_for", lambda family: plain_kernel)
    plain = law_of(design)
    z = np.array([0, 1.3, 2.3, 3.7] * 2)
    for side in (LOWER, UPPER):
        target = plain.family.quantile(np.repeat([0.001, 0.9], 4))
        factor = plain.pivot(side, target).factor(z)
        found, expected = (law.one_sided_miss(side, target, factor) for law in (fast, plain))
        assert (np.abs(found - expected) < 0.02 * unit(expected)).all()


def test_a_subclass_is_asked_for_its_own_likelihood():
    class Other(SmallestExtremeValue):
        pass

    assert kernel_for(Other()) is plain_kernel


@pytest.mark.parametrize("kind", ["two-sided", "equal-tailed"])
@pytest.mark.parametrize(("family", "n", "r"), [("sev", 500, 2), ("logistic", 9, 9), ("rayleigh", 40, 12)])
def test_newton_finds_the_pairs_and_slopes_that_bracketing_does(kind, family, n, r):
    law = law_of(make_design(family, n, r)[1])
    content, level = np.array([0.5, 0.9, 0.999999]), np.array([0.9999, 0.95, 0.5])
    quick, sure = KINDS[kind]._by_newton(law, content, level), KINDS[kind]._by_bracketing(law, content, level)
    assert np.abs((quick.ends - sure.ends) / sure.spans).max() < 2e-5
    assert quick.spans == pytest.approx(sure.spans, rel=0.02)
    assert np.abs((quick.gains - sure.gains) / sure.gains.sum(axis=0)).max() < 0.02
