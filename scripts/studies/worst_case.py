"""Searches for the designs on which each default method has its least true confidence.

Random designs are screened with few samples. The worst few, and the designs that are known to be
hard, are then measured with many fresh ones.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from scripts.reporting import markdown_table, print_study
from scripts.studies.confidence import (
    CONFIDENCE,
    RUNS,
    STRATA,
    Measurement,
    limits,
    mismatches,
    on_disk,
    pooled,
    remembered,
    samples_of,
)
from scripts.studies.designs import Design
from scripts.studies.random_designs import KNOWN, random_designs
from tolstore.intervals.bounds import measured
from tolstore.observations import observe

SCREENED, CONFIRMED, WORST_FEW = 300, 2_000, 16
_SHAPE = (KNOWN["weibull"],)
_THREE_LEVELS = ((2,), (3,), (4,))


def _ending_at(n: int, share: float, kind: str, content: float = 0.9) -> Design:
    return Design("weibull", n, "stopped at a time", (share,), kind, content)


def _in_batches(sizes: tuple[int, ...], between: float, kind: str = "lower", content: float = 0.9) -> Design:
    return Design("lognormal", sum(sizes), kind=kind, content=content, batches=sizes, between=between)


HARD = {
    "censored": [
        _ending_at(46, 0.112, "lower"),
        _ending_at(46, 0.106, "survival"),
        _ending_at(62, 0.112, "survival"),
        _ending_at(500, 0.0106, "lower", 0.99),
        _ending_at(170, 0.106, "lower"),
    ],
    "mixed": [
        Design("weibull", 10, "exact values and intervals", (0.2, 0.5, 0.8, 0.99), content=0.99),
        Design("weibull", 10, "overlapping intervals", (0.3, 0.7), "upper"),
        Design("frechet", 13, "overlapping intervals", (0.2, 0.5, 0.7, 0.95), "two-sided", 0.99),
    ],
    "inspected": [
        Design("weibull", 30, "inspections", (0.15, 0.4)),
        Design("lognormal", 46, "inspections", (0.06, 0.12), "survival", 0.99),
    ],
    "regression": [
        Design("weibull", 60, "stopped at a time", (0.2,), stresses=((0,), (1,), (2,))),
        Design(
            "loglogistic",
            12,
            "exact values and intervals",
            (0.3, 0.6, 0.9),
            content=0.99,
            stresses=_THREE_LEVELS,
        ),
    ],
    "regression, stopped at a failure": [
        Design("weibull", 30, "each level stopped at a failure", (0.5,), content=0.99, stresses=_THREE_LEVELS)
    ],
    "stopped at a time": [
        Design(family, 20, "stopped at a time", (0.25,), kind)
        for family in ("exponential", "rayleigh", "laplace")
        for kind in ("lower", "upper")
    ],
    "batches": [
        _in_batches((6, 6), 0.9),
        _in_batches((1, 1, 20), 0.9),
        _in_batches((6,) * 3, 0.7, content=0.75),
        _in_batches((2,) * 5, 0.7),
        _in_batches((6,) * 5, 0.4, "two-sided"),
        _in_batches((6,) * 20, 0.14, content=0.5),
    ],
    "batches in a regression": [replace(_in_batches((6,) * 3, 0.7), stresses=((-3,), (-2,), (-1,)))],
    "known, watched": [Design("weibull", 20, "found at the end", (0.15,), options=_SHAPE)],
    "exact": [Design("normal", 3, kind="two-sided", options=(("known_scale", 1),))],
    "gamma": [Design("gamma", 6, content=0.99, shape=0.5)],
    "no family": [Design("weibull", 46, "stopped at a time", (0.2,), options=(("family", "nonparametric"),))],
    "known, inspected": [Design("weibull", 10, "inspections", (0.3,), options=_SHAPE)],
}
FOUND_AT_THE_END = Design("weibull", 50, "found at the end", (0.5,), options=_SHAPE)
EVEN_BATCHES, WIDTH_SAMPLES = ((2,) * 5, (3,) * 5, (6,) * 5, (3,) * 10, (5,) * 30), 600

# The title of each kind of data, and the range that its default method claims
_ONE_SAMPLE, _REGRESSION = measured.ONE_SAMPLE["calibrated"], measured.REGRESSION["calibrated"]
KINDS_OF_DATA = {
    "censored": ("`calibrated`: survivors or non-detects", _ONE_SAMPLE),
    "inspected": ("`calibrated`: inspections", _ONE_SAMPLE),
    "mixed": ("`calibrated`: no common schedule", _ONE_SAMPLE),
    "regression": ("`calibrated`: regression", _REGRESSION),
    "regression, stopped at a failure": ("`calibrated`: regression, stopped at a failure", _REGRESSION),
    "gamma": ("`calibrated`: gamma", measured.WITH_A_SHAPE["calibrated"]),
    "known, inspected": ("`calibrated`: a known shape or threshold", measured.FEW),
    "known, watched": ("`chi-square`", (CONFIDENCE, 1)),
    "stopped at a time": ("`conservative`", measured.CONSERVATIVE),
    "batches": ("`mixture`", measured.MIXTURE),
    "batches in a regression": ("`mixture`: regression", measured.MIXTURE),
    "exact": ("`exact`", (CONFIDENCE, 1)),
    "no family": ("`order-statistics`", (CONFIDENCE, 1)),
}


def search() -> Iterator[tuple[str, dict[Design, Measurement], dict[Design, Measurement]]]:
    """Give for each kind of data its screening, and the close measurements of its hard and worst designs."""
    screened = {design: remembered(design, SCREENED) for name in HARD for design in random_designs(name)}
    worst = sorted(screened, key=screened.__getitem__)[:WORST_FEW]
    for name in KINDS_OF_DATA:
        own = {design: screened[design] for design in random_designs(name)}
        chosen = [*HARD[name], *(design for design in worst if design in own)]
        yield name, own, {design: remembered(design, CONFIRMED) for design in chosen}


def has_many_failures(design: Design) -> bool:
    """Tell whether a design asks for one side, and expects enough failures to be at the nominal level."""
    names = ("x", "censored", "censoring")
    failures = [
        observe(**{name: sample[name] for name in names if name in sample}).r
        for sample in samples_of(design, 20)
    ]
    return design.kind in ("lower", "upper", "survival") and sum(failures) >= measured.MANY_FAILURES * len(
        failures
    )


def width_against_anova(design: Design) -> list[float]:
    """Give the mixture's median distance from the mean, over that of the ANOVA limit for the same samples."""
    found: list[Any] = [limits(design, sample) for sample in samples_of(design, WIDTH_SAMPLES)]
    distances = [each.location - np.log([each.lower, each.details.anova_limit]) for each in found]
    mixture, anova = np.median(distances, axis=0)
    return [mixture / anova]


