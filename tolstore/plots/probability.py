"""A probability plot: the data against the fitted family, with a confidence band and the limits."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tolgen.censoring.empirical import plotting_positions
from tolgen.families import FAMILIES, Family, is_log_family
from tolgen.numerics.special import Array
from tolgen.spec.checks import DEFAULT_CONFIDENCE
from tolstore.intervals.bounds.base import attempt, level_of_each_side
from tolstore.intervals.envelope import EnvelopeBounds
from tolstore.intervals.methods.order_statistics import NONPARAMETRIC
from tolstore.intervals.result import Capability, Percentile, Survival
from tolstore.intervals.result.wording import sample_text
from tolstore.plots import DATA, FIT, LIMIT, label_point, label_values
from tolstore.plots.scene import Scene, ring_outliers
from tolstore.text.numbers import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS_PER_HALF = 400
_BAND_POINTS = 9
_SMALLEST_TAIL = 1e-6  # to which the axis reaches for a share that a result states
_TAILS = (0.1, 0.01, 0.001, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
_TICKS = (0.5, *(each for tail in (*_TAILS, 0.25, 0.05) for each in (tail, 1 - tail)))  # by priority
_OTHER_FITS = ("#8e6bbf", "#b8860b", "#17a2a2", "#d46fa8", "#8c564b")


def draw_probability_plot(axes: "Axes", scene: Scene) -> None:
    """Draw on the family's own paper, where its fit is a line. A family without one gets normal paper."""
    result, sample = scene.result, scene.sample
    has_paper = scene.family in FAMILIES and is_log_family(scene.family) == scene.is_logarithmic
    paper = FAMILIES[scene.family if has_paper else "normal"]
    values, below = plotting_positions(sample)
    shown, label = _thinned(len(values)), sample_text(sample.n, sample.r, sample.censoring, sample.cutoff)
    axes.plot(
        values[shown], paper.quantile(below[shown]), "o", color=DATA, markersize=4, label=label, zorder=3
    )
    named = np.isin(values, sample.recorded[scene.outliers])
    ring_outliers(axes, values[named], paper.quantile(below[named]))
    if (censored := np.unique(sample.recorded[~sample.exact])).size:
        points = censored[_thinned(len(censored))]
        place = {"transform": axes.get_xaxis_transform(), "label": "censoring points", "clip_on": False}
        axes.plot(points, np.zeros(len(points)), "^", color=FIT, markersize=4, **place)  # type: ignore[arg-type]

    axes.set_xscale("log" if scene.is_logarithmic else "linear")
    marks = scene.draw_marks(axes, sample, across=False)
    for mark in marks:
        # The data rise to the right, so a label on the left has room above them, and one on the right below.
        is_low = len(values) and mark.value < values[len(values) // 2]
        height = (0.45 if mark.is_limit else 0.78) if is_low else (0.55 if mark.is_limit else 0.22)
        label_point(axes, mark.text, (mark.value, height), (-7, 0), mark.style["color"], upright=True)

    shares = np.concatenate([below[:1], below[-1:], _stated_shares(result)])
    span = paper.quantile(
        np.array([min(0.025, shares.min(initial=1) / 2), max(0.975, (1 + shares.max(initial=0)) / 2)])
    )
    # The axis is fixed before the fit is drawn, so that its far tails do not squeeze the data.
    axes.update_datalim([(end, span[0]) for end in (*sample.extent, *(mark.value for mark in marks))])
    axes.margins(x=0.08)
    axes.set_xlim(axes.get_xlim())
    _draw_fits(axes, scene, paper, span)
    if result.family != NONPARAMETRIC:
        _draw_band(axes, result, paper, span)
    if isinstance(result, Percentile) and result.estimate is not None:
        axes.plot(result.estimate, paper.quantile(result.q), "D", color=LIMIT, label="estimate", zorder=4)
    _label_shares(axes, paper, span)
    label_values(axes.xaxis, sample.name)


def _stated_shares(result: Any) -> Array:
    """Give the shares of the population that a result is about, which the axis must reach."""
    if isinstance(result, Percentile):
        return np.array([result.q])
    if isinstance(result, Survival):
        shares = [1 - result.lower, 1 - result.estimate]
    elif isinstance(result, Capability):
        shares = [result.below_upper or 0.5, 1 - (result.above_upper or 0.5)]
    else:
        tail = (1 - (result.content or 0.9)) / 2
        shares = [tail, 1 - tail]
    return np.clip(shares, _SMALLEST_TAIL / 2, 1 - _SMALLEST_TAIL / 2)


def _draw_fits(axes: "Axes", scene: Scene, paper: Family, span: Array) -> None:
    """Draw the fitted distribution, or under "auto" that of each family that was kept."""
    bounds, heights = scene.result.bounds, np.linspace(span[0], span[1], 100)
    members = bounds.members if isinstance(bounds, EnvelopeBounds) else [bounds]
    members = sorted(members, key=lambda each: each.request.family != scene.family)
    for index, member in enumerate(members):
        fitted = member.curve(scene.result, paper.cdf(heights))
        if fitted is not None and np.isfinite(fitted).any():  # with no failure there is a bound, but no fit
            colour = _OTHER_FITS[(index - 1) % len(_OTHER_FITS)] if index else FIT
            axes.plot(fitted, heights, color=colour, linewidth=1, label=f"{member.request.family} fit")


def _draw_band(axes: "Axes", result: Any, paper: Family, span: Array) -> None:
    """Each edge is a one-sided bound on each quantile, so a one-sided limit lies on the edge."""
    from scipy.interpolate import PchipInterpolator

    level, heights = result.confidence or DEFAULT_CONFIDENCE, np.linspace(span[0], span[1], _BAND_POINTS)
    label = f"{percent(level)} one-sided bounds, pointwise"
    if isinstance(result, Percentile):
        level, label = level_of_each_side(level), f"{percent(level)} confidence intervals, pointwise"
    band, _ = attempt(lambda: result.bounds.band(paper.cdf(heights), level))
    if band is None:
        axes.plot([], [], " ", label="this method has no band here")
        return
    scale = axes.xaxis.get_transform()
    left, right = scale.transform(np.array(axes.get_xlim()))
    far = 5 * (right - left)
    edges = np.clip(np.nan_to_num(scale.transform(band.ravel())), left - far, right + far).reshape(band.shape)
    fine = np.linspace(span[0], span[1], 100)
    with np.errstate(over="ignore"):
        low, high = (scale.inverted().transform(PchipInterpolator(heights, edge)(fine)) for edge in edges)
    axes.fill_betweenx(fine, low, high, color=DATA, alpha=0.12, linewidth=0, label=label)


def _thinned(count: int) -> Array:
    """Give indexes that keep both tails whole and thin the crowded middle."""
    if count <= 2 * _POINTS_PER_HALF:
        return np.arange(count)
    depths = np.geomspace(1, count / 2, _POINTS_PER_HALF).astype(int)
    return np.unique(np.concatenate([depths - 1, count - depths]))


def _label_shares(axes: "Axes", paper: Family, span: Array) -> None:
    ticks: dict[float, str] = {}
    for level in _TICKS:
        height = float(paper.quantile(level))
        if span[0] <= height <= span[1] and all(abs(height - each) > np.ptp(span) / 20 for each in ticks):
            ticks[height] = percent(level)
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set(ylim=tuple(span), ylabel="share of the population below")
