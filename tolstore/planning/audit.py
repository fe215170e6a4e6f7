"""The true confidence of factors from anywhere."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tolgen.errors import ArgumentError, TolstoreWarning
from tolgen.families import FAMILIES
from tolgen.kinds import KINDS, LOWER, UPPER
from tolgen.laws import accuracy
from tolgen.laws.plain import MAX_RUNS
from tolgen.messages import Message, Setting
from tolgen.numerics.special import Array
from tolgen.planning.audit import measure_confidence
from tolgen.request import check_log_family, make_design, make_question
from tolgen.spec.question import Question
from tolstore.lookup.live import live_effort
from tolstore.planning.arguments import checked_array, request_fields
from tolstore.planning.wording import chance_text, how_made, method_rows
from tolstore.text.factors import claim_text, limit_formula, sample_text
from tolstore.text.numbers import with_error
from tolstore.text.results import WordedResult
from tolstore.text.rows import Row

MAX_PAIRS = 100_000
_FARTHEST = 1e18  # no law has measurable mass that needs a larger factor, and larger ones overflow
_SIGNS = "Factors are signed: the limit location − k·scale has the factor −k."


@dataclass(frozen=True, repr=False)
class Audit(WordedResult):
    """How often limits with these factors keep their promise, with the standard error of that figure.

    The numbers are read-only arrays if a factor was an array. For the expectation kinds `confidence`
    is the expected content. `method` is "exact", "conditional" or "simulation".
    """

    family: str
    estimator: str
    n: float
    r: int | None
    observed_fraction: float | None
    df: float | None
    kind: str
    content: float | None
    m: int | None
    lower: float | Array | None
    upper: float | Array | None
    confidence: float | Array
    confidence_error: float | Array
    method: str
    notes: tuple[str, ...]
    removals: tuple[int, ...] | None = None
    known: str | None = None
    at_least: int | None = None

    @property
    def sentence(self) -> str:
        """The true confidence, and how it was found."""
        measure = "true confidence" if KINDS[self.kind].takes_confidence else "expected content"
        value = _shown(self.confidence)
        if not np.ndim(self.confidence):
            value = chance_text(float(self.confidence), float(self.confidence_error), digits=4)
        return f"The {measure} is {value} ({how_made(self.method)})."

    def _rows(self, verbose: bool) -> list[Row]:
        factors = " and ".join(filter(None, (_shown(self.lower), _shown(self.upper))))
        return [
            ("claim", claim_text(Question(self.kind, self.content, None, self.m, self.at_least))),
            ("limits", f"{limit_formula(self.family, '+')}, with k = {factors}"),
            ("sample", sample_text(self)),
            *(method_rows(self.estimator, self.method, self._confidence_text()) if verbose else ()),
        ]

    def __repr__(self) -> str:
        return (
            f"Audit(family={self.family!r}, estimator={self.estimator!r}, kind={self.kind!r}, "
            f"confidence={self._confidence_text()}, method={self.method!r})"
        )

    def _confidence_text(self) -> str:
        if np.ndim(self.confidence):
            return f"{_shown(self.confidence)} ± at most {np.max(self.confidence_error):.1e}"
        return with_error(float(self.confidence), float(self.confidence_error))


def true_confidence(
    family: str,
    n: float | None = None,
    r: int | None = None,
    *,
    content: float | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    kind: str = "two-sided",
    estimator: str | None = None,
    m: int | None = None,
    observed_fraction: float | None = None,
    df: float | None = None,
    removals: Iterable[int] | None = None,
    known: str | None = None,
    at_least: int | None = None,
    runs: int | None = None,
    seed: int = 0,
) -> Audit:
    """The probability that limits location + factor·scale keep the promise of their kind.

    Args:
        lower, upper: Signed factors, or arrays of them that broadcast.
        runs, seed: The accuracy in plain runs, by default the design's standard, and the seed.
        family: This and the other arguments are those of `factor`.

    Returns:
        The true confidence of each pair, with its standard error.

    >>> round(tolstore.true_confidence("normal", 10, content=0.90, lower=-2.856, upper=2.856).confidence, 3)
    0.95
    """
    name, design = make_design(family, n, r, estimator, observed_fraction, df, removals=removals, known=known)
    question = make_question(kind, content, None, m, at_least)
    check_log_family(name, question)
    effort = live_effort(runs, seed)
    if accuracy.needs_plain_simulation(design) and (effort.runs or 0) > MAX_RUNS // 2:
        raise ArgumentError(
            "this design keeps every run in memory: ", Setting("runs"), f" must be at most {MAX_RUNS // 2:,}"
        )
    ends = _checked_ends(question.kind, lower, upper)
    shape = next(iter(ends.values())).shape
    low, high = (
        np.clip(ends.get(side, np.full(shape, side * math.inf)), -_FARTHEST, _FARTHEST).ravel()
        for side in (LOWER, UPPER)
    )
    confidence, error, shortfall = measure_confidence(design, question, low, high, effort)

    cautions, notes = [], []
    if len(ends) == 2 and (crossed := (ends[LOWER] >= ends[UPPER]).ravel()).any():
        confidence[crossed] = error[crossed] = 0
        cautions.append(f"Where lower is not below upper the interval is empty, with confidence 0. {_SIGNS}")
    elif ((low > 0) & (confidence < 0.5)).any() and FAMILIES[name].quantile(0.25) < 0:
        notes.append(_SIGNS)
    if shortfall > 1:
        missed = f"The error is {shortfall:.2g} times what was aimed at, and is reported as it is. Give "
        cautions.append(Message(missed, Setting("runs"), " to simulate for as long as that needs."))
    for caution in cautions:
        warnings.warn(caution, TolstoreWarning, stacklevel=2)
    if design.observed_fraction:
        notes.append(
            "Type I: this takes the observed fraction as known, and leaves out samples with no failure."
        )
    fields = request_fields(Audit, name, design, question)
    fields["confidence"] = _frozen(confidence.reshape(shape))
    return Audit(
        **fields,
        confidence_error=_frozen(error.reshape(shape)),
        lower=_frozen(ends[LOWER]) if LOWER in ends else None,
        upper=_frozen(ends[UPPER]) if UPPER in ends else None,
        notes=(*cautions, *notes),
    )


def checked_factors(name: str, value: Any) -> Array:
    return checked_array(
        name, value, "a finite number or an array of them", lambda k: k.size and np.isfinite(k)
    )


def _checked_ends(kind: str, lower: Any, upper: Any) -> dict[int, Array]:
    ends = {}
    for side, name, value in ((LOWER, "lower", lower), (UPPER, "upper", upper)):
        if side not in KINDS[kind].sides:
            if value is not None:
                raise ArgumentError(f"kind '{kind}' has no {name} limit: leave ", Setting(name), " out")
        elif value is None:
            raise ArgumentError(f"kind '{kind}' needs the signed factor ", Setting(name), ": give it")
        else:
            ends[side] = checked_factors(name, value)
    shapes = [each.shape for each in ends.values()]
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise ArgumentError(
            f"lower and upper must broadcast, and shapes {shapes[0]} and {shapes[1]} do not"
        ) from None
    if math.prod(shape) > MAX_PAIRS:
        raise ArgumentError(
            f"lower and upper make {math.prod(shape):,} factors: at most {MAX_PAIRS:,} are allowed"
        )
    return {side: np.broadcast_to(each, shape) for side, each in ends.items()}


def _frozen(values: Array) -> float | Array:
    if not values.ndim:
        return float(values)
    values.flags.writeable = False
    return values


def _shown(value: float | Array | None) -> str:
    if isinstance(value, np.ndarray):
        return " ".join(np.array2string(value, precision=6, threshold=8, edgeitems=2).split())
    return "" if value is None else f"{value:.10g}"
