"""Life against stress: the data, the fitted median, and the tolerance limits at each stress."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tolgen.errors import ArgumentError, ComputationError
from tolgen.families import FAMILIES, is_log_family
from tolgen.models.conditions import RELATIONS, conditions_text
from tolgen.numerics.special import Array
from tolstore.intervals.registry import bounds_for
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval
from tolstore.plots import DATA, FIT, LIMIT, SPEC, finish

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVE_POINTS, _CURVE_RUNS = 6, 2_000
_MOST_MARKS = 2_000  # of each form


def draw_stress_plot(axes: "Axes", request: IntervalRequest, result: Interval, heading: str = "") -> None:
    """Against the first condition, on an axis that makes its relation a line. The fit carries the data to
    the values asked of any other conditions."""
    conditions, coefficients, sample = result.request.fit.conditions, result.details, request.sample
    (first, *others), at = conditions.each, conditions.asked(request.options["at"])
    relation, logarithmic = RELATIONS[first.relation], is_log_family(result.family)
    shift = np.zeros(len(sample.low))
    for each in others:
        term = RELATIONS[each.relation].term
        shift += coefficients.slopes[each.name] * (term(at[each.name]) - term(each.values))
    low, high = (end * np.exp(shift) if logarithmic else end + shift for end in (sample.low, sample.high))
    if logarithmic:
        axes.set_yscale("log")
    _draw_data(axes, request, first.values, low, high)

    here = at[first.name]
    ends = relation.term(np.array([min(first.tested[0], here), max(first.tested[1], here)]))
    stresses = relation.inverse(np.linspace(ends[0], ends[1], _CURVE_POINTS))
    assert result.location is not None and result.scale is not None
    middle = result.location + result.scale * float(FAMILIES[result.family].quantile(0.5))
    median = middle + coefficients.slopes[first.name] * (relation.term(stresses) - relation.term(here))
    median = np.exp(np.clip(median, -600, 600)) if logarithmic else median
    axes.plot(stresses, median, color=FIT, linewidth=1, label=f"{result.family} fit, median")
    _draw_limits(axes, request, result, stresses, at)
    for end in result.spec or ():
        if end is not None:
            axes.axhline(end, color=SPEC, linestyle="--", linewidth=1.2, label=f"specification {end:.15g}")

    _scale_stress_axis(axes, first.relation, ends)
    held = conditions_text({each.name: at[each.name] for each in others})
    scale = {"linear": "", "log": " (log scale)", "arrhenius": " (°C, Arrhenius scale)"}[first.relation]
    axes.set_xlabel(first.name + scale, parse_math=False)
    axes.set_ylabel((sample.name or "value") + (held and f", carried to {held}"), parse_math=False)
    axes.grid(color="#e4e4e4", linewidth=0.6)
    finish(axes, heading, result.sentence)


def _draw_data(axes: "Axes", request: IntervalRequest, stress: Array, low: Array, high: Array) -> None:
    sample = request.sample
    spans = ~(sample.exact | sample.right | sample.left)
    for chosen, values, marker, label in (
        (sample.exact, low, "o", "observed"),
        (sample.right, low, "^", "above this value"),
        (sample.left, high, "v", "below this value"),
        (spans, high, "_", "within this range"),
    ):
        rows = np.flatnonzero(chosen)
        if len(rows := rows[:: math.ceil(len(rows) / _MOST_MARKS) or 1]):
            label += f" ({sample.counts[chosen].sum():,})"
            face = DATA if marker == "o" else "none"
            axes.plot(
                stress[rows],
                values[rows],
                marker,
                color=DATA,
                markerfacecolor=face,
                markersize=5,
                label=label,
            )
            if chosen is spans:
                axes.vlines(stress[rows], low[rows], high[rows], color=DATA, linewidth=1)


def _draw_limits(
    axes: "Axes", request: IntervalRequest, result: Interval, stresses: Array, at: dict[str, float]
) -> None:
    """Each point of a curve holds by itself. The points beside the one asked for take fewer runs."""
    name, request = next(iter(at)), result.request
    rough = replace(request.asking(), runs=max(_CURVE_RUNS, math.ceil(10 / (1 - request.question.level))))
    found = {at[name]: result}
    for stress in stresses[~np.isclose(stresses, at[name], rtol=1e-9, atol=0)].tolist():
        with suppress(ArgumentError, ComputationError):  # the curve then passes from neighbour to neighbour
            there = replace(rough, options={**rough.options, "at": at | {name: stress}})
            found[stress] = bounds_for(there)[1].limits(there.question)
    least = 1e-250 if is_log_family(result.family) else -1e250
    for side, text, offset in zip(("lower", "upper"), result.limit_texts, (-13, 6), strict=True):
        curve = [(stress, getattr(found[stress], side)) for stress in sorted(found)]
        if curve := [
            (stress, limit) for stress, limit in curve if limit is not None and least < limit < 1e250
        ]:
            axes.plot(*zip(*curve, strict=True), color=LIMIT, linewidth=1.2, label=f"{side} limit, pointwise")
        if (point := (at[name], getattr(result, side))) in curve:
            axes.plot(*point, "D", color=LIMIT, markersize=5)
            place = {"xytext": (0, offset), "textcoords": "offset points", "ha": "center"}
            axes.annotate(text, point, color=LIMIT, fontsize=9, **place)  # type: ignore[arg-type]


def _scale_stress_axis(axes: "Axes", word: str, ends: Array) -> None:
    from matplotlib.ticker import MaxNLocator

    relation, sign = RELATIONS[word], np.sign(ends[1] - ends[0])

    def forward(stress: Array) -> Array:
        return sign * relation.term(
            np.maximum(stress, relation.least + 1e-9 * (relation.least != 0) + 1e-300)
        )

    axes.set_xscale("function", functions=(forward, lambda place: relation.inverse(sign * place)))
    padded = ends + 0.08 * (ends[1] - ends[0]) * np.array([-1, 1])
    if word == "arrhenius":  # whose term cannot pass 0
        padded = np.maximum(padded, ends / 2)
    left, right = relation.inverse(padded).tolist()
    if word == "log" and right > 10 * left:
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 2, 5, 10]))
    axes.set_xlim(left, right)
    axes.margins(y=0.08)