def _width_of_the_mixture() -> str:
    rows = []
    for sizes in EVEN_BATCHES:
        designs = [_in_batches(sizes, between) for between in (0, 0.5)]
        ratios = [
            on_disk(each, f"width-{WIDTH_SAMPLES}", partial(width_against_anova, each))[0] for each in designs
        ]
        rows.append([f"{len(sizes)} of {sizes[0]}", *(f"{ratio:.2f}" for ratio in ratios)])
    batches, *ratios = zip(*rows, strict=True)
    return markdown_table(["Batches", *batches], [["ρ = 0", *ratios[0]], ["ρ = 0.5", *ratios[1]]])


def report() -> tuple[str, list[str]]:
    rows, failed, many, count = [], [], [], 0
    many_confirmed: dict[Design, Measurement] = {}
    for name, screened, confirmed in search():
        title, claim = KINDS_OF_DATA[name]
        worst, count = min(confirmed, key=confirmed.__getitem__), count + len(screened)
        mean = pooled(list(screened.values())).confidence
        rows.append([title, len(screened), f"{mean:.3f}", len(confirmed), confirmed[worst], worst])
        failed += mismatches(confirmed, (claim[0], 1), 2)
        if claim[1] < 1:
            many += [each for design, each in screened.items() if has_many_failures(design)]
            many_confirmed |= {
                design: each for design, each in confirmed.items() if has_many_failures(design)
            }
    failed += mismatches(many_confirmed, _ONE_SAMPLE, 2)
    at_the_end = remembered(FOUND_AT_THE_END, CONFIRMED)
    failed += mismatches({FOUND_AT_THE_END: at_the_end}, (measured.FOUND_AT_THE_END,) * 2, 2)
    least, most = min(many_confirmed.values()), max(many_confirmed.values())
    header = ["Method and data", "Screened", "Their mean", "Measured closely", "The worst", "Its design"]
    (first, top), (second, middle), (_, rest) = STRATA
    text = f"""## The worst cases of the default methods

The true confidence is the share of samples whose limits hold their content p, here at a nominal {CONFIDENCE}.
A search draws {count} random designs over what each default method accepts: the family, n, censoring,
content, kind, batch sizes and conditions. Each is screened with {SCREENED} samples, which finds only a gross
fault. The worst {WORST_FEW}, and the designs that are known to be hard, are then measured with {CONFIRMED:,}
fresh ones. A row fails if one is more than two standard errors below {measured.FEW[0]}, or below {CONFIDENCE}
for `chi-square`, `exact` and `order-statistics`.

Every sample goes through the public call, and one that is refused does not count. A calibration has {RUNS}
runs and a seed of its own. Since it is slow, those samples are ranked by their likelihood ratio at the true
quantile. Limits are found for one in {top} of the riskiest {first:.0%}, one in {middle} of the next
{second - first:.0%} and one in {rest} of the rest, and the first two shares are half as large again for two
limits. Each counts for that many samples, and the standard errors allow for it.

In a design, the numbers in brackets are the shares of the population that lie below the times of the test, or
the share that fails, and ρ is the share of the variance that lies between batches.

{markdown_table(header, rows)}

**One case falls short, and its result warns of that.** With a known shape, failures that were only found when
the test ended may be recorded as if they happened then. If half of 50 units fail, the lower limit holds
{at_the_end}, and less in a larger test. Give such failures as intervals.

**The confidence is not bought with width.** The {len(many)} screened designs with one calibrated side and
{measured.MANY_FAILURES} or more expected failures held {pooled(many)} on average, and the
{len(many_confirmed)} such designs that were measured closely held from {least} to {most}. That leaves out a
known shape or threshold, where inspections give the bound few values and it is conservative, as a binomial
bound is. For even batches, this is the median distance of the mixture's lower limit from the mean, over that
of ANOVA's, in {WIDTH_SAMPLES} samples at p = 0.9:

{_width_of_the_mixture()}"""
    return text, failed


if __name__ == "__main__":
    sys.exit(print_study(*report()))
