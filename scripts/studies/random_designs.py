"""Random designs over all that each default method accepts, for the search for its worst case."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from scripts.studies.designs import Design

LOG_FAMILIES = ("weibull", "lognormal", "loglogistic", "frechet")
KNOWN = {"weibull": ("shape", 2), "exponential": ("threshold", 3), "rayleigh": ("threshold", 3)}
_ONE_SIDE = ("lower", "lower", "upper", "upper", "survival")
_KINDS = (*_ONE_SIDE, "two-sided", "equal-tailed")
_SEEN = ("stopped at a time", "stopped at a time", "random entry", "detection limits")
_INSPECTED = ("inspections", "inspections", "one inspection each")
_MIXED = ("exact values and intervals", "overlapping intervals", "censored on both sides")
_LEAST_FAILURES = 3  # that a design expects


def _one_of(rng: Generator, choices: Sequence[Any]) -> Any:
    return choices[int(rng.integers(len(choices)))]


def _size(rng: Generator, least: int, most: int) -> int:
    """Draw a size whose log is uniform, and small sizes more often still, since they are the hard ones."""
    return round(least * (most / least) ** (rng.random() ** 1.5))


def _censored(
    rng: Generator,
    families: Sequence[str],
    tests: Sequence[str],
    kinds: Sequence[str] = _KINDS,
    least: int = 8,
    most: int = 300,
) -> Design:
    n, test = _size(rng, least, most), _one_of(rng, tests)
    last = rng.uniform(0, 1) ** 1.5 * (0.95 - _LEAST_FAILURES / n) + _LEAST_FAILURES / n
    if test in ("stopped at a time", "detection limits"):
        count = _one_of(rng, (1, 1, 2, 4))
    else:
        count = rng.integers(2, 7) if test in (*_INSPECTED, *_MIXED) else 1
    if test == "random entry" or (count > 1 and test not in ("inspections", _MIXED[0])):
        last = min(2 * last, 0.95)  # most units are watched for less than the longest time
    plan = np.sort(np.append(last * rng.uniform(0.1, 0.9, count - 1), last))
    plan = 1 - plan if test == "detection limits" else plan[[0, -1]] if test == _MIXED[2] else plan
    return Design(
        _one_of(rng, families),
        n,
        test,
        tuple(plan.round(3).tolist()),
        _one_of(rng, kinds),
        _one_of(rng, (0.75, 0.9, 0.9, 0.95, 0.99)),
    )


def _regression(rng: Generator, tests: Sequence[str]) -> Design:
    design = _censored(rng, LOG_FAMILIES, tests, ("lower", "lower", "upper", "two-sided"), least=12)
    nearest, span = _one_of(rng, (-1, 0, 1, 3)), rng.uniform(1, 4)
    levels = np.linspace(nearest, nearest + span, _one_of(rng, (2, 3, 3, 4, design.n))).round(2).tolist()
    stresses: tuple[tuple[float, ...], ...] = tuple((each,) for each in levels)
    if len(levels) == 4:
        stresses = tuple((first, second) for first in levels[::3] for second in (0, 1))
    if design.test.startswith("each level"):
        stresses = stresses[:4]
    # A regression has more parameters, and so needs more failures.
    return replace(design, stresses=stresses, plan=tuple(round(each**0.7, 3) for each in design.plan))


def _gamma(rng: Generator) -> Design:
    tests = ("complete", "stopped at a failure", *_SEEN[1:], "inspections", _MIXED[0])
    design = _censored(rng, ["gamma"], tests, _ONE_SIDE)
    plan = () if design.test == "complete" else design.plan
    return replace(design, shape=_one_of(rng, (0.3, 1, 3, 20)), plan=plan)


def _known(rng: Generator, tests: Sequence[str]) -> Design:
    design = _censored(rng, ["weibull"] if "random entry" in tests else list(KNOWN), tests, least=5)
    return replace(design, options=(KNOWN[design.population],))


def _stopped_at_one_time(rng: Generator) -> Design:
    """Each count of failures needs a factor, so those that are simulated on demand are kept few."""
    family = _one_of(rng, ("exponential", "rayleigh", "laplace"))
    kinds = _KINDS if family == "exponential" else ("lower", "upper", "two-sided")
    design = _censored(rng, [family], ["stopped at a time"], kinds, most=20 if family == "laplace" else 100)
    return replace(design, plan=design.plan[-1:])


def _batches(rng: Generator) -> Design:
    count, size = _size(rng, 2, 20), _size(rng, 2, 20)
    uneven = [size, *(_size(rng, 1, 20) for _ in range(count - 1))]
    sizes = _one_of(rng, ([size] * count, uneven, [5 * size] + [_size(rng, 1, 3)] * (count - 1)))
    kind = _one_of(rng, ("lower", "lower", "upper", "survival", *_KINDS[-2:], "expectation-lower"))
    return Design(
        "lognormal",
        sum(sizes),
        kind=kind,
        content=0.95 if kind.startswith("expectation") else _one_of(rng, (0.75, 0.9, 0.9, 0.99)),
        batches=tuple(sizes),
        between=_one_of(rng, (0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99)),
    )


def _batches_in_a_regression(rng: Generator) -> Design:
    while (design := _batches(rng)).n < len(design.batches) + 3 or design.kind == "survival":
        pass
    nearest = _one_of(rng, (-1, 0, 2))
    return replace(design, stresses=tuple((nearest + step,) for step in range(rng.integers(2, 6))))


def _fixed_count(rng: Generator) -> Design:
    design = _censored(rng, (*LOG_FAMILIES, "exponential", "rayleigh"), ["stopped at a failure"], _KINDS[:4])
    options = _one_of(rng, [(), (KNOWN[design.population],) if design.population in KNOWN else ()])
    return replace(design, options=options)


def _distribution_free(rng: Generator) -> Design:
    design = _censored(rng, LOG_FAMILIES, (*_SEEN, *_INSPECTED, *_MIXED), ("lower", "survival"), least=40)
    kind = "upper" if design.test == "detection limits" else design.kind  # non-detects hide the lowest ranks
    return replace(
        design, kind=kind, options=(("family", "nonparametric"),), content=_one_of(rng, (0.75, 0.9))
    )


# For each kind of data, how many designs the search draws, and how.
SEARCHED: dict[str, tuple[int, Callable[[Generator], Design]]] = {
    "known, inspected": (25, lambda rng: _known(rng, (*_INSPECTED, "detection limits"))),
    "stopped at a time": (24, _stopped_at_one_time),
    "batches": (40, _batches),
    "batches in a regression": (20, _batches_in_a_regression),
    "mixed": (30, lambda rng: _censored(rng, LOG_FAMILIES, _MIXED)),
    "inspected": (25, lambda rng: _censored(rng, LOG_FAMILIES, _INSPECTED)),
    "censored": (40, lambda rng: _censored(rng, LOG_FAMILIES, _SEEN)),
    "regression": (30, lambda rng: _regression(rng, (*_SEEN, "inspections", _MIXED[0]))),
    "regression, stopped at a failure": (
        14,
        lambda rng: _regression(rng, ("stopped at a failure", "each level stopped at a failure")),
    ),
    "known, watched": (16, lambda rng: _known(rng, _SEEN[:3])),
    "exact": (12, _fixed_count),
    "no family": (10, _distribution_free),
    "gamma": (16, _gamma),
}


def random_designs(name: str) -> list[Design]:
    count, draw = SEARCHED[name]
    rng = np.random.default_rng(list(name.encode()))
    return [draw(rng) for _ in range(count)]
