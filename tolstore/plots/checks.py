"""Pictures of the checks: the values in their order, and their histogram."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from tolgen.models.groups import number_groups
from tolgen.numerics.special import Array, normal_cdf
from tolgen.spec.observations import Observations
from tolstore.plots import DATA, FIT, LIMIT, label_values
from tolstore.plots.scene import MOST_POINTS, Scene, draw_values, ring_outliers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLOCKS = 200  # in which a long series is summarised
_MOST_JOINED = 200  # with more values, lines between them would hide them
_BINS_RANGE = (5, 60)
_WIDE = 10  # the ratio of values from which a log family is drawn on a log axis
# Red and green stand for the limits and the specification.
_BATCH_COLOURS = np.array([DATA, "#b8860b", "#8e6bbf", "#17a2a2", "#8c564b", "#d46fa8", "#7f7f7f"])


def has_an_order(sample: Observations) -> bool:
    """Tell whether the rows are single units. The rows of a table of counts are in no order of time."""
    return bool(sample.failed.any() and (sample.counts[sample.failed] == 1).all())


def draw_run_chart(axes: "Axes", scene: Scene, sample: Observations) -> None:
    """Draw the values in the order given, where a drift or a run shows."""
    position = np.arange(1, len(sample.low) + 1)
    title = f"{'Adjusted values' if scene.at else 'Values'} in their order"
    if len(steps := np.diff(sample.recorded[sample.failed])) > 3 and (steps.min() >= 0 or steps.max() <= 0):
        title += ", which is sorted"
    _use_scale(axes.set_yscale, scene, sample)
    if sample.censoring == "none" and len(position) > MOST_POINTS:
        _draw_blocks(axes, sample.low)
    elif batch := scene.result.request.options.get("batch"):
        colours = _BATCH_COLOURS[number_groups(sample.columns[batch], "batch")[0] % len(_BATCH_COLOURS)]
        draw_values(axes, position, sample, colours)
        title += ", coloured by batch"
    else:
        draw_values(axes, position, sample)
    if sample.censoring == "none" and len(position) <= _MOST_JOINED:
        axes.plot(position, sample.low, color=DATA, linewidth=0.6, alpha=0.5)
    ring_outliers(axes, position[scene.outliers], sample.recorded[scene.outliers])
    scene.draw_marks(axes, sample, across=True)
    axes.margins(y=0.08)
    axes.xaxis.get_major_locator().set_params(integer=True, nbins=5)  # type: ignore[call-arg]
    axes.xaxis.set_major_formatter("{x:,.0f}")
    label_values(axes.yaxis, None)
    axes.set_xlabel("position in the data")
    _title(axes, title, scene, "order")


def draw_histogram(axes: "Axes", scene: Scene, sample: Observations) -> None:
    """Draw the number of units in each bin, with censored ones hatched, and what the fit expects."""
    is_log = _use_scale(axes.set_xscale, scene, sample)
    scaled, unscaled = (np.log, np.exp) if is_log else (np.positive, np.positive)
    edges, observed, every = _binned(sample.merged(), scaled)
    bars: dict[str, Any] = {
        "x": unscaled(edges[:-1]),
        "width": np.diff(unscaled(edges)),
        "align": "edge",
        "linewidth": 0.5,
    }
    axes.bar(height=observed, color=DATA, alpha=0.55, edgecolor="white", **bars)
    if sample.censoring != "none":
        label = "censored units"
        axes.bar(
            height=every - observed,
            bottom=observed,
            fill=False,
            hatch="////",
            edgecolor=DATA,
            label=label,
            **bars,
        )
    ring_outliers(axes, sample.recorded[scene.outliers], np.zeros(len(scene.outliers)))
    scene.draw_marks(axes, sample, across=False)
    axes.margins(x=0.08)
    axes.set_xlim(axes.get_xlim())
    top = every.max()

    # Where units are censored at several points, the fit alone does not say how many a bin should hold.
    bounds, shares = getattr(scene.result, "bounds", None), normal_cdf(np.linspace(-4.5, 4.5, 181))
    is_comparable = sample.censoring == "none" or (sample.cutoff is not None and not scene.at)
    if bounds and is_comparable and (quantiles := bounds.curve(scene.result, shares)) is not None:
        with np.errstate(all="ignore"):
            x = scaled(quantiles)
            expected = sample.n * (edges[1] - edges[0]) * np.gradient(shares) / np.gradient(x)
        axes.plot(quantiles, expected, color=FIT, linewidth=1)
        top = np.clip(expected[np.isfinite(expected)].max(initial=0), top, 2 * top)
    axes.set(ylim=(0, 1.1 * top), ylabel="units")
    axes.yaxis.get_major_locator().set_params(integer=True, nbins=4)  # type: ignore[call-arg]
    axes.yaxis.set_major_formatter("{x:,.0f}")
    label_values(axes.xaxis, sample.name)
    _title(axes, "Histogram", scene, "fit", "outliers")


def _use_scale(set_scale: Any, scene: Scene, sample: Observations) -> bool:
    """Take a log axis only where the values are too widely spread for a plain one."""
    ends = [*sample.extent, *(mark.value for mark in scene.visible_marks(sample))]
    is_log = scene.is_logarithmic and max(ends) > _WIDE * min(ends)
    set_scale("log" if is_log else "linear")
    return is_log


def _draw_blocks(axes: "Axes", values: Array) -> None:
    """Summarise a long series by the range, the quartiles and the median of each block of it."""
    blocks = np.array_split(values, _BLOCKS)
    middle = np.cumsum([len(block) for block in blocks]) - len(blocks[0]) / 2
    least, first, median, third, most = np.transpose(
        [np.quantile(block, np.linspace(0, 1, 5)) for block in blocks]
    )
    label = f"range, quartiles and median of each {len(blocks[0]):,} values"
    axes.fill_between(middle, least, most, color=DATA, alpha=0.2, linewidth=0, step="mid")
    axes.fill_between(middle, first, third, color=DATA, alpha=0.4, linewidth=0, step="mid", label=label)
    axes.plot(middle, median, color=DATA, linewidth=1)


def _binned(sample: Observations, scaled: Any) -> tuple[Array, Array, Array]:
    """Give the edges of the bins on a scale, and the numbers of exact values and of all units in each.

    A unit that is known only to lie in a range is shared evenly over that range.
    """
    is_range, values = ~(sample.exact | sample.right | sample.left), scaled(sample.recorded)
    low, high = scaled(sample.low[is_range]), values[is_range]
    edges = _bin_edges(np.append(values, low), sample.n)
    observed, every = (
        np.histogram(values, edges, weights=sample.counts * rows)[0] for rows in (sample.exact, ~is_range)
    )
    below = [sample.counts[is_range] @ np.clip((edge - low) / (high - low), 0, 1) for edge in edges]
    return edges, observed, every + np.diff(below)


def _bin_edges(values: Array, n: int) -> Array:
    """Give equal bins. Those of rounded values hold equally many steps, or the bars would form a comb."""
    distinct = np.unique(values)
    low, spread = distinct[0], distinct[-1] - distinct[0]
    if not spread:
        return low + np.array([-0.05, 0.05]) * (abs(low) or 1)
    step = max(np.diff(distinct).min(), 1e-9 * spread)
    width = step * max(1, round(spread / np.clip(2 * n ** (1 / 3), *_BINS_RANGE) / step))
    return low - step / 2 + width * np.arange(math.floor((spread + step / 2) / width) + 2)


def _title(axes: "Axes", title: str, scene: Scene, *checks: str) -> None:
    """Name a panel, in red with any of its checks that have failed."""
    failed = [
        name for name, each in scene.result.diagnostics.items() if name in checks and each.outcome == "failed"
    ]
    if failed:
        title += f": the {' and '.join(failed)} check{'s' * (len(failed) > 1)} failed"
    axes.set_title(title, fontsize=9, color=LIMIT if failed else "black")
