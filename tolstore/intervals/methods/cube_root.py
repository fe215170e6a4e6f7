"""Gamma limits as the EPA's guidance makes them: normal limits for the cube roots, cubed."""

from dataclasses import replace

import numpy as np

from tolgen.kinds import KINDS
from tolgen.numerics.special import Array
from tolstore.intervals.fitted import require_spread
from tolstore.intervals.gamma_model import gamma_method, gamma_model
from tolstore.intervals.likelihood_limits import percent_range
from tolstore.intervals.methods import factors
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval
from tolstore.text.numbers import figure

# The true confidence at a nominal 0.95. scripts/studies/models.py fails if it finds these untrue.
MEASURED, MEASURED_BELOW_ONE = (0.93, 1.0), (0.61, 1.0)
_HELD = (
    f"{percent_range(*MEASURED)} of the time for shapes from 1, and {percent_range(*MEASURED_BELOW_ONE)} "
    "for shapes from .2"
)


def _limits(request: IntervalRequest) -> Interval:
    model, roots = gamma_model(request), factors.limits(_of_cube_roots(request))
    assert roots.location and roots.scale
    row = ("method", f"cube-root: the roots have mean {figure(roots.location)} and sd {figure(roots.scale)}")
    account = Account(hedge="roughly", making=(row, *roots.account.making))
    notes = [*roots.notes, f"Approximate: cube-root limits at a nominal 95% held {_HELD}."]
    if min(end for end in (roots.lower, roots.upper) if end is not None) < 0:
        notes.append("A limit of the cube roots is negative, and is taken as 0.")
    caution = (
        f"The fitted shape is {figure(model.shape)}. Below 1 the cube roots are far from normal, and the "
        "true confidence can be well below the stated one: leave method out for a calibrated limit."
    )
    return request.answer(
        *(None if end is None else float(_cubed(end)) for end in (roots.lower, roots.upper)),
        factor=roots.factor,
        notes=tuple(notes),
        cautions=(caution,) if model.shape < 1 else (),
        **model.described(account),
    )


def _of_cube_roots(request: IntervalRequest) -> IntervalRequest:
    require_spread(request.sample)
    roots = np.cbrt(request.sample.values)
    summary = {"location": float(roots.mean()), "scale": float(roots.std(ddof=1)), "n": len(roots)}
    return replace(request, family="normal", data=None, options=summary)


def _cubed(roots: Array | float) -> Array:
    with np.errstate(over="ignore"):
        return np.maximum(roots, 0) ** 3


def _objection(request: IntervalRequest) -> str | None:
    if request.question.kind == "prediction" and request.question.m != 1:
        return "a mean of cube roots is not the cube root of a mean: use m = 1"
    return factors.too_large(request)


METHODS = (
    gamma_method(
        name="cube-root",
        model="A complete gamma sample, by its cube roots",
        accuracy=f"To match EPA reports: a nominal 95% held {_HELD}.",
        kinds=tuple(kind for kind in KINDS if kind not in ("mean", "shortest")),
        objection=_objection,
        limits=_limits,
        band=lambda request, probabilities: _cubed(factors.band(_of_cube_roots(request), probabilities)),
    ),
)
