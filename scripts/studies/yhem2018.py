"""YHEM2018 §6: the true confidence of Weibull intervals under Type I censoring."""

import math
import sys
from dataclasses import replace

import numpy as np

from scripts.reporting import markdown_table, print_study
from tolgen.engine.solving import Effort, solve
from tolgen.families import FAMILIES
from tolgen.kinds import KINDS
from tolgen.laws.plain import simulate_estimates
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolgen.spec.schemes import TypeOne

FRACTION, CONTENT = 0.25, 0.9
SIZES = (100, 200, 300)
QUESTIONS = [
    Question(kind, CONTENT, level)
    for kind in ("two-sided", "equal-tailed")
    for level in (0.8, 0.9, 0.95, 0.99)
]
SAMPLES, PAPER_SAMPLES = 200_000, 4000
NODES, RUNS_PER_NODE = 13, 200_000


def true_confidences(n: int) -> list[float]:
    """Each sample takes the factors of its own fitted fraction, read off a curve through simulated nodes."""
    family, design = FAMILIES["sev"], Design("sev", "mle", n, TypeOne(FRACTION))
    location, scale = np.hstack(list(simulate_estimates(design, SAMPLES, np.random.default_rng(n))))
    fitted = np.log(family.cdf((family.quantile(FRACTION) - location) / scale))
    nodes = np.linspace(fitted.min(), fitted.max(), NODES)
    laws = [
        solve(replace(design, scheme=TypeOne(math.exp(x))), QUESTIONS, Effort(RUNS_PER_NODE)) for x in nodes
    ]
    confidences = []
    for question in QUESTIONS:
        ends = np.array([law.solutions[question][:2] for law in laws]).T
        low, high = (
            location
            + scale
            * np.sign(end[0])
            * np.exp(np.polynomial.Chebyshev.fit(nodes, np.log(np.abs(end)), 6)(fitted))
            for end in ends
        )
        confidences.append(float(KINDS[question.kind].holds(family, question, low, high, low).mean()))
    return confidences


def report() -> tuple[str, list[str]]:
    found = np.array([true_confidences(n) for n in SIZES]).T
    rows, mismatches = [], []
    for question, values in zip(QUESTIONS, found, strict=True):
        bound = 3 * math.sqrt(question.level * (1 - question.level) / PAPER_SAMPLES)
        rows.append(
            [question.kind, f"{question.level:.2f}", *(f"{each:.4f}" for each in values), f"{bound:.4f}"]
        )
        if abs(values[-1] - question.level) > bound:
            mismatches.append(f"YHEM2018 §6, {question}: the true confidence is {values[-1]:.4f}")
    gaps = np.abs(found - [[question.level] for question in QUESTIONS]).mean(axis=0)
    if gaps[-1] > gaps[0]:
        mismatches.append("YHEM2018 §6: the true confidence does not approach the nominal one")
    centre, tails = found.reshape(2, -1)
    text = f"""### YHEM2018: Type I censoring

The true confidence of Weibull intervals of content {CONTENT}, when a quarter of the units are
expected to fail and each sample uses its own fitted fraction. We use {SAMPLES:,} samples.
The paper used {PAPER_SAMPLES:,} and shows only a figure, so the check is of its conclusion:
at 75 expected failures the true confidence is within three of its standard errors (the bound)
of the nominal one.

{markdown_table(["Kind", "Nominal", *(f"{n * FRACTION:.0f} failures" for n in SIZES), "Bound"], rows)}

The mean distance from nominal goes from {gaps[0]:.4f} to {gaps[-1]:.4f} as the failures grow.
The paper also sees equal-tailed intervals fall below two-sided ones; here the mean difference
is {(tails - centre).mean():+.4f}."""
    return text, mismatches


if __name__ == "__main__":
    sys.exit(print_study(*report()))
