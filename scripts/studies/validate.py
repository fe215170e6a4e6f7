"""Writes the sections of docs/validation.md that are named, or all of them, unless a check fails."""

import argparse
import re
import sys
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

import tolstore
from scripts.reporting import markdown_table, print_study
from scripts.studies import (
    by_name,
    diagnostics,
    kwh2020,
    questions,
    skk2005,
    unknown_family,
    worst_case,
    yhem2018,
)
from tolgen.engine.coverage import Coverage, brute_force, chance_limit
from tolgen.kinds import KINDS
from tolstore.maintenance.published import ADJUSTED_BOUND, FACTOR_BOUND, published_rows

PAGE = Path(__file__).parents[2] / "docs" / "validation.md"
RUNS = 2_000_000
SAMPLES = ((2, 2), (200, 3), (20, 15), (12, 12))
LEVELS = ((0.5, 0.5), (0.9, 0.95), (0.93, 0.975), (0.999999, 0.9999))
REMOVALS = ((0, 0, 3, 0, 3, 0, 0, 5), (40, 0, 0), (2,) * 30)
MODELS = [
    *(
        (family, "mle")
        for family in ("normal", "logistic", "sev", "lev", "laplace", "rayleigh", "exponential")
    ),
    ("normal", "sd"),
    ("rayleigh", "me"),
    ("rayleigh", "lme"),
]


def printed_tables() -> tuple[str, list[str]]:
    by_source, mismatches = defaultdict(list), []
    for row in published_rows():
        design, question = row.request.design, row.request.question
        ours = tolstore.factor(
            design.family, design.n, design.r, *question[1:3], question.kind, design.estimator, m=question.m
        )
        differences = {name: abs(each) for name, each in row.differences(ours.solution).items()}
        by_source[row.source].append([(name, each, row.bound(name)) for name, each in differences.items()])
        if ours.source != "table" or any(each > row.bound(name) for name, each in differences.items()):
            mismatches.append(f"{row.source}: {design}: {question}")
    rows = []
    for source, compared in sorted(by_source.items()):
        cells = [cell for row_cells in compared for cell in row_cells]
        factors = [(each, bound) for name, each, bound in cells if name != "adjusted_confidence"]
        adjusted = [each for name, each, _ in cells if name == "adjusted_confidence"]
        largest, closest = max(factors), max(each / bound for each, bound in factors)
        rows.append(
            [
                source,
                len(compared),
                f"{largest[0]:.4f}",
                f"{largest[1]:.4f}",
                f"{closest:.2f}",
                f"{max(adjusted):.4f}" if adjusted else "",
            ]
        )
    header = [
        "Table",
        "Rows",
        "Largest difference",
        "Its bound",
        "Largest difference ÷ bound",
        "Largest in γ′",
    ]
    return (
        f"""## The printed tables

Every legible row, against the shipped database. The papers used 100,000 runs, so a correct factor is within
{FACTOR_BOUND} + {FACTOR_BOUND:.1%} of the printed one, and a correct γ′ within {ADJUSTED_BOUND}.
One misprinted cell, listed below, is left out.

{markdown_table(header, rows)}""",
        mismatches,
    )


def coverages(family: str, estimator: str, progressive: bool) -> list[Coverage]:
    samples: list[dict[str, Any]] = [{"n": n, "r": r} for n, r in SAMPLES if estimator == "mle" or n == r]
    if progressive:
        samples = [{"removals": removals} for removals in REMOVALS]
    found: list[Coverage] = []
    for seed, sample in enumerate(samples, 10 * MODELS.index((family, estimator)) + 5 * progressive):
        factors = [
            tolstore.factor(
                family,
                **sample,
                content=content if kind.takes_content else None,
                confidence=confidence if kind.takes_confidence else None,
                kind=kind.name,
                estimator=estimator,
                m=5 if kind.takes_m else None,
                at_least=2 if kind.name == "next-upper" else None,
            )
            for kind in KINDS.values()
            for content, confidence in LEVELS
        ]
        solutions = {factor.question: factor.solution for factor in factors}
        found += brute_force(factors[0].design, solutions, RUNS, seed).values()
    return found


