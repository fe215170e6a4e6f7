"""How much of a database's range needs no simulation, and whether its interpolated errors are honest."""

import argparse
import json
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import tolstore
from scripts.random_requests import FAMILIES, SIMULATED, few_failures, random_requests
from scripts.reporting import WRITE_OPTION, Figure, report
from tolgen.engine.coverage import brute_force, chance_limit
from tolgen.engine.solving import Effort, solve
from tolgen.kinds import KINDS
from tolgen.laws.accuracy import interpolation_units, is_exact, unit
from tolgen.request import make_request
from tolgen.spec.question import CONTENT_KINDS, EXPECTATION_KINDS, Solution

CORNER, MIX, LARGE, REST = "few failures", "the mix", "the mix to n = 1,000,000", "other kinds and families"
QUESTIONS_EACH = 10  # of a design: they share one law, which is most of the cost
LEAST_INTERPOLATIONS = {CORNER: 2000, MIX: 2000, LARGE: 250, REST: 250}
LARGE_SAMPLES = ((12_345, 12_345, 40_000), (60_000, 7_000, 40_000), (900_000, 333, 400_000))

Row = dict[str, Any]  # the arguments of `factor`


def by_design(requests: pd.DataFrame) -> list[list[Row]]:
    """Runs of requests, each given the design of its first. Exact designs are left out."""
    rows = requests.to_dict("records")
    runs = [rows[start : start + QUESTIONS_EACH] for start in range(0, len(rows), QUESTIONS_EACH)]
    return [
        [row | {name: run[0][name] for name in ("family", "n", "r")} for row in run]
        for run in runs
        if not is_exact(make_request(**run[0]).design)
    ]


def with_kind(row: Row, kind: str) -> Row:
    levels = {"content": KINDS[kind].takes_content, "confidence": KINDS[kind].takes_confidence}
    return row | {"kind": kind} | {name: None for name, taken in levels.items() if not taken}


def the_rest(seed: int) -> list[list[Row]]:
    """The interpolated kinds, estimators and families that the two mixes leave out."""
    runs = [[with_kind(row, "mean") for row in run[:4]] for run in by_design(few_failures(200, seed))]
    kinds = (*EXPECTATION_KINDS, "mean")
    for run in by_design(random_requests(150, seed, ("logistic", "sev", "lev", "rayleigh"), 100_000)):
        runs.append([with_kind(row, kinds[i % 3]) | {"r": row["n"]} for i, row in enumerate(run)])
    for estimator in ("me", "lme"):
        for run in by_design(random_requests(50, seed + len(estimator), ("rayleigh",), 100)):
            runs.append([row | {"r": row["n"], "estimator": estimator} for row in run])
    for run in by_design(random_requests(120, seed + 4, ("logistic", "sev", "lev", "rayleigh"))):
        runs.append([row | {"r": row["n"], "content": 1 - 10 ** (-3 - i / 3.3)} for i, row in enumerate(run)])
    return runs


def computed(run: list[Row], seed: int) -> list[tuple[Row, Solution]]:
    requests = [make_request(**row) for row in run]
    found = solve(requests[0].design, [each.question for each in requests], Effort(seed=seed)).solutions
    return [(row, found[each.question]) for row, each in zip(run, requests, strict=True)]


def references(path: Path | None, seed: int, jobs: int) -> dict[str, list[tuple[Row, Solution]]]:
    """Fresh factors, which depend on no database. They are read from the file, or else saved in it."""
    if path and path.exists():
        saved = json.loads(path.read_text(encoding="utf-8"))
        return {name: [(row, Solution(*fields)) for row, fields in each] for name, each in saved.items()}
    runs = {
        CORNER: by_design(few_failures(2300, seed)),
        MIX: by_design(random_requests(2450, seed, SIMULATED)),
        LARGE: by_design(random_requests(350, seed + 1, SIMULATED, 1_000_000)),
        REST: the_rest(seed + 2),
    }
    found = {
        name: [pair for run in Parallel(jobs)(delayed(computed)(run, seed) for run in each) for pair in run]
        for name, each in runs.items()
    }
    if path:
        path.write_text(json.dumps(found), encoding="utf-8")
    return found


def looked_up(store: tolstore.Store, row: Row) -> tolstore.Factor | None:
    try:
        return store.factor(**row, fallback=False)
    except tolstore.NotTabulatedError:
        return None


