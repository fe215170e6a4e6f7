"""Phrases that plans share."""

import math

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Setting
from tolgen.planning.search import Candidates, Search
from tolgen.spec.checks import MAX_N
from tolstore.text.factors import estimator_text
from tolstore.text.numbers import rounded, with_error
from tolstore.text.rows import Row

_SMALLEST_SHOWN = 1e-4  # the shortest simulations that a plan uses resolve little more


def units_text(n: int, r: int) -> str:
    stop = f" until r = {r:,} {'have' if r > 1 else 'has'} failed" if r < n else ""
    return f"Test n = {n:,} unit{'s' * (n > 1)}{stop}"


def chance_text(chance: float, error: float | None = None, verbose: bool = False, digits: int = 3) -> str:
    """Write a probability as a percentage, with more digits near 100% so that it never reads as certain."""
    if verbose and error:
        return f"{with_error(100 * chance, 100 * error)}%"
    if min(chance, 1 - chance) < 0.999 * _SMALLEST_SHOWN:
        return "less than 0.01%" if chance < 0.5 else "more than 99.99%"
    digits = max(digits, 1 - math.floor(math.log10(1 - chance)))
    return f"{rounded(100 * chance, 100 * (error or 0), digits)}%"


def how_made(method: str) -> str:
    return "exact" if method == "exact" else "simulated"


def method_rows(estimator: str | None, method: str, in_full: str = "") -> list[Row]:
    """Give the rows that a verbose result adds."""
    return [
        ("estimator", estimator_text(estimator) if estimator else ""),
        ("method", method),
        ("in full", in_full),
    ]


def too_large(goal: str, remedy: str, n: int | None = None) -> ArgumentError:
    """Make the error for a goal that no sample meets, or no number of failures among n units."""
    if n is None:
        return ArgumentError(f"no n up to {MAX_N:,} {goal}: ", remedy, code="plan-too-large")
    larger = Message("give a larger ", Setting("n"), ", or ")
    return ArgumentError(f"no r up to n = {n:,} {goal}: ", larger, remedy, code="plan-too-large")


def search_notes(search: Search, candidates: Candidates, goal: str, remedy: str) -> tuple[str, ...]:
    """Word the doubts that a search leaves, or raise an error if it found no design."""
    if not search.found:
        raise too_large(f"{goal} (the risk there is {chance_text(*search.risk)})", remedy, candidates.n)
    notes = []
    if search.next_size_fails:
        notes.append(f"The risk zigzags with the size: {search.design.failures + 1:,} would not do.")
    if search.within_noise:
        notes.append("The plan is within its simulation error of the target, so another size may be least.")
    return tuple(notes)
