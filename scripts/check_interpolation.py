"""How much of the shipped database's range needs no simulation, and whether its interpolation is right."""

import argparse
import sys
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from random_requests import FAMILIES, random_requests
from reporting import Figure, report

import tolstore
from tolgen.engine.coverage import brute_force, chance_limit
from tolgen.engine.solving import Effort, solve
from tolgen.laws.accuracy import interpolation_units, is_exact, unit
from tolgen.request import make_request
from tolgen.spec.design import Design
from tolstore.database.format import MAIN_KINDS

LARGE_SAMPLES = ((12_345, 12_345, 40_000), (60_000, 7_000, 40_000), (900_000, 333, 400_000))


def tabulated(store: tolstore.Store, requests: Any) -> list[tuple[Design, tolstore.Factor | None]]:
    made = [make_request(**row) for row in requests.to_dict("records")]
    return [(request.design, store.tabulated(request)) for request in made]


def deviations(factor: tolstore.Factor) -> tuple[float, float]:
    """Against a fresh factor: the error beyond its noise ÷ the standard, and the error ÷ that reported."""
    design, question = factor.design, factor.question
    fresh = solve(design, [question], Effort(runs=10**7, seed=1)).solutions[question]
    shifts, scores = [], []
    for end in ("lower", "upper"):
        if getattr(fresh, end) is not None:
            difference, noise = getattr(factor, end) - getattr(fresh, end), getattr(fresh, f"{end}_error")
            slope = getattr(fresh, f"{end}_confidence_error") / noise
            shifts.append(slope * difference * (1 if end == "upper" else -1))
            scores.append(abs(difference) / np.hypot(noise, getattr(factor, f"{end}_error")))
    excess = max(abs(sum(shifts)), *map(abs, shifts)) - 2 * fresh.worst_confidence_error
    return excess / unit(question.level) / interpolation_units(design, design.failures), max(scores)


def largest_step_back(store: tolstore.Store, row: dict[str, Any]) -> float:
    """The largest inward move, in combined errors, as γ (or for one side p) grows through every source."""
    paths = [
        ("confidence", [0.7, 0.7499, 0.75, 0.7501, 0.8999, 0.9, 0.9001, 0.93, 0.98999, 0.99, 0.99001, 0.995])
    ]
    if row["kind"] in ("lower", "upper"):
        paths.append(
            ("content", [0.6, 0.7499, 0.75, 0.7501, 0.94999, 0.95, 0.95001, 0.998999, 0.999, 0.999001])
        )
    worst = 0.0
    for name, levels in paths:
        factors = [store.factor(**dict[str, Any](row, **{name: level})) for level in levels]
        for end, outward in (("lower", -1), ("upper", 1)):
            if getattr(factors[0], end) is not None:
                values, errors = (
                    np.array([getattr(f, field) for f in factors]) for field in (end, f"{end}_error")
                )
                worst = max(worst, (-outward * np.diff(values) / np.hypot(errors[1:], errors[:-1])).max())
    return worst


def large_sample_scores(store: tolstore.Store, family: str, n: int, r: int, runs: int) -> list[float]:
    factors = [store.factor(family, n, r, 0.93, 0.85, kind) for kind in MAIN_KINDS]
    solutions = {factor.question: factor.solution for factor in factors}
    return [each.z for each in brute_force(factors[0].design, solutions, runs, seed=n).values()]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--db", help="default the shipped database")
    parser.add_argument("--families", nargs="+", default=FAMILIES)
    parser.add_argument("--count", type=int, default=1000, help="interpolations to compute afresh")
    arguments = parser.parse_args()
    store, families, parallel = tolstore.open(arguments.db), tuple(arguments.families), Parallel(n_jobs=-1)

    figures = []
    for largest_n, count in ((10_000, arguments.count), (1_000_000, arguments.count // 4)):
        found = tabulated(store, random_requests(20_000, 1, families, largest_n))
        share = float(np.mean([factor is not None or is_exact(design) for design, factor in found]))
        between = [factor for _, factor in found if factor and factor.source == "interpolated"][:count]
        excess, scores = np.array(parallel(map(delayed(deviations), between))).T
        within, honest = float(np.mean(excess <= 1)), float(np.mean(scores <= 3))
        upto = f"n ≤ {largest_n:,}"
        figures += [
            Figure(f"Requests that need no simulation, {upto}", f"{share:.1%}", "95%", share >= 0.95),
            Figure(
                f"Of {count:,} interpolations, within the standard, {upto}",
                f"{within:.1%}",
                "99%",
                within >= 0.99,
            ),
            Figure(
                f"Of those, within 3 reported errors, {upto}",
                f"{honest:.1%}; root mean square {np.mean(scores**2) ** 0.5:.2f}, largest {scores.max():.1f}",
                "99%",
                honest >= 0.99,
            ),
        ]

    rows = random_requests(arguments.count // 10, 2, families).to_dict("records")
    back = max(parallel(delayed(largest_step_back)(store, row) for row in rows))
    figures.append(
        Figure(
            f"Largest inward step on {len(rows)} paths through all sources",
            f"{back:.1f} errors",
            "4",
            back <= 4,
        )
    )
    cases = [(family, *sample) for family in (*families, "laplace") for sample in LARGE_SAMPLES]
    scores = np.abs(parallel(delayed(large_sample_scores)(store, *case) for case in cases))
    limit = chance_limit(scores.size)
    figures.append(
        Figure(
            f"Brute force on {scores.size} factors past n = 10,000",
            f"at most {scores.max():.1f} errors off",
            f"{limit:.1f}",
            scores.max() <= limit,
        )
    )
    return report(figures)


if __name__ == "__main__":
    sys.exit(main())
