"""A probability plot: the data against the fitted family, with the tolerance limits."""

import math
import os
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES, Family
from tolgen.numerics.special import Array
from tolstore.intervals.registry import choose, needs_positive_values
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval
from tolstore.intervals.wording import sample_text
from tolstore.plots import new_axes, save_figure
from tolstore.text.numbers import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PANELS = 16
_POINTS_PER_HALF = 400
_TAILS = (0.1, 0.01, 0.001, 1e-4, 1e-5, 1e-6)
_TICKS = (0.5, *(each for tail in (*_TAILS, 0.25, 0.05) for each in (tail, 1 - tail)))  # by priority
_DATA, _FIT, _LIMIT = "#1f5f9e", "#444444", "#c0392b"


def save_probability_plot(
    path: str | os.PathLike[str], panels: Sequence[tuple[str, IntervalRequest, Interval]]
) -> None:
    """One panel for each (heading, request, its interval)."""
    if not 1 <= len(panels) <= MOST_PANELS:
        raise ArgumentError(f"a plot holds 1 to {MOST_PANELS} groups, not {len(panels)}")
    columns = math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    figure, whole = new_axes((6.4 * columns, 4.6 * rows))
    whole.remove()
    for index, (heading, request, result) in enumerate(panels, 1):
        draw_probability_plot(figure.add_subplot(rows, columns, index), request, result, heading)
    save_figure(figure, path)


def draw_probability_plot(
    axes: "Axes", request: IntervalRequest, result: Interval, heading: str = ""
) -> None:
    """On the family's own paper, where its fit is a line. Families without one get normal paper."""
    sample = request.sample
    paper = FAMILIES.get(result.family, FAMILIES["normal"])
    logarithmic = needs_positive_values(result.family)
    shown = _thinned(sample.r)
    ranks = shown + 1 + (sample.n - sample.r if sample.censoring == "left" else 0)
    label = sample_text(sample.n, sample.r, sample.censoring, sample.cutoff)
    heights = paper.quantile((ranks - 0.5) / sample.n)
    axes.plot(sample.values[shown], heights, "o", color=_DATA, markersize=4, label=label, zorder=3)

    tail = min(0.25 / sample.n, (1 - (result.content or 0.9)) / 4)
    span = paper.quantile(np.array([tail, 1 - tail]))
    if logarithmic:
        axes.set_xscale("log")
    limits = [
        (limit, text)
        for limit, text in zip((result.lower, result.upper), result.limit_texts, strict=True)
        if limit is not None and (1e-250 if logarithmic else -1e250) < limit < 1e250
    ]
    for limit, text in limits:
        axes.axvline(limit, color=_LIMIT, linewidth=1.2)
        place = {"xy": (limit, 0.5), "xycoords": ("data", "axes fraction"), "ha": "center", "va": "center"}
        style = {"color": _LIMIT, "rotation": 90, "bbox": {"facecolor": "white", "edgecolor": "none"}}
        axes.annotate(text, zorder=2.5, **place, **style)  # type: ignore[arg-type]
    if sample.cutoff is not None:
        axes.axvline(sample.cutoff, color=_FIT, linestyle=":", linewidth=1, label="censoring point")
    # Fixed before the fit is drawn, so that its far tails do not squeeze the data.
    axes.update_datalim([(end, span[0]) for end in (*sample.extent, *(limit for limit, _ in limits))])
    axes.margins(x=0.08)
    axes.set_xlim(axes.get_xlim())
    if quantiles := choose(request).quantiles:
        line = np.linspace(span[0], span[1], 100)
        fitted = quantiles(request, result, paper.cdf(line))
        axes.plot(fitted, line, color=_FIT, linewidth=1, label=f"{result.family} fit")
    _label_axes(axes, paper, span, logarithmic)
    axes.set_title("\n".join(filter(None, [heading, textwrap.fill(result.sentence, 80)])), fontsize=10)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=3, fontsize=8, frameon=False)


def _thinned(count: int) -> Array:
    """Indices that keep both tails whole and thin the crowded middle."""
    if count <= 2 * _POINTS_PER_HALF:
        return np.arange(count)
    depths = np.geomspace(1, count / 2, _POINTS_PER_HALF).astype(int)
    return np.unique(np.concatenate([depths - 1, count - depths]))


def _label_axes(axes: "Axes", paper: Family, span: Array, logarithmic: bool) -> None:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

    ticks: dict[float, str] = {}
    for level in _TICKS:
        height = float(paper.quantile(level))
        if span[0] <= height <= span[1] and all(abs(height - each) > np.ptp(span) / 20 for each in ticks):
            ticks[height] = percent(level)
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set(ylim=tuple(span), xlabel="value", ylabel="share of the population below")
    low, high = axes.get_xlim()
    if logarithmic and high < 3 * low:
        axes.xaxis.set_major_locator(MaxNLocator(6))
        axes.xaxis.set_major_formatter(ScalarFormatter())
    elif logarithmic and high < 1000 * low:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(color="#e4e4e4", linewidth=0.6)
