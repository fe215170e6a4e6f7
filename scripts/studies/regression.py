"""The true confidence of limits at use conditions, from accelerated tests."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from tolstore.intervals.bounding import CALIBRATED
from tolstore.intervals.likelihood_limits import MEASURED_IN_REGRESSION
from tolstore.intervals.regression_fit import fit_regression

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
from tolgen.families import FAMILIES
from tolgen.numerics.special import Array

COMPLETE = "Complete, 3 levels (exact)"


def accelerated(
    test: str,
    family: str,
    n: int,
    levels: Sequence[Sequence[float]],
    ends: Sequence[float],
    kinds: tuple[str, ...],
    inspections: int = 0,
) -> Scenario:
    """Each unit of stress takes one scale off the log life, and the limits are asked for at no stress.
    `levels` and `ends`, the logs of the times at which units leave the test, are dealt out in turn."""
    stress, end = np.resize(levels, (n, len(levels[0]))), np.resize(ends, n)
    names = [f"stress {number}" for number in range(stress.shape[1])]
    model = {"on": dict(zip(names, stress.T, strict=True)), "at": dict.fromkeys(names, 0.0)}

    def record(z: Array, _: np.random.Generator) -> dict[str, Any]:
        life = np.exp(z - stress.sum(axis=1))
        if not inspections:
            alive = life > np.exp(end)
            side = "right" if alive.any() else None
            return model | {"x": np.minimum(life, np.exp(end)), "censored": alive, "censoring": side}
        edges = np.array([0, *np.exp(end[0] - np.arange(inspections)[::-1] * 0.7), np.inf])
        cell = np.searchsorted(edges, life)
        return model | {"x": np.column_stack([edges[cell - 1], edges[cell]]), "censoring": "interval"}

    failures = FAMILIES[family].cdf(np.minimum(end + stress.sum(axis=1), 50)).sum()
    return Scenario(test, family, n, failures, kinds, record)


THREE = [(2,), (3,), (4,)]
SCENARIOS = (
    accelerated("3 levels, one end", "weibull", 24, THREE, [-3.6], LOWER),
    accelerated(
        "4 levels, each with its end",
        "lognormal",
        32,
        [(1.5,), (3,), (4.5,), (6,)],
        [-3, -3, -4.5, -6],
        LOWER,
    ),
    accelerated("2 levels, one end", "lognormal", 20, [(2,), (3,)], [-2.4], ALL),
    accelerated("2 conditions at 2 levels", "weibull", 24, [(1, 1), (1, 2), (2, 1), (2, 2)], [-3.2], LOWER),
    accelerated(
        "A level for each unit", "loglogistic", 20, np.linspace([2], [6], 20).tolist(), [-3.6], UPPER
    ),
    accelerated("3 levels, 4 inspections", "weibull", 36, THREE, [-3], LOWER, inspections=4),
    accelerated(COMPLETE, "lognormal", 9, THREE, [np.inf], ALL),
)


def measured(scenario: Scenario) -> Shares:
    return measure(scenario, lambda request: fit_regression(request).placed)


def report(folder: Path | None = None) -> tuple[str, list[str]]:
    rows, mismatches, one_sided = [], [], []
    for scenario, kind, shares in measure_all(SCENARIOS, folder, measured):
        figures = [f"{shares[name]:.3f}" for name in NAMES]
        rows.append([scenario.test, scenario.family, scenario.n, f"{scenario.failures:.0f}", kind, *figures])
        conservative = kind == "two-sided" and scenario.test != COMPLETE
        ranges = [(CALIBRATED, (CONFIDENCE - ALLOWED, 1.0 if conservative else CONFIDENCE + ALLOWED))]
        if kind != "two-sided" and scenario.test != COMPLETE:
            ranges += MEASURED_IN_REGRESSION.items()
            one_sided.append(shares)
        mismatches += [
            f"{scenario.key}: {name} {kind} limits hold {shares[name]:.3f} of the time"
            for name, limits in ranges
            if beyond_noise(shares[name], *limits)
        ]
    ranged = [extremes([shares[name] for shares in one_sided]) for name in NAMES]
    rows.append(["**Censored, one side**", "", "", "", "", *ranged])
    header = ["Test", "Family", "n", "Expected failures", "Kind", "calibrated, or exact", *NAMES[1:]]
    text = f"""### Accelerated tests

The share of samples whose limits hold their content at a stress below all those tested, at a nominal
confidence of {CONFIDENCE}. One-sided limits have a content of {CONTENTS["lower"]}, and two-sided ones of
{CONTENTS["two-sided"]}. Each design has {SAMPLES:,} samples that are not refused, so a figure's standard
error is {NOISE:.3f}.
{SAMPLING}
Exact limits and one-sided calibrated ones
must be within {ALLOWED} of nominal, beyond three standard errors. Two-sided calibrated limits are
conservative by design.

{markdown_table(header, rows)}"""
    return text, mismatches


if __name__ == "__main__":
    run(report, __doc__)
