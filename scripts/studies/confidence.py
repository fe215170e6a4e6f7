"""Measures the true confidence of a design's limits, by drawing samples and making the public call."""

import json
import math
import os
import time
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import tolstore
from scripts.studies.designs import Arguments, Design
from tolgen.numerics.special import Array
from tolgen.spec.question import EXPECTATION_KINDS, tail_probabilities
from tolstore.intervals.arguments import interval_request
from tolstore.intervals.envelope import EnvelopeBounds
from tolstore.intervals.registry import bounds_for

CONFIDENCE, RUNS = 0.95, 200
# Each stratum has the share of the samples at which it ends, and its weight: one in so many gets its limits.
STRATA = ((0.10, 2), (0.22, 6), (1.0, 60))
FOLDER = Path(os.environ.get("TOLSTORE_STUDIES", Path(__file__).parents[2] / "build" / "studies"))
_REFUSALS = (tolstore.ArgumentError, tolstore.ComputationError)


class Measurement(NamedTuple):
    """The share of a design's samples whose limits hold their content, or for an expectation its mean.

    Beside the `samples` that count, `refused` ones got no limits.
    """

    confidence: float
    error: float
    samples: int
    refused: int
    seconds: float

    def __str__(self) -> str:
        return f"{self.confidence:.3f} ± {self.error:.3f}"


def on_disk(design: Design, name: str, work: Callable[[], Sequence[Any]]) -> list[Any]:
    """Do some work on a design, unless `FOLDER` has its result. A study that was interrupted then resumes."""
    path = FOLDER / f"{zlib.crc32(repr(design).encode()):08x}-{name}.json"
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps([repr(design), *work()]), encoding="utf-8")
    return json.loads(path.read_text(encoding="utf-8"))[1:]


def remembered(design: Design, samples: int) -> Measurement:
    return Measurement(*on_disk(design, str(samples), lambda: measure(design, samples)))


def pooled(measurements: Sequence[Measurement]) -> Measurement:
    """Give the mean confidence of several designs."""
    confidences, errors, samples, refused, seconds = np.transpose(measurements)
    error = math.hypot(*errors) / len(errors)
    return Measurement(confidences.mean(), error, int(samples.sum()), int(refused.sum()), seconds.sum())


def mismatches(found: Mapping[Design, Measurement], claim: tuple[float, float], errors: float) -> list[str]:
    """Name the designs whose confidence lies more than so many standard errors outside a claim."""
    return [
        f"{design}: the limits hold {each}, and the claim is {claim[0]} to {claim[1]}"
        for design, each in found.items()
        if not claim[0] - errors * each.error <= each.confidence <= claim[1] + errors * each.error
    ]


def samples_of(design: Design, count: int) -> list[Arguments]:
    rng = np.random.default_rng(zlib.crc32(repr(design).encode()))
    return [design.draw(rng) | {"runs": RUNS, "seed": seed, "check_fit": False} for seed in range(count)]


def measure(design: Design, samples: int) -> Measurement:
    """Measure the true confidence. Each number of samples has random numbers of its own.

    Calibrated limits are slow, so the samples are ranked by their risk of a miss, and of the safer ones only
    a weighted share get their limits. That is two-phase sampling, with the Horvitz–Thompson estimate.
    """
    rng, start = np.random.default_rng([zlib.crc32(repr(design).encode()), samples]), time.process_time()
    drawn, risks, refused = list[Arguments](), list[float](), 0
    with (
        warnings.catch_warnings(action="ignore", category=tolstore.TolstoreWarning),
        np.errstate(all="ignore"),
    ):
        while len(drawn) < samples:
            sample = design.draw(rng) | {"runs": RUNS, "seed": int(rng.integers(2**31)), "check_fit": False}
            try:
                risks.append(_risk(design, sample))
                drawn.append(sample)
            except _REFUSALS:
                if (refused := refused + 1) > 20 * samples:
                    raise
        missed = squares = variance = 0.0
        for weight, chosen in _strata(design, np.array(risks), rng):
            misses = []
            for i in chosen:
                try:
                    misses.append(float(_miss(design, drawn[i])))
                except _REFUSALS:
                    refused, samples = refused + weight, samples - weight
            missed, squares = missed + weight * sum(misses), squares + weight * np.dot(misses, misses)
            # What the second phase adds, from the differences between neighbours in a systematic sample
            variance += weight * (weight - 1) * np.sum(np.diff(misses) ** 2) / 2
    # A study that happens to see no miss has still not shown that there are none.
    error = math.sqrt(variance + squares - missed**2 / samples or 1) / samples
    return Measurement(1 - missed / samples, error, samples, refused, time.process_time() - start)


