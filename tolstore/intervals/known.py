"""What the methods with a known parameter share: the exact factors of their designs, and their words."""

from dataclasses import replace
from typing import Any

from tolgen.families import FAMILIES
from tolgen.request import Request, check_log_family, make_design
from tolgen.spec.design import Design
from tolgen.spec.question import Solution
from tolgen.spec.schemes import TypeTwo
from tolstore.intervals.fitted import Fitted
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval
from tolstore.intervals.wording import factor_text
from tolstore.lookup.result import Factor, make_factor
from tolstore.text.rows import Row


def known_row(name: str, value: float) -> Row:
    return "known", f"{name} {value:.15g}, as given: the confidence holds only if that is right"


def exact_limits(request: IntervalRequest, fit: Fitted, known: str, row: Row, **fields: Any) -> Interval:
    """`known` is "location" or "scale"."""
    check_log_family(request.family, request.question)
    sample = request.sample
    _, design = make_design(request.family, sample.n, sample.r, removals=sample.removals, known=known)
    factor = request.store.answer(Request(request.family, design, request.question))
    ends = factor_text(factor.lower, factor.upper, factor.lower_error, factor.upper_error)
    making = (
        ("factor", f"{ends}, for a known {known}"),
        ("source", f"{factor.source}, by the {factor.method} method"),
    )
    return fit.interval(request, factor, Account(fit=(row,), making=making), notes=factor.notes, **fields)


def implied_factor(request: IntervalRequest, fit: Fitted, known: str, *limits: float | None) -> Factor:
    """The factors that give the χ² limits from the fit."""
    lower, upper = (None if limit is None else fit.standardised(limit) for limit in limits)
    design = Design(
        FAMILIES[request.family].name, "mle", request.sample.n, TypeTwo(request.sample.r), known=known
    )
    errors = (None if end is None else 0.0 for end in limits)
    solution = Solution(lower, upper, None, next(errors), next(errors), None, None, None, 0.0)
    note = "The conservative limits of one sample imply these factors, which are not those of a Type II test."
    factor = make_factor(
        Request(request.family, design, request.question), solution, "computed", "chi-square", (note,)
    )
    return replace(factor, approximate=True)
