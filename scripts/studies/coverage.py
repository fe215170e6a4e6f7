"""The true confidence of limits from the likelihood, found by drawing samples and asking for their limits."""

import argparse
import json
import math
import sys
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from tolstore.intervals.bounding import CALIBRATED, LIKELIHOOD_RATIO, WALD
from tolstore.intervals.likelihood_limits import limits_from
from tolstore.intervals.likelihood_model import LikelihoodModel

from scripts.reporting import print_study
from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES
from tolgen.numerics.special import Array
from tolgen.spec.question import tail_probabilities
from tolstore.intervals.arguments import interval_request
from tolstore.intervals.registry import choose
from tolstore.intervals.request import IntervalRequest

SAMPLES, RUNS, CONFIDENCE = 2000, 200, 0.95
# The two ends of the two-sided interval bound the same quantiles as the one-sided limits.
CONTENTS = {"lower": 0.9, "upper": 0.9, "two-sided": 0.8}
LOWER, UPPER, ALL = ("lower",), ("upper",), tuple(CONTENTS)
NAMES = (CALIBRATED, LIKELIHOOD_RATIO, WALD)
ALLOWED = 0.012
DOUBT, ONE_IN = 0.7, 10  # with ONE_IN = 1 every sample gets its limits, in about three times as long
NOISE = math.sqrt(CONFIDENCE * (1 - CONFIDENCE) / SAMPLES)
SAMPLING = (
    f"Each sample is calibrated with {RUNS} runs. Limits are computed for every sample whose fit errs\n"
    f"towards a miss by over {DOUBT} standard errors, and for one in {ONE_IN} of the others, where a miss\n"
    f"counts {ONE_IN} times."
)
Shares = dict[str, dict[str, float]]  # by kind, and then by method


@dataclass(frozen=True)
class Scenario:
    """`record` takes n standard values of a log family's logs, and gives the data's arguments of `interval`.
    Where the limits are asked for, the population is the standard one."""

    test: str
    family: str
    n: int
    failures: float  # expected
    kinds: tuple[str, ...]
    record: Callable[[Array, np.random.Generator], dict[str, Any]]
    plug_in: bool = False

    @property
    def key(self) -> str:
        return f"{self.test} {self.family} {self.n} {self.failures:.1f} {' '.join(self.kinds)}"


def holds(family: str, kind: str, lower: float | None, upper: float | None) -> bool:
    with np.errstate(all="ignore"):
        ends = np.log([lower or 0, np.inf if upper is None else upper])
    low, high = FAMILIES[family].cdf(np.clip(ends, -50, 50))
    return bool(high - low >= CONTENTS[kind])


def in_doubt(model: LikelihoodModel, kind: str) -> bool:
    """Whether the fit errs towards a miss by enough to make one plausible."""
    for side, below in zip((-1, 1), tail_probabilities(kind, CONTENTS[kind]), strict=True):
        if below is not None:
            standard = float(model.fit.family.quantile(round(below, 13)))
            truth = float(model.frame.coordinates(math.exp(standard)))
            if side * model.quantile(standard).profile.root(truth) > DOUBT:
                return True
    return False


def measure(scenario: Scenario, model_of: Callable[[IntervalRequest], LikelihoodModel]) -> Shares:
    """Samples that are refused do not count. Each sample has a seed of its own for its calibration."""
    rng, family = np.random.default_rng(zlib.crc32(scenario.key.encode())), scenario.family
    missed, answered = {kind: dict.fromkeys(NAMES, 0) for kind in scenario.kinds}, 0
    while answered < SAMPLES:
        data = scenario.record(FAMILIES[family].quantile(rng.random(scenario.n)), rng)
        try:
            request = interval_request(family=family, content=0.9, runs=RUNS, seed=answered, **data)
            model = model_of(request)
        except ArgumentError:
            continue
        answered += 1
        for kind in scenario.kinds:
            weight = 1 if in_doubt(model, kind) else 0 if answered % ONE_IN else ONE_IN
            asked = request.asking(kind=kind, content=CONTENTS[kind])
            for name in NAMES if weight else ():
                if name == CALIBRATED and (default := choose(asked)).name != name:  # nothing was censored
                    found = default.limits(asked)
                else:
                    found = limits_from(model, replace(asked, method=name), name)
                missed[kind][name] += weight * (not holds(family, kind, found.lower, found.upper))
    return {kind: {name: 1 - each / SAMPLES for name, each in row.items()} for kind, row in missed.items()}


def measure_all(
    scenarios: Sequence[Scenario], folder: Path | None, work: Callable[[Scenario], Shares]
) -> list[tuple[Scenario, str, dict[str, float]]]:
    """The shares of each scenario and kind, by method."""
    found = Parallel(n_jobs=-1)(delayed(_remembered)(each, folder, work) for each in scenarios)
    return [(each, kind, row[kind]) for each, row in zip(scenarios, found, strict=True) for kind in row]


def _remembered(scenario: Scenario, folder: Path | None, work: Callable[[Scenario], Shares]) -> Shares:
    if folder is None:
        return work(scenario)
    path = folder / f"{'-'.join(''.join(c if c.isalnum() else ' ' for c in scenario.key).split())}.json"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(work(scenario)), encoding="utf-8")
    return json.loads(path.read_text(encoding="utf-8"))


def beyond_noise(share: float, low: float, high: float) -> bool:
    """Whether a measured confidence lies more than three of its standard errors outside a range."""
    return not low - 3 * NOISE <= share <= high + 3 * NOISE


def extremes(shares: Sequence[float]) -> str:
    return f"{min(shares):.3f} to {max(shares):.3f}" if shares else ""


def run(report: Callable[[Path | None], tuple[str, list[str]]], description: str | None) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "folder", nargs="?", type=Path, help="keep each design's result here, so as to resume"
    )
    sys.exit(print_study(*report(parser.parse_args().folder)))
