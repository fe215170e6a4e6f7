"""A regression against its first condition: the data, the fitted median, and the limits at each stress."""

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from tolgen.families import FAMILIES
from tolgen.models.conditions import RELATIONS
from tolgen.numerics.special import Array
from tolstore.intervals.bounds.base import SIDES, attempt
from tolstore.intervals.registry import bounds_for
from tolstore.intervals.result import Interval, Percentile
from tolstore.plots import FIT, LIMIT, label_point, label_values
from tolstore.plots.scene import Scene, draw_values, ring_outliers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVE_POINTS, _CURVE_RUNS = 6, 2_000
_SCALE_NAMES = {"linear": "", "log": " (log scale)", "arrhenius": " (°C, Arrhenius scale)"}


def draw_stress_plot(axes: "Axes", scene: Scene) -> None:
    """Draw on an axis that makes the relation a line, with the data adjusted for any other conditions."""
    result, coefficients, first = scene.result, scene.coefficients, scene.result.request.conditions.each[0]
    assert coefficients
    relation, here, sample = RELATIONS[first.relation], scene.at[first.name], scene.adjusted(but=first.name)
    axes.set_yscale("log" if scene.is_logarithmic else "linear")
    draw_values(axes, first.values, sample)
    ring_outliers(axes, first.values[scene.outliers], sample.recorded[scene.outliers])

    ends = relation.term(np.array([min(first.tested[0], here), max(first.tested[1], here)]))
    stresses = relation.inverse(np.linspace(ends[0], ends[1], _CURVE_POINTS))
    median = coefficients.intercept + coefficients.scale * float(FAMILIES[result.family].quantile(0.5))
    for name, value in (scene.at | {first.name: stresses}).items():
        median = median + coefficients.slopes[name] * RELATIONS[coefficients.relation[name]].term(value)
    median = np.exp(np.clip(median, -600, 600)) if scene.is_logarithmic else median
    axes.plot(stresses, median, color=FIT, linewidth=1, label=f"{result.family} fit, median")
    if isinstance(result, Interval | Percentile):
        _draw_limit_curves(axes, scene, first.name, stresses)
    for mark in scene.marks:
        if mark.is_limit and scene.can_show(mark.value):
            axes.plot(here, mark.value, "D", color=LIMIT, markersize=5)
            label_point(
                axes, mark.text, (here, mark.value), (0, -11 if mark.value == result.lower else 11), LIMIT
            )
        elif scene.can_show(mark.value):
            axes.axhline(mark.value, linewidth=1.2, label=mark.text, **mark.style)

    _scale_stress_axis(axes, first.relation, ends)
    axes.set_xlabel(first.name + _SCALE_NAMES[first.relation], parse_math=False)
    label_values(axes.yaxis, sample.name)


def _draw_limit_curves(axes: "Axes", scene: Scene, name: str, stresses: Array) -> None:
    """Each point of a curve holds by itself. The points beside the one asked for take fewer runs."""
    result, request = scene.result, scene.result.request
    rough = replace(request.asking(), runs=max(_CURVE_RUNS, math.ceil(10 / (1 - request.question.level))))

    def limits_at(stress: float) -> tuple[float | None, ...]:
        _, bounds = bounds_for(replace(rough, options={**rough.options, "at": scene.at | {name: stress}}))
        if isinstance(result, Percentile):
            level = round((1 + result.confidence) / 2, 12)
            return tuple(bounds.quantile(result.q, side, level).value for side in SIDES.values())
        limits = bounds.limits(request.question)
        return limits.lower, limits.upper

    found = {scene.at[name]: (result.lower, result.upper)}
    for stress in stresses[~np.isclose(stresses, scene.at[name], rtol=1e-9, atol=0)].tolist():
        # Where a limit is refused, the curve passes from neighbour to neighbour.
        found[stress] = attempt(partial(limits_at, stress))[0] or (None, None)
    for index, side in enumerate(SIDES):
        curve = [(stress, found[stress][index]) for stress in sorted(found)]
        if curve := [
            (stress, limit) for stress, limit in curve if limit is not None and scene.can_show(limit)
        ]:
            axes.plot(*zip(*curve, strict=True), color=LIMIT, linewidth=1.2, label=f"{side} limit, pointwise")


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
    axes.margins(y=0.1)
