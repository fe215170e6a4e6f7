"""Whether reported errors are honest: the spread over seeds, and the effect of doubling the grid."""

import sys

import numpy as np
from joblib import Parallel, delayed
from reporting import Figure, report

from tolgen.engine.solving import Effort, solve, solve_on
from tolgen.laws.accuracy import needs_plain_simulation, unit
from tolgen.laws.conditional import ConditionalLaw
from tolgen.spec.design import Design, design_rng
from tolgen.spec.question import Question
from tolgen.spec.schemes import TypeOne

SEEDS = 30
USUAL = [
    Question("two-sided", 0.9, 0.95),
    Question("equal-tailed", 0.99, 0.9),
    Question("lower", 0.95, 0.99),
    Question("mean", None, 0.95),
]
EXTREME = [
    Question(kind, content, confidence)
    for kind in ("lower", "upper", "two-sided", "equal-tailed")
    for content in (0.5, 0.9, 0.999999)
    for confidence in (0.5, 0.95, 0.9999)
]
FAMILIES = ("normal", "logistic", "sev", "lev", "laplace", "rayleigh")


def ends(solution: object) -> list[str]:
    return [end for end in ("lower", "upper") if getattr(solution, end) is not None]


def spread_over_reported(design: Design) -> list[float]:
    """For each end, the ratio of its spread to its reported error."""
    runs = 200_000 if needs_plain_simulation(design) else None
    repeats = [solve(design, USUAL, Effort(runs, seed)).solutions for seed in range(SEEDS)]
    ratios = []
    for question in USUAL:
        for end in ends(repeats[0][question]):
            values, errors = (
                np.array([getattr(each[question], name) for each in repeats])
                for name in (end, f"{end}_error")
            )
            ratios.append(values.std(ddof=1) / np.mean(errors**2) ** 0.5)
    return ratios


def doubling_shift(design: Design) -> float:
    """In u, with the same configurations on both grids, and as many as the standard takes."""
    effort, found = solve(design, USUAL).effort, []
    for refinement in (1, 2):
        law = ConditionalLaw(design, design_rng(design, 0), refinement)
        law.extend(effort)
        found.append(solve_on(law, EXTREME))
    return max(
        abs(getattr(coarse, end) - getattr(found[1][question], end))
        * getattr(coarse, f"{end}_confidence_error")
        / (getattr(coarse, f"{end}_error") * unit(question.level))
        for question, coarse in found[0].items()
        for end in ends(coarse)
    )


def main() -> int:
    parallel = Parallel(n_jobs=-1)
    designs = [Design.stopped_at(family, "mle", n, r) for family in FAMILIES for n, r in ((4, 3), (20, 15))]
    designs += [Design.stopped_at(family, "mle", 15, 15) for family in FAMILIES[1:]]
    designs += [
        Design.stopped_at("sev", "mle", 1000, 1000),
        Design.stopped_at("rayleigh", "me", 10, 10),
        Design("sev", "mle", 30, TypeOne(0.4)),
    ]
    ratios = np.array(
        [ratio for each in parallel(map(delayed(spread_over_reported), designs)) for ratio in each]
    )
    outside = int(np.count_nonzero((ratios > 1.5) | (ratios < 1 / 1.5)))
    samples = (
        (2, 2),
        (10**6, 2),
        (3, 3),
        (1000, 3),
        (8, 5),
        (20, 11),
        (51, 50),
        (1000, 1000),
        (10**6, 10**6 - 1),
    )
    grids = [
        Design.stopped_at(family, "mle", n, r)
        for family in FAMILIES
        for n, r in samples
        if (family, n) != ("normal", r)
    ]
    shifts = dict(zip(grids, parallel(map(delayed(doubling_shift), grids)), strict=True))
    worst = max(shifts, key=shifts.__getitem__)
    return report(
        [
            Figure(
                f"Spread over {SEEDS} seeds ÷ reported error, "
                f"{len(ratios)} factors of {len(designs)} designs",
                f"{ratios.min():.2f} to {ratios.max():.2f}, median {np.median(ratios):.2f}",
                "0.67 to 1.5",
                not outside,
            ),
            Figure(
                f"Largest move when the grid is doubled, {len(grids)} designs to the ends of p and γ",
                f"{shifts[worst]:.2f} u, for {worst}",
                "0.3 u",
                shifts[worst] < 0.3,
            ),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
