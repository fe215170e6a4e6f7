"""How often each diagnostic raises a false alarm, and how often it finds the fault that it is for."""

import zlib
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import signal

from scripts.reporting import markdown_table
from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES
from tolstore import Upload, read_samples
from tolstore.intervals.arguments import interval_request
from tolstore.intervals.diagnostics.running import diagnose
from tolstore.intervals.registry import bounds_for

Rng = np.random.Generator
Draw = Callable[[Rng], dict[str, Any]]  # gives the arguments of `interval`
MOST_IN_DOUBT, MOST_ROUNDED_REJECTED = 0.09, 0.07
SHOWN = ("fit", "order", "outliers", "groups", "variances", "slopes")
LOT, MONTH = np.repeat(list("ABCDEF"), 5), np.tile([0, 3, 6, 9, 12], 6)


def complete(family: str, n: int, fitted: str = "") -> Draw:
    return lambda rng: {"x": FAMILIES[family].quantile(rng.random(n)), "family": fitted or family}


def normal(change: Callable[[np.ndarray, Rng], Any], n: int = 30, **more: Any) -> Draw:
    """Draw standard normal values, and change them."""
    return lambda rng: {"x": change(rng.standard_normal(n), rng), "family": "normal", **more}


def lives(family: str, n: int, censor: Callable[[np.ndarray, Rng], dict[str, Any]], **more: Any) -> Draw:
    """Draw Weibull lives of shape 2, and censor them."""
    return lambda rng: {"family": family, **censor(rng.weibull(2, n), rng), **more}


def as_drawn(x: np.ndarray, rng: Rng) -> dict[str, Any]:
    return {"x": x}


def first_twelve(x: np.ndarray, rng: Rng) -> dict[str, Any]:
    return {"x": np.sort(x)[:12], "n": len(x)}


def stopped(x: np.ndarray, rng: Rng) -> dict[str, Any]:
    return {"x": np.minimum(x, 1), "censored": x > 1}


def staggered(x: np.ndarray, rng: Rng) -> dict[str, Any]:
    ends = rng.uniform(0.4, 2, len(x))
    return {"x": np.minimum(x, ends), "censored": x > ends, "censoring": "right"}


def three_limits(x: np.ndarray, rng: Rng) -> dict[str, Any]:
    limits = rng.choice([0.3, 0.5, 0.8], len(x))
    return {"x": np.maximum(x, limits), "censored": x < limits, "censoring": "left"}


def inspected(x: np.ndarray, rng: Rng) -> dict[str, Any]:
    times = np.array([0, 0.4, 0.7, 1, 1.3, 1.6, np.inf])
    after = np.searchsorted(times, x)
    return {"x": np.column_stack([times[after - 1], times[after]]), "censoring": "interval"}


def in_lots(x: np.ndarray, rng: Rng) -> np.ndarray:
    return x + rng.standard_normal(6).repeat(5)


def as_file(x: np.ndarray, **reading: Any) -> Any:
    """Write values to a file with a lot and a month beside them, and read it back."""
    rows = (f"{lot},{month},{value:.2f}" for lot, month, value in zip(LOT, MONTH, 100 + x, strict=True))
    upload = Upload("lots.csv", "\n".join(["lot,month,assay", *rows]))
    return read_samples(upload, column="assay", **reading)[0].observations


def rounded(step: float, n: int, shape: float = 0) -> Draw:
    """Round normal values, or gamma ones of this shape, to a step of so many standard deviations."""

    def draw(rng: Rng) -> dict[str, Any]:
        x = rng.gamma(shape, size=n) / shape**0.5 if shape else rng.standard_normal(n)
        return {"x": np.round(x / step + rng.random()), "family": "normal"}

    return draw


def with_one_at(z: float) -> Draw:
    return normal(lambda x, rng: np.append(x[1:], z))