def deviations(factor: tolstore.Factor, fresh: Solution) -> tuple[float, float]:
    """Against a fresh factor: the error beyond its noise ÷ the standard, and the error ÷ that reported."""
    shifts, scores = [], []
    for name, outward in (("lower", -1), ("upper", 1), ("adjusted_confidence", 0)):
        if getattr(fresh, name) is not None:
            difference, noise = getattr(factor, name) - getattr(fresh, name), getattr(fresh, f"{name}_error")
            scores.append(abs(difference) / np.hypot(noise, getattr(factor, f"{name}_error")))
            if outward:
                shifts.append(outward * difference * getattr(fresh, f"{name}_confidence_error") / noise)
    excess = max(abs(sum(shifts)), *map(abs, shifts)) - 2 * fresh.worst_confidence_error
    return excess / unit(factor.question.level) / interpolation_units(factor.design, factor.r), max(scores)


def honesty(store: tolstore.Store, name: str, pairs: list[tuple[Row, Solution]]) -> list[Figure]:
    found = [(looked_up(store, row), fresh) for row, fresh in pairs]
    between = [(factor, fresh) for factor, fresh in found if factor and factor.source == "interpolated"]
    least = LEAST_INTERPOLATIONS[name]
    count = Figure(
        f"Interpolations checked: {name}", f"{len(between):,}", f"{least:,}", len(between) >= least
    )
    if not between:
        return [count]
    excess, scores = np.array([deviations(*pair) for pair in between]).T
    within, honest, spread = np.mean(excess <= 1), np.mean(scores <= 3), np.mean(scores**2) ** 0.5
    return [
        count,
        Figure("… within the standard", f"{within:.1%}", "99%", within >= 0.99),
        Figure(
            "… within 3 reported errors",
            f"{honest:.1%}; root mean square {spread:.2f}",
            "99%",
            honest >= 0.99,
        ),
        Figure("… the farthest, in reported errors", f"{scores.max():.1f}", "6", scores.max() <= 6),
    ]


def reach(store: tolstore.Store, name: str, requests: pd.DataFrame, target: float) -> Figure:
    answered = defaultdict(list)
    for row in requests.to_dict("records"):
        needs_none = is_exact(make_request(**row).design) or looked_up(store, row) is not None
        answered[row["family"], row["kind"]].append(needs_none)
    share = sum(map(sum, answered.values())) / len(requests)
    least, (family, kind) = min((np.mean(each), group) for group, each in answered.items())
    measured = f"{share:.1%}; least for {family}, {kind}: {least:.1%}"
    return Figure(f"Requests that need no simulation: {name}", measured, f"{target:.0%}", share >= target)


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
    factors = [store.factor(family, n, r, 0.93, 0.85, kind) for kind in CONTENT_KINDS]
    solutions = {factor.question: factor.solution for factor in factors}
    return [each.z for each in brute_force(factors[0].design, solutions, runs, seed=n).values()]


def seams_and_large_samples(store: tolstore.Store, jobs: int) -> list[Figure]:
    rows = random_requests(100, 2).to_dict("records")
    back = max(Parallel(jobs)(delayed(largest_step_back)(store, row) for row in rows))
    cases = [(family, *sample) for family in (*FAMILIES, "laplace") for sample in LARGE_SAMPLES]
    scores = np.abs(Parallel(jobs)(delayed(large_sample_scores)(store, *case) for case in cases))
    limit = chance_limit(scores.size)
    return [
        Figure(
            f"Largest inward step on {len(rows)} paths through all sources",
            f"{back:.1f} errors",
            "4",
            back <= 4,
        ),
        Figure(
            f"Brute force on {scores.size} factors past n = 10,000",
            f"at most {scores.max():.1f} errors off",
            f"{limit:.1f}",
            scores.max() <= limit,
        ),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, parents=[WRITE_OPTION])
    parser.add_argument("--db", help="default the shipped database")
    parser.add_argument(
        "--reference", type=Path, help="a file that keeps the fresh factors, which take minutes"
    )
    parser.add_argument("--seed", type=int, default=1, help="of the requests and the fresh factors; not 0")
    parser.add_argument("--jobs", type=int, default=-1, help="default one for each core")
    parser.add_argument(
        "--thorough",
        action="store_true",
        help="also check the seams between sources, and large samples by brute force",
    )
    arguments = parser.parse_args()
    store, seed = tolstore.open(arguments.db), arguments.seed
    if not seed:
        parser.error("the stored factors have the seed 0, so they would be compared with themselves")

    fresh = references(arguments.reference, seed, arguments.jobs)
    figures = [
        reach(store, CORNER, few_failures(10_000, seed), 0.90),
        reach(store, MIX, random_requests(20_000, seed), 0.99),
        reach(store, LARGE, random_requests(10_000, seed, largest_n=1_000_000), 0.99),
        *(figure for name, pairs in fresh.items() for figure in honesty(store, name, pairs)),
    ]
    if arguments.thorough:
        figures += seams_and_large_samples(store, arguments.jobs)
    return report(figures)


if __name__ == "__main__":
    sys.exit(main())
