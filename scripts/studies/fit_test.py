"""How often the test of fit rejects the true family, and a wrong one."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from tolstore.intervals.checks import tested
from tolstore.intervals.fit_test import check_family

from scripts.reporting import markdown_table, print_study
from tolgen.diagnostics.goodness import LEVEL
from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES
from tolstore.intervals.arguments import interval_request

Array = np.ndarray
Censor = Callable[[Array, np.random.Generator], dict[str, Any]]
SEVEN = ("normal", "logistic", "sev", "lev", "laplace", "rayleigh", "exponential")
MOST_REJECTED = 0.075  # beyond chance


def complete(x: Array, rng: np.random.Generator) -> dict[str, Any]:
    return {"x": x}


def first_twelve(x: Array, rng: np.random.Generator) -> dict[str, Any]:
    return {"x": np.sort(x)[:12], "n": len(x)}


def stopped_at_zero(x: Array, rng: np.random.Generator) -> dict[str, Any]:
    return {"x": np.minimum(x, 0), "censored": x > 0}


def staggered(x: Array, rng: np.random.Generator) -> dict[str, Any]:
    ends = rng.uniform(-1.5, 1.5, len(x))
    return {"x": np.minimum(x, ends), "censored": x > ends, "censoring": "right"}


def three_limits(x: Array, rng: np.random.Generator) -> dict[str, Any]:
    limits = rng.choice([-1.5, -0.7, 0.0], len(x))
    return {"x": np.maximum(x, limits), "censored": x < limits, "censoring": "left"}


def inspected(x: Array, rng: np.random.Generator) -> dict[str, Any]:
    times = np.array([-np.inf, -1.5, -0.75, 0, 0.5, 1, np.inf])
    after = np.searchsorted(times, x)
    return {"x": np.column_stack([times[after - 1], times[after]]), "censoring": "interval"}


def rounded(step: float) -> Censor:
    return lambda x, rng: {"x": np.round(x / step) * step}


# What the samples are, the families, n, the censoring, and how many samples of each family.
CASES: list[tuple[str, tuple[str, ...], int, Censor, int]] = [
    ("Complete, n = 20", SEVEN, 20, complete, 1000),
    ("Type II, n = 30, r = 12", SEVEN, 30, first_twelve, 1000),
    ("Complete, n = 5,000", SEVEN, 5000, complete, 500),
    ("Type I, n = 40", ("normal", "sev"), 40, stopped_at_zero, 1000),
    ("Staggered times, n = 60", ("normal", "sev"), 60, staggered, 250),
    ("Three detection limits, n = 40", ("normal",), 40, three_limits, 250),
    ("Five inspections, n = 100", ("sev",), 100, inspected, 250),
    *(
        (f"Rounded to {step} of the scale, n = 100", ("normal",), 100, rounded(step), 1000)
        for step in (0.25, 0.5)
    ),
]


def rejected(true: str, fitted: str, n: int, censor: Censor, samples: int) -> float:
    rng, outcomes = np.random.default_rng([n, SEVEN.index(true)]), []
    for _ in range(samples):
        data = censor(FAMILIES[true].quantile(rng.random(n)), rng)
        try:
            test, _ = tested(interval_request(family=fitted, content=0.9, **data), check_family)
        except ArgumentError:  # too few failures, so the user would have had no result
            continue
        outcomes += [test.rejected] if test else []
    return float(np.mean(outcomes))


def report() -> tuple[str, list[str]]:
    rows, mismatches = [], []
    for name, families, n, censor, samples in CASES:
        rates = [rejected(family, family, n, censor, samples) for family in families]
        power = rejected("sev", "lev", n, censor, samples // 5)
        span = " to ".join(dict.fromkeys(f"{rate:.1%}" for rate in (min(rates), max(rates))))
        rows.append([name, len(families), f"{samples:,}", span, f"{power:.0%}"])
        if max(rates) > MOST_REJECTED + 2 * (LEVEL * (1 - LEVEL) / samples) ** 0.5:
            mismatches.append(f"{name}: the true family is rejected {max(rates):.1%} of the time")
    header = [
        "Samples",
        "Families",
        "Samples of each",
        "True family rejected",
        "`lev` rejected for `sev` data",
    ]
    text = f"## The test of fit\n\nAt a nominal {LEVEL:.0%}. From `scripts/studies/fit_test.py`.\n\n"
    return text + markdown_table(header, rows), mismatches


if __name__ == "__main__":
    sys.exit(print_study(*report()))
