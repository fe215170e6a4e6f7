"""The true confidence and the width of limits when the family is not known: `auto`, and Box–Cox."""

import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

import tolstore
from scripts.reporting import markdown_table, print_study
from scripts.studies.confidence import (
    Measurement,
    limits,
    mismatches,
    on_disk,
    pooled,
    remembered,
    samples_of,
)
from scripts.studies.designs import Design
from tolstore.intervals.bounds import measured
from tolstore.intervals.envelope import OTHER_FAMILIES, POSITIVE_FAMILIES

SCREENED, CONFIRMED, WORST_FEW, WIDTHS = 80, 6_000, 4, 15
SIZES, CONTENTS, FAILING = (10, 30, 100), (0.9, 0.99), 0.7
BOX_COX_SAMPLES = {20: 3_000, 100: 2_000}  # by n
POWERS, SIDES = (0, 0.5, 1), ("lower", "upper")
_FAMILIES = tuple(dict.fromkeys([*POSITIVE_FAMILIES, *OTHER_FAMILIES]))


def auto_designs(n: int, is_censored: bool) -> list[Design]:
    """Give a design for each true family and content. The side changes with each of the four choices."""
    test, plan = ("stopped at a time", (FAILING,)) if is_censored else ("complete", ())
    turn = SIZES.index(n) + is_censored
    return [
        Design(family, n, test, plan, SIDES[(i + j + turn) % 2], content, (("family", "auto"),))
        for (i, family), (j, content) in product(enumerate(_FAMILIES), enumerate(CONTENTS))
    ]


def width_ratios(design: Design) -> list[float]:
    """Give the distance of the envelope's limit from the population's median, over the true family's."""
    ratios = []
    for sample in samples_of(design, WIDTHS):
        with suppress(tolstore.ArgumentError):
            envelope, own = (
                getattr(limits(design, sample | {"family": family}), design.kind) - design.law.median()
                for family in ("auto", design.population)
            )
            ratios.append(envelope / own)
    return ratios


def auto() -> tuple[str, list[str]]:
    rows, screened = [], dict[Design, Measurement]()
    for is_censored, n in product((False, True), SIZES):
        found = {design: remembered(design, SCREENED) for design in auto_designs(n, is_censored)}
        screened |= found
        widths = [
            np.median(
                [
                    ratio
                    for design in found
                    if design.content == content
                    for ratio in on_disk(design, f"widths-{WIDTHS}", partial(width_ratios, design))
                ]
            )
            for content in CONTENTS
        ]
        test = f"Stopped when {FAILING:.0%} have failed" if is_censored else "Complete"
        rows.append([test, n, pooled(list(found.values())), *(f"{each:.1f}" for each in widths)])
    worst = sorted(screened, key=lambda design: screened[design].confidence)[:WORST_FEW]
    confirmed = {design: remembered(design, CONFIRMED) for design in worst}
    header = ["Sample", "n", "Mean true confidence", *(f"Width at p = {each}" for each in CONTENTS)]
    text = f"""The truth is each of the {len(_FAMILIES)} families that `auto` tries, at two contents, on
alternate sides: {len(screened)} designs of {SCREENED} samples. A sample surely holds if the true family is
kept and its own limit holds, so `auto` is called for the rest. The width is the limit's distance from the
population's median, over that of the true family's limit: the median of {WIDTHS * len(_FAMILIES)} samples, so
it is only a guide. The worst designs, with {CONFIRMED:,} fresh samples, held:

{chr(10).join(f"- {each}: {design}" for design, each in confirmed.items())}

{markdown_table(header, rows)}"""
    return text, mismatches(confirmed, measured.ENVELOPE, 2)


def box_cox() -> tuple[str, list[str]]:
    rows, failed = [], []
    for n, samples in BOX_COX_SAMPLES.items():
        for method, claim in measured.BOX_COX.items():
            found = {}
            for power, side in product(POWERS, SIDES):
                design = Design("box-cox", n, kind=side, content=0.99, shape=power)
                design = design if method == "calibrated" else replace(design, options=(("method", method),))
                found[design] = remembered(design, samples)
            failed += mismatches(found, claim, 2)
            error = max(each.error for each in found.values())
            rows.append(
                [f"`{method}`", n, *(f"{each.confidence:.3f}" for each in found.values()), f"{error:.3f}"]
            )
    header = ["Method", "n", *(f"λ = {power}, {side}" for power, side in product(POWERS, SIDES)), "Error"]
    text = f"""Box–Cox limits at p = 0.99, by the true power λ. The transformed values have a standard
deviation of 0.25.

{markdown_table(header, rows)}"""
    return text, failed


def report() -> tuple[str, list[str]]:
    parts = [auto(), box_cox()]
    text = "\n\n".join(["## An unknown family", *(text for text, _ in parts)])
    return text, [each for _, failed in parts for each in failed]


if __name__ == "__main__":
    sys.exit(print_study(*report()))
