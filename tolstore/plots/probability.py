"""A probability plot: the data against the fitted family, with a confidence band and the limits."""

from typing import TYPE_CHECKING

import numpy as np

from tolgen.censoring.empirical import plotting_positions
from tolgen.errors import ArgumentError, ComputationError
from tolgen.families import FAMILIES, Family
from tolgen.numerics.special import Array
from tolgen.spec.checks import DEFAULT_CONFIDENCE
from tolstore.intervals.bounds.base import QuantileBounds
from tolstore.intervals.registry import needs_positive_values
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval
from tolstore.intervals.result.wording import sample_text
from tolstore.plots import DATA, FIT, LIMIT, SPEC, finish
from tolstore.text.numbers import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS_PER_HALF = 400
_BAND_POINTS = 9
_TAILS = (0.1, 0.01, 0.001, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
_TICKS = (0.5, *(each for tail in (*_TAILS, 0.25, 0.05) for each in (tail, 1 - tail)))  # by priority


def draw_probability_plot(
    axes: "Axes", request: IntervalRequest, result: Interval, heading: str = ""
) -> None:
    """On the family's own paper, where its fit is a line. Families without one get normal paper."""
    sample, bounds = request.sample, result.bounds
    paper = FAMILIES.get(result.family, FAMILIES["normal"])
    logarithmic = needs_positive_values(result.family)
    values, below = plotting_positions(sample)
    shown, label = _thinned(len(values)), sample_text(sample.n, sample.r, sample.censoring, sample.cutoff)
    axes.plot(
        values[shown], paper.quantile(below[shown]), "o", color=DATA, markersize=4, label=label, zorder=3
    )

    tail = min(0.25, (1 - (result.content or 0.9)) / 4)
    ends = (min(tail, below.min(initial=1) / 2), 1 - min(tail, (1 - below.max(initial=0)) / 2))
    span = paper.quantile(np.array(ends))
    if logarithmic:
        axes.set_xscale("log")
    marked = _draw_limits(axes, result, 1e-250 if logarithmic else -1e250)
    if (censored := np.unique(sample.recorded[~sample.exact])).size:
        points = censored[_thinned(len(censored))]
        place = {"transform": axes.get_xaxis_transform(), "label": "censoring points", "clip_on": False}
        axes.plot(points, np.zeros(len(points)), "^", color=FIT, markersize=4, **place)  # type: ignore[arg-type]

    # Fixed before the fit is drawn, so that its far tails do not squeeze the data.
    axes.update_datalim([(end, span[0]) for end in (*sample.extent, *marked)])
    axes.margins(x=0.08)
    axes.set_xlim(axes.get_xlim())
    heights = np.linspace(span[0], span[1], 100)
    fitted = bounds.curve(result, paper.cdf(heights))
    if fitted is not None and np.isfinite(fitted).any():  # with no failure there is a bound, but no fit
        axes.plot(fitted, heights, color=FIT, linewidth=1, label=f"{result.family} fit")
    _draw_band(axes, bounds, paper, span)
    _label_axes(axes, paper, span, logarithmic, sample.name)
    finish(axes, heading, result.sentence)


def _draw_limits(axes: "Axes", result: Interval, least: float) -> list[float]:
    """The limits, and the specification. Returns where they are."""
    lines = [
        (end, text, LIMIT, "-", 0.5)
        for end, text in zip((result.lower, result.upper), result.limit_texts, strict=True)
    ]
    lines += [
        (end, f"specification {end:.15g}", SPEC, "--", 0.8) for end in result.spec or () if end is not None
    ]
    drawn = []
    for end, text, colour, style, height in lines:
        if end is not None and least < end < 1e250:
            axes.axvline(end, color=colour, linestyle=style, linewidth=1.2)
            place = {
                "xy": (end, height),
                "xycoords": ("data", "axes fraction"),
                "ha": "center",
                "va": "center",
            }
            backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            axes.annotate(text, color=colour, rotation=90, bbox=backing, fontsize=9, zorder=2.5, **place)  # type: ignore[arg-type]
            drawn.append(end)
    return drawn


def _draw_band(axes: "Axes", bounds: QuantileBounds, paper: Family, span: Array) -> None:
    """Each edge is a one-sided bound on each quantile, so a one-sided limit lies on the edge."""
    from scipy.interpolate import PchipInterpolator

    level = bounds.request.question.confidence or DEFAULT_CONFIDENCE
    heights = np.linspace(span[0], span[1], _BAND_POINTS)
    try:
        band = bounds.band(paper.cdf(heights), level)
    except (ArgumentError, ComputationError):
        axes.plot([], [], " ", label="this method has no band here")
        return
    scale, left_right = axes.xaxis.get_transform(), np.array(axes.get_xlim())
    left, right = scale.transform(left_right)
    far = 5 * (right - left)
    edges = np.clip(np.nan_to_num(scale.transform(band.ravel())), left - far, right + far).reshape(band.shape)
    fine = np.linspace(span[0], span[1], 100)
    low, high = (scale.inverted().transform(PchipInterpolator(heights, edge)(fine)) for edge in edges)
    label = f"{percent(level)} one-sided bounds, pointwise"
    axes.fill_betweenx(fine, low, high, color=DATA, alpha=0.12, linewidth=0, label=label)


def _thinned(count: int) -> Array:
    """Indices that keep both tails whole and thin the crowded middle."""
    if count <= 2 * _POINTS_PER_HALF:
        return np.arange(count)
    depths = np.geomspace(1, count / 2, _POINTS_PER_HALF).astype(int)
    return np.unique(np.concatenate([depths - 1, count - depths]))


def _label_axes(axes: "Axes", paper: Family, span: Array, logarithmic: bool, name: str) -> None:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

    ticks: dict[float, str] = {}
    for level in _TICKS:
        height = float(paper.quantile(level))
        if span[0] <= height <= span[1] and all(abs(height - each) > np.ptp(span) / 20 for each in ticks):
            ticks[height] = percent(level)
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set(ylim=tuple(span), ylabel="share of the population below")
    axes.set_xlabel(name or "value", parse_math=False)
    low, high = axes.get_xlim()
    if logarithmic and high < 3 * low:
        axes.xaxis.set_major_locator(MaxNLocator(6))
        axes.xaxis.set_major_formatter(ScalarFormatter())
    elif logarithmic and high < 1000 * low:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(color="#e4e4e4", linewidth=0.6)
