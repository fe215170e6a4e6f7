"""The time of `compute` to 1 u at n = 20 on one core, against plain simulation.

Usage: python -m scripts.benchmarks.engine [CHECKOUT]. A checkout of version 1.0.0 is timed in the same run.
"""

import json
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import tolstore
from scripts.reporting import WRITE_OPTION, Figure, report, run_python, seconds
from tolgen.laws.accuracy import UNIT_RUNS
from tolgen.laws.plain import simulate_estimates
from tolgen.request import make_design

SHARE = 1_000_000  # runs that are timed, and scaled to ten million
SEEDS = 25

# The family and further arguments, and how many times faster than the baseline it should be.
CASES: list[tuple[str, dict[str, Any], int | None]] = [
    ("sev", {}, 50),
    ("lev", {}, 10),
    ("lev", {"r": 15}, 10),
    ("logistic", {}, 10),
    ("normal", {"r": 15}, 10),
    ("rayleigh", {}, 10),
    ("laplace", {}, None),
    ("laplace", {"r": 15}, None),
    ("exponential", {}, None),
    ("normal", {}, None),
]
TWICE_AS_FAST = ("sev", "lev", "logistic", "rayleigh")  # as version 1.0.0
# Run in a new process for each version, with the folder that holds it as the first argument.
TIMING = """
import json, statistics, sys, time
sys.path.insert(0, sys.argv[1])
import tolstore
tolstore.compute("sev", 5, content=0.9)  # imports
request, seeds, times = json.loads(sys.argv[2]), int(sys.argv[3]), []
for seed in range(seeds):
    start = time.perf_counter()
    tolstore.compute(**request, seed=seed)
    times.append(time.perf_counter() - start)
print(statistics.median(times))
"""


def computing(checkout: Path, family: str, arguments: dict[str, Any]) -> float:
    request = {"family": family, "n": 20, "content": 0.9, "runs": UNIT_RUNS, **arguments}
    return float(run_python("-c", TIMING, checkout, json.dumps(request), SEEDS).output)


def drawing_and_fitting(family: str, r: int | None = None) -> float:
    """Seconds for ten million plain samples of 20, with no search for a factor."""
    design = make_design(family, 20, r)[1]
    times = [
        seconds(lambda: list(simulate_estimates(design, SHARE, np.random.default_rng(0)))) for _ in range(2)
    ]
    return min(times) * UNIT_RUNS / SHARE


def main(released: Path | None) -> int:
    tolstore.compute("sev", 5, content=0.9)  # imports
    baseline = drawing_and_fitting("sev")
    figures = [Figure("Baseline: draw and fit ten million sev samples of 20", f"{baseline:.2f} s")]
    for family, arguments, times in CASES:
        taken = computing(Path(__file__).parents[2], family, arguments)
        own = drawing_and_fitting(family, **arguments)
        figures.append(
            Figure(
                f"{family}, r = {arguments.get('r', 20)}",
                f"{1000 * taken:.3g} ms: {baseline / taken:.0f} × the baseline, "
                f"{own / taken:.0f} × its own plain method",
                f"{times} × and 1 ×" if times else "1 × its own",
                taken <= own and taken * (times or 0) <= baseline,
            )
        )
        if released:
            gain, least = (
                computing(released, family, arguments) / taken,
                2 if family in TWICE_AS_FAST else 0.9,
            )
            figures.append(Figure("… against 1.0.0", f"{gain:.2f} × as fast", f"{least} ×", gain >= least))
    for family in ("lognormal", "loglogistic"):
        taken = seconds(
            partial(tolstore.compute, family, 96, content=0.9, confidence=0.9, observed_fraction=0.38)
        )
        figures.append(Figure(f"Type I, {family}, n = 96", f"{taken:.1f} s", "10 s", taken <= 10))
    return report(figures)


if __name__ == "__main__":
    flags, checkouts = WRITE_OPTION.parse_known_args()
    if flags.write and checkouts:
        sys.exit("The page holds no comparison with an earlier release: give --write or a checkout.")
    sys.exit(main(Path(checkouts[0]) if checkouts else None))