def limits(design: Design, sample: Arguments) -> tolstore.Interval:
    confidence = None if design.kind in EXPECTATION_KINDS else CONFIDENCE
    with warnings.catch_warnings(action="ignore", category=tolstore.TolstoreWarning):
        return tolstore.interval(**sample, kind=design.kind, content=design.content, confidence=confidence)


def _miss(design: Design, sample: Arguments) -> float:
    """Give 1 if the limits miss their content, or for an expectation the share that they leave out."""
    law, allowed = design.law, 1 - design.content
    if design.kind == "survival":
        return tolstore.survival(**sample, at=law.ppf(allowed), confidence=CONFIDENCE).lower > design.content
    if sample["family"] == "auto":
        # The envelope surely holds if it keeps the true family, and that family's own limits hold.
        own = sample | {"family": design.population}
        with suppress(*_REFUSALS):
            if _bounds_of_true_family(design, sample) and not _miss(design, own):
                return 0
    found = limits(design, sample)
    below = 0 if found.lower is None else law.cdf(found.lower)
    above = 0 if found.upper is None else law.sf(found.upper)
    if design.kind in EXPECTATION_KINDS:
        return below + above
    return (2 * max(below, above) if design.kind == "equal-tailed" else below + above) > allowed


def _bounds_of_true_family(design: Design, sample: Arguments) -> Any:
    """Fit the sample as the public call does. An envelope that has left out the true family gives None."""
    kind = design.kind.replace("survival", "lower")
    bounds = bounds_for(interval_request(**sample, kind=kind, content=design.content))[1]
    if not isinstance(bounds, EnvelopeBounds):
        return bounds
    return next((each for each in bounds.members if each.request.family == design.population), None)


def _risk(design: Design, sample: Arguments) -> float:
    """Give the signed root of the likelihood ratio at the true quantile, with the sign that risks a miss.

    It is infinite for a sample that must have its limits anyway, as when they are quick to find.
    """
    if design.batches or "method" in sample:
        return math.inf
    bounds, roots = _bounds_of_true_family(design, sample), []
    if not bounds or (sample["family"] != "auto" and getattr(bounds, "name", "") != "calibrated"):
        return math.inf
    fit, question = bounds.request.fit, bounds.request.question
    for side, below in zip((-1, 1), tail_probabilities(question.kind, design.content), strict=True):
        if below is not None:
            try:
                truth = float(fit.coordinates.of(design.law.ppf(below)))
                roots.append(side * fit.quantile_profile(below).root(truth))
            except _REFUSALS:
                return math.inf
    return float(np.logaddexp.reduce(roots))


def _strata(design: Design, risks: Array, rng: np.random.Generator) -> Iterator[tuple[int, Array]]:
    """Choose the samples that get their limits. Each set comes with how many each of them stands for."""
    yield 1, np.flatnonzero(~np.isfinite(risks))
    ranked, first = np.argsort(-risks), 0
    stretch = 1.5 if design.kind in ("two-sided", "equal-tailed") else 1  # the risk says less of two limits
    for end, weight in STRATA:
        last = round(end * stretch * len(risks))
        chosen = ranked[first:last][rng.integers(weight) :: weight]
        yield weight, chosen[np.isfinite(risks[chosen])]
        first = last
