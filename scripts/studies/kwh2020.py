"""KWH2020 Tables 1, 3 and 5: the Rayleigh mle against the moment and L-moment estimators."""

import csv
import sys
from collections import defaultdict
from functools import cache

import numpy as np

from scripts.reporting import markdown_table, print_study
from tolgen.engine.solving import solve
from tolgen.laws.plain import simulate_estimates
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolstore.maintenance.published import FACTOR_BOUND
from tolstore.resources import DATA

RUNS = 1_000_000
ESTIMATORS = ("mle", "me", "lme")
TITLES = {
    "1": "width of the 95% interval for the mean",
    "3": "(.90, .95) limit",
    "5": "width of the 95% prediction interval",
}


@cache
def mean_estimates(design: Design) -> list[float]:
    return (
        np.hstack(list(simulate_estimates(design, RUNS, np.random.default_rng(design.n))))
        .mean(axis=1)
        .tolist()
    )


@cache
def expected(estimator: str, n: int, m: int | None, quantity: str) -> float:
    """For a standard sample. A limit is linear in the estimates, so their means give its mean."""
    design = Design.stopped_at("rayleigh", estimator, n, n)
    question = (
        Question("prediction" if m else "mean", None, 0.95, m)
        if quantity == "width"
        else Question(quantity, 0.9, 0.95)
    )
    factor = solve(design, [question]).solutions[question]
    location, scale = mean_estimates(design)
    if factor.lower is not None and factor.upper is not None:
        return (factor.upper - factor.lower) * scale
    return location + getattr(factor, quantity) * scale


def report() -> tuple[str, list[str]]:
    with (DATA / "published" / "kwh2020-studies.csv").open(newline="") as file:
        cells = list(csv.DictReader(file))
    lines: dict[tuple[str, ...], dict[str, float]] = defaultdict(dict)
    worst: dict[tuple[str, ...], float] = defaultdict(float)
    mismatches = []
    for cell in cells:
        key: tuple[str, ...] = (cell["table"], cell["quantity"], cell["n"], cell["m"])
        standard = expected(cell["estimator"], int(cell["n"]), int(cell["m"] or 0) or None, cell["quantity"])
        scale, printed = float(cell["scale"]), float(cell["printed"])
        ours = float(cell["location"]) + scale * standard
        # The paper sometimes cuts a last digit instead of rounding it.
        bound = 10.0 ** -len(cell["printed"].partition(".")[2]) + FACTOR_BOUND * scale * (1 + abs(standard))
        lines[key][cell["estimator"]] = standard
        worst[key] = max(worst[key], abs(ours - printed) / bound)
        if abs(ours - printed) > bound:
            mismatches.append(f"KWH2020 {cell}: we get {ours:.3f}")

    rows = []
    for key, values in lines.items():
        table, quantity, n, m = key
        best = (max if quantity == "lower" else min)(values, key=values.__getitem__)
        if best != "mle":
            mismatches.append(f"KWH2020 {key}: {best} beats the mle")
        what = TITLES[table] if quantity == "width" else f"{quantity} {TITLES[table]}"
        rows.append([table, what, n, m, *(f"{values[each]:.3f}" for each in ESTIMATORS), f"{worst[key]:.2f}"])
    text = f"""### KWH2020: three Rayleigh estimators

Expected values for location 0 and scale 1, from our factors and {RUNS:,} simulated samples. Each row
stands for 15 printed cells: three estimators at five scales. A cell's bound is one unit of its last digit
plus the bound on a printed factor, times the scale. The paper finds the mle best in every row.

{markdown_table(["Table", "Expected", "n", "m", *ESTIMATORS, "Largest difference ÷ bound"], rows)}"""
    return text, mismatches


if __name__ == "__main__":
    sys.exit(print_study(*report()))