def with_own_slopes(z: float) -> Draw:
    """Give each lot a slope, such that the lots' changes in 12 months have the standard deviation z."""

    def change(x: np.ndarray, rng: Rng) -> np.ndarray:
        return in_lots(x, rng) + z * rng.standard_normal(6).repeat(5) * MONTH / 12

    return normal(change, batch=LOT, on={"month": MONTH}, at=6)


def correlated(correlation: float, n: int) -> Draw:
    return normal(lambda x, rng: signal.lfilter([1], [1, -correlation], x)[30:], n + 30)


# A name, the samples, and how many of them
CLEAN: list[tuple[str, Draw, int]] = [
    *(
        (f"{family}, n = {n:,}", complete(family, n), 2000)
        for family in ("normal", "sev")
        for n in (10, 100, 5000)
    ),
    *(
        (f"{family}, n = 30", complete(family, 30), 2000)
        for family in ("logistic", "laplace", "rayleigh", "exponential")
    ),
    ("normal, sorted", normal(lambda x, rng: np.sort(x)), 2000),
    ("normal, sorted within groups of 5", normal(lambda x, rng: np.sort(x.reshape(6, 5)).ravel()), 2000),
    ("normal, rounded to 0.5σ", rounded(0.5, 30), 2000),
    ("normal, in a file with two other columns", normal(lambda x, rng: as_file(x)), 2000),
    ("weibull, Type II", lives("weibull", 30, first_twelve), 2000),
    ("weibull, Type I", lives("weibull", 40, stopped), 1000),
    ("weibull, survivors at many times", lives("weibull", 40, staggered), 500),
    ("weibull, three detection limits", lives("weibull", 40, three_limits), 500),
    ("weibull, five inspections", lives("weibull", 100, inspected), 300),
    ("weibull of known shape", lives("weibull", 30, as_drawn, shape=2), 1000),
    ("gamma", lambda rng: {"x": rng.gamma(2, size=30), "family": "gamma"}, 500),
    (
        "exponentiated-exponential",
        lambda rng: {"x": rng.exponential(size=(2, 30)).max(0), "family": "exponentiated-exponential"},
        500,
    ),
    ("box-cox", lambda rng: {"x": rng.normal(5, 1, 30) ** 2, "family": "box-cox"}, 500),
    ("auto", lives("auto", 30, as_drawn), 1000),
    ("nonparametric", lives("nonparametric", 60, as_drawn), 2000),
    ("normal of known scale", normal(lambda x, rng: x, known_scale=1), 2000),
    ("6 batches of 5", normal(in_lots, batch=LOT), 1000),
    (
        "regression, in a file",
        normal(lambda x, rng: as_file(x - MONTH / 5, on="month"), on="month", at=6),
        1000,
    ),
    ("regression with batches", normal(in_lots, batch=LOT, on={"month": MONTH}, at=6), 1000),
    ("weibull regression, Type I", lives("weibull", 30, stopped, on={"month": MONTH}, at=6), 300),
]
# The diagnostic, the fault, and samples that have it
FAULTS: list[tuple[str, str, Draw]] = [
    ("fit", "sev values as normal, n = 30", complete("sev", 30, "normal")),
    ("fit", "The same, n = 100", complete("sev", 100, "normal")),
    ("fit", "Weibull lives as Fréchet, Type II, r = 12 of 30", lives("frechet", 30, first_twelve)),
    *(
        ("fit", f"Gamma values of shape 4 as normal, rounded to {step}σ, n = 300", rounded(step, 300, 4))
        for step in (0.5, 1, 1.5)
    ),
    *(
        ("order", f"Serial correlation {each}, n = {n}", correlated(each, n))
        for n in (30, 100)
        for each in (0.3, 0.5, 0.7)
    ),
    ("order", "A drift of 3σ through 30 values", normal(lambda x, rng: x + np.linspace(0, 3, 30))),
    *(("outliers", f"One of 30 normal values at {z}σ", with_one_at(z)) for z in (4, 5)),
    (
        "outliers",
        "One of 30 Weibull lives 10 times too long",
        lives("weibull", 30, lambda x, rng: {"x": np.append(x[1:], 10 * x[0])}),
    ),
    ("groups", "6 lots of 5 that differ by 1σ", normal(lambda x, rng: as_file(in_lots(x, rng)))),
    (
        "variances",
        "One of 6 batches of 5 with 5 times the scatter",
        normal(lambda x, rng: x * np.where(LOT == "A", 5, 1), batch=LOT),
    ),
    *(
        ("slopes", f"6 batches of 5 whose changes over the study differ by {z}σ", with_own_slopes(z))
        for z in (2, 4)
    ),
    ("scale", "A known scale that is half the true one, n = 30", normal(lambda x, rng: x, known_scale=0.5)),
]


