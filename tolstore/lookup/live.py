"""Live computation, for requests that the database cannot answer and for `compute`."""

import logging
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tolgen.errors import ArgumentError, TolstoreWarning
from tolgen.laws.accuracy import allowed_units, unit
from tolgen.request import Request, make_request
from tolgen.spec.checks import checked_runs, checked_seed
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolstore.lookup import cache
from tolstore.lookup.cache import Computed
from tolstore.lookup.result import Factor, make_factor

if TYPE_CHECKING:
    from tolgen.engine.solving import Effort

PATIENCE_SECONDS = 60.0
_METHODS = ("best", "simulation")
_log = logging.getLogger("tolstore")


def compute(
    family: str,
    n: float,
    r: int | None = None,
    content: float | None = None,
    confidence: float | None = None,
    kind: str = "two-sided",
    estimator: str | None = None,
    *,
    m: int | None = None,
    observed_fraction: float | None = None,
    df: float | None = None,
    runs: int | None = None,
    seed: int = 0,
    method: str = "best",
) -> Factor:
    """A fresh factor, from neither the database nor the cache. The arguments are those of `factor`.

    `runs` is the accuracy in plain runs; without it the design's standard is met, which for most is
    ten million. method="simulation" is the papers' own: exactly `runs` samples, fitted and counted.
    """
    request = make_request(family, n, r, content, confidence, kind, estimator, m, observed_fraction, df)
    if method not in _METHODS:
        raise ArgumentError(f"unknown method {method!r}: use {' or '.join(_METHODS)}")
    effort = live_effort(runs, seed, plain=method == "simulation")
    found = _solve(request.design, [request.question], effort)[request.question]
    return computed_factor(request, found, checked=runs is None and not effort.plain)


def live_effort(runs: int | None = None, seed: int = 0, plain: bool = False) -> "Effort":
    """Work that announces a long wait. Only an accuracy that the user did not choose gives way to time."""
    from tolgen.engine.solving import Effort

    seconds = PATIENCE_SECONDS if runs is None else float("inf")
    return Effort(checked_runs(runs), checked_seed(seed), plain, seconds, _announce)


def recall_or_compute(design: Design, questions: Sequence[Question]) -> dict[Question, Computed]:
    """Answers from the cache, and the rest from one law."""

    def finished(entries: dict[Question, Computed]) -> dict[Question, Computed]:
        return {each: found for each, found in entries.items() if not _shortfall(design, each, found)}

    # Release 1.0.0 also kept factors that ran out of time, so what is read is sifted too.
    known = finished(cache.load(design))
    if missing := [question for question in dict.fromkeys(questions) if question not in known]:
        fresh = _solve(design, missing, live_effort())
        if kept := finished(fresh):
            cache.save(design, kept)
        known |= fresh
    return known


def computed_factor(request: Request, computed: Computed, checked: bool = True) -> Factor:
    """`checked` warns of a factor that ran out of time before it met the standard."""
    design, notes = request.design, []
    if checked and (units := _shortfall(design, request.question, computed)):
        notes.append(
            f"The time allowed gave an error of {units:.1f} u, above the standard of "
            f"{allowed_units(design):.1f} u: compute(..., runs=N) takes as long as it needs."
        )
        warnings.warn(notes[-1], TolstoreWarning, stacklevel=3)
    if design.observed_fraction:
        empty = (1 - design.observed_fraction) ** design.n
        left_out = round(computed.effort * empty / (1 - empty))
        notes += [
            "Approximate: Type I censoring has no exact factor. This takes the observed fraction as known.",
            "Simulated samples with no failure have no fit and are left out: "
            f"{f'about {left_out:,}' if left_out else 'none'} "
            f"beside the {computed.effort:,} that were fitted.",
        ]
    return make_factor(request, computed.solution, "computed", computed.method, tuple(notes))


def _shortfall(design: Design, question: Question, computed: Computed) -> float | None:
    """A factor's error in u, if that is above the standard."""
    units = computed.solution.worst_confidence_error / unit(question.level)
    return units if units > allowed_units(design) else None


def _solve(design: Design, questions: Sequence[Question], effort: "Effort") -> dict[Question, Computed]:
    from tolgen.engine.solving import solve

    solved = solve(design, questions, effort)
    return {
        question: Computed(each, solved.method, solved.effort) for question, each in solved.solutions.items()
    }


def _announce(design: Design, seconds: float) -> None:
    _log.warning("Computing %s: this may take %.0f s.", design, seconds + 1)