def brute_force_coverage() -> tuple[str, list[str]]:
    cases = [(*model, False) for model in MODELS]
    cases += [(family, how, True) for family, how in MODELS if how == "mle" and family != "laplace"]
    results = Parallel(n_jobs=-1)(delayed(coverages)(*case) for case in cases)
    limit = chance_limit(sum(map(len, results)))
    header = ["Family", "Estimator", "Factors", "Coverage at γ = 0.95", "Most standard errors off"]
    rows, mismatches = [], []
    for (name, estimator, progressive), found in zip(cases, results, strict=True):
        family = f"{name}, progressive" if progressive else name
        worst, usual = (
            max(abs(each.z) for each in found),
            [each.confidence for each in found if each.level == 0.95],
        )
        rows.append([family, estimator, len(found), f"{min(usual):.4f} to {max(usual):.4f}", f"{worst:.1f}"])
        if not worst <= limit:
            mismatches.append(f"{family} ({estimator}): coverage is {worst:.1f} standard errors off")
    return (
        f"""## Brute-force coverage

Factors as `tolstore.factor` gives them, whether stored, interpolated or computed, each applied to {RUNS:,}
simulated samples. The cases are all {len(KINDS)} kinds, at (n, r) = {", ".join(map(str, SAMPLES))} and
(p, γ) = {", ".join(map(str, LEVELS))}. The progressive tests withdraw {REMOVALS[0]}; {REMOVALS[1]};
and {REMOVALS[2][0]} at each of {len(REMOVALS[2])} failures. Among this many checks, chance
explains up to {limit:.1f} standard errors.

{markdown_table(header, rows)}""",
        mismatches,
    )


def errata() -> tuple[str, list[str]]:
    misprint = tolstore.factor("rayleigh", 5, confidence=0.99, kind="mean").upper
    low_root = tolstore.factor("exponential", 1000, content=0.75, confidence=0.9).adjusted_confidence
    by_mle, by_sd = (
        tolstore.factor("normal", 15, None, 0.9, 0.9, estimator=each).upper for each in ("mle", "sd")
    )
    rows = [
        [
            "HK2021 Algorithm 1",
            f"Its bracket for γ′, from γ − 0.4 to γ, can miss: "
            f"an exponential sample of 1,000 at (.75, .90) has γ′ = {low_root:.3f}",
            "Bracket the whole range",
        ],
        ["HK2021 eq. 33", "L and U have changed places", "Follow eq. 16"],
        [
            "HK2021 §3.1; YHEM2018 eqs. 14–15",
            "The balance condition has p/2 for (1 + p)/2",
            "Use (1 + p)/2, which gives the printed factors",
        ],
        ["YHEM2018 §2.2", "The labels sev and lev have changed places", "sev has F = 1 − exp(−eᶻ)"],
        [
            "YHEM2018 Table 2",
            f"Its factor, {by_mle:.4f} here, multiplies the mle of σ, "
            f"while HK2021's {by_sd:.4f} multiplies s",
            "Name the estimator with every factor",
        ],
        [
            "KWH2020 Table 2",
            f"The upper 99% factor for n = 5 is printed as 3.25, and is {misprint:.3f}",
            "Leave the cell out of the comparison",
        ],
        [
            "KWH2020 Appendix 2",
            "The code treats the first value as the smallest, and by the paper's own figure "
            "its bracket holds the threshold only 97.6% of the time at n = 3",
            "Use a bracket that always holds the root",
        ],
        [
            "SKK2005 data",
            "The first value is printed as 17.23, but the estimates come from 17.88",
            "Use 17.88",
        ],
        [
            "SKK2005 Table 2",
            "A standard error is divided by √n twice, with the effect measured above",
            "Default to a calibrated limit",
        ],
        [
            "SKK2005 Theorem 1",
            "Its coefficients are misprinted, and it leaves out the bias of the mle",
            "See [the exponentiated family](explanation/exponentiated.md)",
        ],
    ]
    return f"## Errors in the papers\n\n{markdown_table(['Where', 'What', 'What we do'], rows)}", []


def papers() -> tuple[str, list[str]]:
    studies = Parallel(n_jobs=-1)(delayed(each.report)() for each in (kwh2020, yhem2018, skk2005))
    text = "\n\n".join(["## The papers' studies", *(text.strip() for text, _ in studies)])
    return text, [each for _, mismatches in studies for each in mismatches]


# Each gives its section of the page, from the heading on, and the checks that failed.
SECTIONS: dict[str, Callable[[], tuple[str, list[str]]]] = {
    "tables": printed_tables,
    "factors": brute_force_coverage,
    "worst-case": worst_case.report,
    "unknown-family": unknown_family.report,
    "by-name": by_name.report,
    "diagnostics": diagnostics.report,
    "questions": questions.report,
    "papers": papers,
    "errata": errata,
}


def write_section(text: str) -> None:
    """Put a section in the place of the one with the same heading, or else at the end of the page."""
    parts = [*re.split(r"\n+(?=## )", PAGE.read_text(encoding="utf-8").strip()), text.strip()]
    by_heading = {part.partition("\n")[0]: part for part in parts}
    PAGE.write_text("\n\n".join(by_heading.values()) + "\n", encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}")
    names = parser.parse_args().sections or list(SECTIONS)
    if unknown := [name for name in names if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]!r}: use {', '.join(SECTIONS)}")
    status = 0
    for name in names:
        text, mismatches = SECTIONS[name]()
        if mismatches:
            status = print_study(text, mismatches)
        else:
            write_section(text)
            print(f"wrote the section {name} of {PAGE.name}")
    return status


if __name__ == "__main__":
    sys.exit(main())