def failure_rates(name: str, draw: Draw, samples: int) -> dict[str, float]:
    """Give the share of samples that fail each diagnostic, and under "any" those that fail one or more."""
    rng, failures, done = np.random.default_rng(zlib.crc32(name.encode())), Counter[str](), 0
    while done < samples:
        try:
            _, bounds = bounds_for(interval_request(content=0.9, kind="lower", **draw(rng)))
        except ArgumentError:  # too few failures, so the user would have had no result
            continue
        found = diagnose(bounds.request, bounds.tested_fits, bounds.own_checks()).diagnostics
        failed = {key: each.outcome == "failed" for key, each in found.items() if each.outcome != "not run"}
        failures.update(failed | {"any": any(failed.values())})
        done += 1
    return {key: count / samples for key, count in failures.items()}


def is_above(rate: float, limit: float, samples: int) -> bool:
    return rate > limit + 2 * (limit * (1 - limit) / samples) ** 0.5


def report() -> tuple[str, list[str]]:
    clean, rounding, mismatches = [], [], []
    for name, draw, samples in CLEAN:
        rates = failure_rates(name, draw, samples)
        clean.append(
            [name, f"{samples:,}", *(f"{rates[key]:.1%}" if key in rates else "" for key in (*SHOWN, "any"))]
        )
        if is_above(rates["any"], MOST_IN_DOUBT, samples):
            mismatches.append(f"{name}: {rates['any']:.1%} of clean samples fail a diagnostic")
    power = [
        [f"`{key}`", name, f"{failure_rates(name, draw, 300).get(key, 0):.0%}"] for key, name, draw in FAULTS
    ]
    steps = (0.1, 0.25, 0.5, 1, 1.5)
    for n, samples in ((20, 1000), (100, 1000), (1000, 400), (30_000, 100)):
        rejected = [failure_rates(f"{n} {step}", rounded(step, n), samples).get("fit", 0) for step in steps]
        rounding.append([f"{n:,}", f"{samples:,}", *(f"{rate:.1%}" for rate in rejected)])
        if is_above(max(rejected), MOST_ROUNDED_REJECTED, samples):
            mismatches.append(f"rounded normal samples of {n} are rejected {max(rejected):.1%} of the time")
    parts = [
        "## Diagnostics",
        "These figures are from `scripts/studies/diagnostics.py`. The first table gives the share of clean "
        "samples that\nfail each diagnostic. Its last column is the most that can be put in doubt without "
        "cause. A blank means that the\ndiagnostic does not run. The standard error of that column is 0.6% "
        "for 2,000 samples, and 1.5% for 300.",
        markdown_table(["Clean samples", "Samples", *(f"`{key}`" for key in SHOWN), "Any"], clean),
        "The next gives each diagnostic's power, from 300 samples that have the fault.",
        markdown_table(["Diagnostic", "Fault", "Found"], power),
        "The last gives the share of rounded normal samples that the test of fit rejects, by the rounding "
        "step.",
        markdown_table(["n", "Samples", *(f"{step}σ" for step in steps)], rounding),
    ]
    return "\n\n".join(parts), mismatches
