"""Whether reported errors are honest: the spread over seeds, doubling the grid, and grouping's bias."""

import sys

import numpy as np
from joblib import Parallel, delayed

from scripts.reporting import Figure, report
from tolgen.engine.solving import Effort, solve, solve_on
from tolgen.families import FAMILIES as BY_NAME
from tolgen.fitting.sampling import draw_blocks
from tolgen.laws.accuracy import needs_plain_simulation, unit
from tolgen.laws.conditional import ConditionalLaw
from tolgen.spec.design import Design, design_rng
from tolgen.spec.question import Question
from tolgen.spec.schemes import TypeOne

# A spread from 30 seeds is itself uncertain by 13%, so chance alone would put some ratio outside the target.
# A design that has one outside is therefore measured again, and judged, on four times as many new seeds.
SEEDS, MORE_SEEDS, MOST_RATIO = range(30), range(30, 150), 1.5
GROUPED = ((300, 300), (2000, 500), (10_000, 10_000), (10**6, 10**5), (10**6, 10**6))
GROUPED_RUNS, MOST_BIAS = 20_000, 0.001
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


def spread_over_reported(design: Design, seeds: range = SEEDS) -> list[float]:
    """For each end, the ratio of its spread to its reported error."""
    runs = 200_000 if needs_plain_simulation(design) else None
    repeats = [solve(design, USUAL, Effort(runs, seed)).solutions for seed in seeds]
    ratios = []
    for question in USUAL:
        for end in ends(repeats[0][question]):
            values, errors = (
                np.array([getattr(each[question], name) for each in repeats])
                for name in (end, f"{end}_error")
            )
            ratios.append(values.std(ddof=1) / np.mean(errors**2) ** 0.5)
    if seeds == SEEDS and np.abs(np.log(ratios)).max() > np.log(MOST_RATIO):
        return spread_over_reported(design, MORE_SEEDS)
    return ratios


def grouping_bias(name: str, n: int, r: int) -> float:
    """Of the sum of the values and that of their log densities, the larger, in its standard deviations.

    Given the order statistics that are drawn, those between two of them are uniform in probability. So
    quadrature gives what their pair of points should add up to. A line through each gap has no bias, and is
    taken out of both for its noise.
    """
    family, (nodes, weights) = BY_NAME[name], np.polynomial.legendre.leggauss(6)
    sums, misses = [], []
    for block in draw_blocks(family, n, r, GROUPED_RUNS, np.random.default_rng(0)):
        first, u = np.flatnonzero(block.weights > 1)[::2], family.cdf(block.values)
        low, high, count = u[first - 1], u[first + 2], 2 * block.weights[first]
        between = family.quantile(low + (high - low) * (nodes[:, None, None] + 1) / 2)
        off_centre = ((u[first] + u[first + 1]) / 2 - low) / (high - low) - 0.5
        found = []
        for term in (np.positive, family.log_pdf):
            each = term(block.values)
            pair = (each[first] + each[first + 1]) / 2 - off_centre * (each[first + 2] - each[first - 1])
            found.append([block.weights @ each, count @ (pair - np.tensordot(weights / 2, term(between), 1))])
        sums.append(np.array(found)[:, 0])
        misses.append(np.array(found)[:, 1])
    return float(np.abs(np.hstack(misses).mean(axis=1) / np.hstack(sums).std(axis=1)).max())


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
    cases = [(family, *sample) for family in FAMILIES for sample in GROUPED]
    biases = parallel(delayed(grouping_bias)(*case) for case in cases)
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
                f"Spread over seeds ÷ reported error, {len(ratios)} factors of {len(designs)} designs",
                f"{ratios.min():.2f} to {ratios.max():.2f}, median {np.median(ratios):.2f}",
                "0.67 to 1.5",
                np.abs(np.log(ratios)).max() <= np.log(MOST_RATIO),
            ),
            Figure(
                f"Largest move when the grid is doubled, {len(grids)} designs to the ends of p and γ",
                f"{shifts[worst]:.2f} u, for {worst}",
                "0.3 u",
                shifts[worst] < 0.3,
            ),
            Figure(
                f"Bias from grouping past 200 failures, in standard deviations, {len(cases)} designs",
                f"median {np.median(biases):.4f}, largest {max(biases):.4f}",
                f"{MOST_BIAS}",
                max(biases) <= MOST_BIAS,
            ),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
