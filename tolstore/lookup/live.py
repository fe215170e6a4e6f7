"""Live computation, for requests that the database cannot answer and for `compute`."""

import logging
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING

from tolgen.errors import ArgumentError, TolstoreWarning
from tolgen.laws.accuracy import allowed_units, is_direct, is_exact, unit
from tolgen.request import Request, make_request
from tolgen.spec.checks import checked_runs, checked_seed
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolstore.lookup import cache
from tolstore.lookup.cache import Computed
from tolstore.lookup.result import Factor, make_factor
from tolstore.text.numbers import percent_range

if TYPE_CHECKING:
    from tolgen.engine.solving import Effort

PATIENCE_SECONDS = 60.0
# Type I factors' true confidence at a nominal 0.95. scripts/studies/by_name.py checks it.
PLUG_IN_MEASURED = (0.80, 1.0)
_FEW_SIMULATED, _FEW_EXACT = 5, 500  # designs that are no long wait
_METHODS = ("best", "simulation")
_log = logging.getLogger("tolstore")


def compute(
    family: str,
    n: float | None = None,
    r: int | None = None,
    content: float | None = None,
    confidence: float | None = None,
    kind: str = "two-sided",
    estimator: str | None = None,
    *,
    m: int | None = None,
    observed_fraction: float | None = None,
    df: float | None = None,
    removals: Iterable[int] | None = None,
    known: str | None = None,
    at_least: int | None = None,
    runs: int | None = None,
    seed: int = 0,
    method: str = "best",
) -> Factor:
    """Return a fresh factor, from neither the database nor the cache.

    Args:
        family: This and the rest of the request are as for `factor`.
        runs: The accuracy, counted in plain simulation runs. Without it the design's standard is met, which
            for most is ten million, or else the work stops after a minute and warns.
        seed: The same seed gives the same numbers.
        method: "best", or "simulation" for the papers' own: exactly `runs` samples, fitted and counted.

    Returns:
        A `Factor` whose source is "computed", with its standard errors.

    >>> fresh = tolstore.compute("weibull", n=20, r=15, content=0.90, seed=1)
    >>> fresh.source, fresh.method, round(fresh.upper, 1)
    ('computed', 'conditional', 2.1)
    """
    asked = (family, n, r, content, confidence, kind, estimator, m, observed_fraction, df)
    request = make_request(*asked, removals=removals, known=known, at_least=at_least)
    if method not in _METHODS:
        raise ArgumentError(f"unknown method {method!r}: use {' or '.join(_METHODS)}")
    effort = live_effort(runs, seed, plain=method == "simulation")
    found = _solve(request.design, [request.question], effort)[request.question]
    return _computed_factor(request, found, checked=runs is None and not effort.plain)


def live_effort(runs: int | None = None, seed: int = 0, plain: bool = False) -> "Effort":
    """Make an Effort that announces a long wait, and has a time limit unless `runs` was given."""
    from tolgen.engine.solving import Effort

    seconds = PATIENCE_SECONDS if runs is None else float("inf")
    return Effort(checked_runs(runs), checked_seed(seed), plain, seconds, _announce)


def recall_or_compute(requests: Sequence[Request], most_simulated: int | None = None) -> list[Factor]:
    """Return factors in order: from the cache, or else computed from one law for each design."""
    direct: list[int] = []
    waiting: dict[Design, list[int]] = defaultdict(list)
    for position, (_, design, question) in enumerate(requests):
        (direct if is_direct(design, question) else waiting[design]).append(position)
    if waiting:
        _announce_many(waiting, most_simulated)
    found = {}
    if direct:  # quicker than reading the cache would be
        from tolgen.engine.direct import solve_direct  # it imports SciPy

        solutions = solve_direct([requests[position][1:] for position in direct])
        for position, solution in zip(direct, solutions, strict=True):
            found[position] = make_factor(requests[position], solution, "computed", "exact")
    for design, positions in waiting.items():
        known = _recall_or_solve(design, [requests[position].question for position in positions])
        for position in positions:
            found[position] = _computed_factor(requests[position], known[requests[position].question])
    return [found[position] for position in range(len(requests))]


def _recall_or_solve(design: Design, questions: Sequence[Question]) -> dict[Question, Computed]:
    def finished(entries: dict[Question, Computed]) -> dict[Question, Computed]:
        return {each: found for each, found in entries.items() if not _shortfall(design, each, found)}

    # Release 1.0.0 also kept factors that ran out of time, so what is read is checked too.
    known = finished(cache.load(design))
    if missing := [question for question in dict.fromkeys(questions) if question not in known]:
        fresh = _solve(design, missing, live_effort())
        if kept := finished(fresh):
            cache.save(design, kept)
        known |= fresh
    return known


def _computed_factor(request: Request, computed: Computed, checked: bool = True) -> Factor:
    """Make the result. With `checked`, warn if time ran out before the standard was met."""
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
            "Approximate: Type I censoring has no exact factor. This takes the observed fraction as known: "
            f"at a nominal 95%, such tolerance limits held {percent_range(*PLUG_IN_MEASURED)} of the time.",
            "Simulated samples with no failure have no fit and are left out: "
            f"{f'about {left_out:,}' if left_out else 'none'} "
            f"beside the {computed.effort:,} that were fitted.",
        ]
    return make_factor(request, computed.solution, "computed", computed.method, tuple(notes))


def _shortfall(design: Design, question: Question, computed: Computed) -> float | None:
    """Return a factor's error in u, if that is above the standard."""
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


def _announce_many(designs: Collection[Design], most: int | None) -> None:
    simulated = sum(not is_exact(design) for design in designs)
    if most is not None and simulated > most:
        raise ArgumentError(
            f"{simulated:,} designs would need simulating, and a table simulates at most {most:,}: "
            "shorten the lists, or make a database with 'tolstore build'"
        )
    if simulated > _FEW_SIMULATED or len(designs) > _FEW_EXACT:
        _log.warning(
            "%d designs are not in the database, and %d of them need simulating: "
            "computing those not yet in the cache.",
            len(designs),
            simulated,
        )
