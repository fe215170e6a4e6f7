"""The true confidence of calibrated, plug-in, likelihood-ratio and Wald limits under censoring."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from tolstore.intervals.bounding import CALIBRATED
from tolstore.intervals.likelihood_limits import FEW_FAILURES, MEASURED, MEASURED_WITH_FEW
from tolstore.intervals.likelihood_model import fit_likelihood, smooth_families

from scripts.reporting import markdown_table
from scripts.studies.coverage import (
    ALL,
    ALLOWED,
    CONFIDENCE,
    CONTENTS,
    LOWER,
    NAMES,
    NOISE,
    SAMPLES,
    SAMPLING,
    UPPER,
    Scenario,
    Shares,
    beyond_noise,
    extremes,
    measure,
    measure_all,
    run,
)
from tolgen.engine.solving import Effort, solve
from tolgen.families import FAMILIES
from tolgen.fitting.sampling import draw_type_one_blocks
from tolgen.numerics.special import Array
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolgen.spec.schemes import TypeOne
from tolstore.lookup.live import PLUG_IN_MEASURED

PLUG_IN = "plug-in"
METHODS = (CALIBRATED, PLUG_IN, *NAMES[1:])
NEAR_THE_END = "Type I, ending just off the quantile"
NODES, RUNS_PER_NODE, PLUG_IN_SAMPLES = 12, 20_000, 20_000


def type_one(family: str, n: int, failures: float, kinds: tuple[str, ...], test: str = "Type I") -> Scenario:
    end = FAMILIES[family].quantile(failures / n)

    def record(z: Array, _: np.random.Generator) -> dict[str, Any]:
        return {"x": np.exp(np.minimum(z, end)), "censored": z > end}

    return Scenario(test, family, n, failures, kinds, record, plug_in=True)


def staggered(family: str, n: int, reach: float, kinds: tuple[str, ...], cohorts: int = 0) -> Scenario:
    """Units enter evenly, in cohorts or one by one at random, and the oldest is at the `reach` quantile."""
    oldest = math.exp(FAMILIES[family].quantile(reach))
    ages = oldest * np.resize(np.arange(1, (cohorts or n) + 1) / (cohorts or n), n)

    def record(z: Array, rng: np.random.Generator) -> dict[str, Any]:
        ends = ages if cohorts else oldest * rng.random(n)
        alive = np.exp(z) > ends
        return {
            "x": np.minimum(np.exp(z), ends),
            "censored": alive,
            "censoring": "right" if alive.any() else None,
        }

    test = f"Entry in {cohorts} cohorts" if cohorts else "Entry at random"
    return Scenario(test, family, n, FAMILIES[family].cdf(np.log(ages)).sum(), kinds, record)


def detection(family: str, n: int, shares: Sequence[float], kinds: tuple[str, ...]) -> Scenario:
    below = np.resize(shares, n)
    limits = FAMILIES[family].quantile(below)

    def record(z: Array, _: np.random.Generator) -> dict[str, Any]:
        side = "left" if (z < limits).any() else None
        return {"x": np.exp(np.maximum(z, limits)), "censored": z < limits, "censoring": side}

    return Scenario(f"{len(shares)} detection limits", family, n, n - below.sum(), kinds, record)


def inspected(family: str, n: int, shares: Sequence[float], kinds: tuple[str, ...]) -> Scenario:
    edges = np.exp([-np.inf, *FAMILIES[family].quantile(np.array(shares)), np.inf])

    def record(z: Array, _: np.random.Generator) -> dict[str, Any]:
        cell = np.searchsorted(edges, np.exp(z))
        return {"x": np.column_stack([edges[cell - 1], edges[cell]]), "censoring": "interval"}

    return Scenario(f"{len(shares)} inspections", family, n, n * shares[-1], kinds, record)


def seen_once(family: str, n: int, shares: Sequence[float], kinds: tuple[str, ...]) -> Scenario:
    below = np.resize(shares, n)
    times = np.exp(FAMILIES[family].quantile(below))

    def record(z: Array, _: np.random.Generator) -> dict[str, Any]:
        failed = np.exp(z) < times
        ends = [np.where(failed, 0, times), np.where(failed, times, np.inf)]
        return {"x": np.column_stack(ends), "censoring": "interval"}

    return Scenario(f"Seen once, at {len(shares)} ages", family, n, below.sum(), kinds, record)


SCENARIOS = (
    type_one("weibull", 30, 3, ALL),
    type_one("weibull", 20, 5, ALL),
    type_one("weibull", 50, 5, LOWER),
    type_one("weibull", 500, 5, LOWER),
    type_one("weibull", 36, 5, LOWER),
    type_one("weibull", 50, 5.3, LOWER, NEAR_THE_END),
    type_one("weibull", 54, 5, LOWER, NEAR_THE_END),
    type_one("weibull", 70, 7, LOWER),
    type_one("lognormal", 10, 5, UPPER),
    type_one("lognormal", 25, 10, ALL),
    type_one("loglogistic", 16, 8, LOWER),
    type_one("frechet", 40, 10, UPPER),
    type_one("weibull", 25, 20, UPPER),
    type_one("weibull", 100, 50, LOWER),
    type_one("lognormal", 100, 3, LOWER),
    staggered("weibull", 24, 0.7, ALL, cohorts=4),
    staggered("weibull", 300, 0.04, LOWER, cohorts=6),
    staggered("weibull", 15, 0.7, LOWER),
    staggered("lognormal", 20, 0.7, UPPER),
    staggered("loglogistic", 30, 0.6, LOWER, cohorts=3),
    detection("lognormal", 20, (0.2, 0.5), ALL),
    detection("lognormal", 15, (0.4, 0.6, 0.8), UPPER),
    detection("weibull", 24, (0.1, 0.3, 0.6), UPPER),
    detection("lognormal", 30, (0.3, 0.7), LOWER),
    inspected("weibull", 30, (0.1, 0.3, 0.55, 0.8), ALL),
    inspected("lognormal", 40, (0.05, 0.12, 0.2, 0.3), LOWER),
    inspected("weibull", 20, (0.15, 0.35, 0.5, 0.7, 0.9), UPPER),
    seen_once("weibull", 60, (0.05, 0.15, 0.3, 0.5, 0.75), LOWER),
    # These families have only the plug-in factor.
    *(
        type_one(family, n, failures, ALL)
        for family in ("laplace", "rayleigh", "exponential")
        for n, failures in ((20, 5), (40, 20))
    ),
)


def plug_in(scenario: Scenario) -> dict[str, float]:
    """Each sample takes the factors of its own fitted fraction. To simulate them for every sample would take
    hours, so they are read off a curve through simulated nodes."""
    family, n, fraction = FAMILIES[scenario.family], scenario.n, scenario.failures / scenario.n
    rng = np.random.default_rng(n)
    blocks = draw_type_one_blocks(family, n, fraction, PLUG_IN_SAMPLES, rng)
    location, scale = np.hstack([family.mle(block) for block in blocks if block.r >= 2])
    fitted = np.clip(family.cdf((family.quantile(fraction) - location) / scale), 1e-6, 1 - 1e-6)
    fitted = np.log(fitted / (1 - fitted))
    nodes = np.linspace(np.quantile(fitted, 0.001), np.quantile(fitted, 0.999), NODES)
    questions = [Question(kind, CONTENTS[kind], CONFIDENCE) for kind in scenario.kinds]
    designs = [Design(family.name, "mle", n, TypeOne(1 / (1 + math.exp(-x)))) for x in nodes]
    laws = [solve(design, questions, Effort(RUNS_PER_NODE)).solutions for design in designs]
    shares = {}
    for question in questions:
        ends: list[Any] = [
            [sign * 1e9 if law[question][i] is None else law[question][i] for law in laws]
            for i, sign in enumerate((-1, 1))
        ]
        low, high = (location + scale * np.sinh(np.interp(fitted, nodes, np.arcsinh(end))) for end in ends)
        inside = family.cdf(np.clip(high, -50, 50)) - family.cdf(np.clip(low, -50, 50))
        shares[question.kind] = float(np.mean(inside >= question.content))
    return shares


def measured(scenario: Scenario) -> Shares:
    shares: Shares = {kind: {} for kind in scenario.kinds}
    if scenario.family in smooth_families():
        shares = measure(scenario, lambda request: fit_likelihood(request.family, request.sample))
    for kind, share in plug_in(scenario).items() if scenario.plug_in else ():
        shares[kind][PLUG_IN] = share
    return shares


def report(folder: Path | None = None) -> tuple[str, list[str]]:
    cells = measure_all(SCENARIOS, folder, measured)
    rows, mismatches = [], []
    for scenario, kind, shares in cells:
        figures = [f"{shares[name]:.3f}" if name in shares else "" for name in METHODS]
        rows.append([scenario.test, scenario.family, scenario.n, f"{scenario.failures:.3g}", kind, *figures])
        few = scenario.failures < FEW_FAILURES
        ranges = [*MEASURED.items(), (CALIBRATED, (CONFIDENCE - ALLOWED, CONFIDENCE + ALLOWED))]
        for name, limits in (each for each in (*ranges, (PLUG_IN, PLUG_IN_MEASURED)) if each[0] in shares):
            if beyond_noise(shares[name], *(MEASURED_WITH_FEW if few and name == CALIBRATED else limits)):
                mismatches.append(f"{scenario.key}: {name} {kind} limits hold {shares[name]:.3f} of the time")
    for label, few in ((f"**{FEW_FAILURES} or more failures**", False), ("**Fewer**", True)):
        chosen = [shares for scenario, _, shares in cells if (scenario.failures < FEW_FAILURES) == few]
        ranged = [extremes([shares[name] for shares in chosen if name in shares]) for name in METHODS]
        rows.append([label, "", "", "", "", *ranged])
    designs = sum(each.family in smooth_families() for each in SCENARIOS)
    text = f"""### Censored samples

The share of samples whose limits hold their content, at a nominal confidence of {CONFIDENCE}. One-sided
limits have a content of {CONTENTS["lower"]}, and two-sided ones of {CONTENTS["two-sided"]}. Each of the
{designs} designs that can be calibrated has {SAMPLES:,} samples that are not refused, so a figure's
standard error is {NOISE:.3f}.
{SAMPLING}
The plug-in factors are read off a curve through
{NODES} simulated fractions, for {PLUG_IN_SAMPLES:,} samples. With {FEW_FAILURES} or more expected failures,
calibrated limits must be within {ALLOWED} of nominal, beyond three standard errors.
[One corner](#a-test-that-ends-near-the-quantile) falls short of that when measured more closely.

{markdown_table(["Test", "Family", "n", "Expected failures", "Kind", *METHODS], rows)}"""
    return text, mismatches


if __name__ == "__main__":
    run(report, __doc__)
