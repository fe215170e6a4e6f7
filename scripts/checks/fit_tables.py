"""Whether stored p-values of the test of fit agree with long simulations, on random designs off the nodes.

The long simulations use importance sampling with other seeds. Plain simulation, which draws every order
statistic up to 2,000 failures, then checks the same critical values by counting.
"""

import argparse
import sys
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

import tolstore
from scripts.reporting import WRITE_OPTION, Figure, report
from tolgen.engine.coverage import brute_force
from tolgen.engine.critical_values import critical_values
from tolgen.families import FAMILIES
from tolgen.spec.design import FIT_TEST, Design
from tolgen.spec.question import CRITICAL_VALUE, Question

# Most lie between the tabulated levels. The last is just above the smallest, below which there is a bound.
P_VALUES = np.array([0.3, 0.06, 0.05, 0.045, 0.012, 0.0034, 0.0011])
QUESTIONS = [Question(CRITICAL_VALUE, None, 1 - p) for p in P_VALUES.tolist()]
AROUND_5, TAIL = abs(P_VALUES - 0.05) < 0.011, P_VALUES < 0.061
# A design that seems this far off is judged on a simulation nine times as long, with an error of 1% at most.
SUSPECT = 0.06
PLAIN_VALUES, LARGEST_UNGROUPED = 1_500_000, 2_000


class Compared(NamedTuple):
    design: Design
    stored: list[float]  # the p-values of the long simulation's critical values; NaN where there is none
    errors: list[float]  # of their difference from P_VALUES
    plain_runs: int
    plain_rejections: list[int]


def random_designs(count: int, seed: int, stored: set[Design]) -> list[Design]:
    """Draw n log-uniformly to 300 or to 1,000,000, and r as n, uniformly or log-uniformly."""
    rng, designs = np.random.default_rng(seed), dict[Design, None]()
    families = sorted({family.name for family in FAMILIES.values()})
    while len(designs) < count:
        n = int(np.exp(rng.uniform(np.log(4), np.log(rng.choice([300, 1_000_000])))))
        r = rng.choice([n, int(rng.integers(3, n + 1)), int(np.exp(rng.uniform(np.log(3), np.log(n))))])
        design = Design.stopped_at(families[len(designs) % len(families)], FIT_TEST, n, max(int(r), 3))
        if design not in stored:
            designs[design] = None
    return list(designs)


def compare(store: tolstore.Store, design: Design, seed: int, units: float) -> Compared:
    rng = np.random.default_rng([seed, design.n, design.failures])
    for allowed in (units, min(units, 1 / 3)):
        solutions, _ = critical_values(design, QUESTIONS, allowed, rng)
        found = [store.fit_p_value(design, each.upper or 0) for each in solutions.values()]
        stored = np.array([each[:2] if each else (np.nan, np.nan) for each in found])
        if not abs(stored[:, 0] / P_VALUES - 1).max() > SUSPECT:
            break
    errors = np.hypot(stored[:, 1], [each.confidence_error for each in solutions.values()])
    grouped = design.failures > LARGEST_UNGROUPED
    runs = PLAIN_VALUES // (300 if grouped else max(design.failures, 10))
    plain = brute_force(design, solutions, runs, int(rng.integers(2**63)), grouped=grouped)
    return Compared(
        design, stored[:, 0].tolist(), errors.tolist(), runs, [runs - c.hits for c in plain.values()]
    )


def figures(results: list[Compared]) -> list[Figure]:
    stored, errors = np.array([each.stored for each in results]), np.array([each.errors for each in results])
    answered, gaps = int((~np.isnan(stored).any(axis=1)).sum()), np.nan_to_num(abs(stored - P_VALUES))
    absolute, relative = gaps[:, AROUND_5].max(axis=1), (gaps / P_VALUES)[:, TAIL].max(axis=1)
    scores = np.sqrt(np.nanmean((gaps / errors) ** 2))
    expected = np.array([each.plain_runs for each in results]) @ np.nan_to_num(stored)
    counted = np.sum([each.plain_rejections for each in results], axis=0)
    ratios = ", ".join(f"{ratio:.3f} at {p:g}" for ratio, p in zip(counted / expected, P_VALUES, strict=True))
    return [
        Figure(
            "Random designs off the nodes that are answered",
            f"{answered} of {len(results)}",
            "all",
            answered == len(results),
        ),
        Figure(
            "The largest error around p = .05",
            f"{absolute.max():.4f}, for {results[absolute.argmax()].design}",
            "0.005",
            absolute.max() <= 0.005,
        ),
        Figure(
            "The largest error from p = .06 down to .0011, as a share of p",
            f"{relative.max():.1%}, for {results[relative.argmax()].design}",
            "10%",
            relative.max() <= 0.1,
        ),
        Figure("Errors ÷ reported errors, root mean square", f"{scores:.2f}", "1.2", scores <= 1.2),
        Figure(
            "Rejections in plain simulation ÷ those that the stored p-values predict, over all designs",
            ratios,
            "within 1% and 3 standard errors",
            bool((abs(counted - expected) <= 0.01 * expected + 3 * expected**0.5).all()),
        ),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, parents=[WRITE_OPTION])
    parser.add_argument("--db", help="default the shipped database")
    parser.add_argument("--designs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--units", type=float, default=1, help="the simulations' error, in 3%% of the p-value"
    )
    parser.add_argument("--jobs", type=int, default=-1, help="default one for each core")
    arguments = parser.parse_args()
    store = tolstore.open(arguments.db)
    designs = random_designs(arguments.designs, arguments.seed, set(store.reader.designs()))
    work = (delayed(compare)(store, design, arguments.seed, arguments.units) for design in designs)
    return report(figures(Parallel(arguments.jobs)(work)))


if __name__ == "__main__":
    sys.exit(main())
