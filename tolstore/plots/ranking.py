"""The limits of each family in a ranking, side by side: how much the choice of a family matters."""

from typing import TYPE_CHECKING

from tolstore.intervals.ranking import Ranking
from tolstore.plots import DATA, LIMIT, label_point, label_values
from tolstore.plots.scene import LARGEST

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REJECTED = "#999999"
_WIDE = 30  # the ratio of limits from which a plain axis would crowd the small ones


def draw_ranking(axes: "Axes", ranking: Ranking) -> None:
    """Draw one row for each family that has limits, in the order of the ranking."""
    intervals, sample = [each.interval for each in ranking if each.interval], ranking.request.sample
    axes.axvspan(*sample.extent, color=DATA, alpha=0.12, linewidth=0, label="range of the data")
    drawn = list(sample.extent)
    for row, found in enumerate(intervals):
        is_rejected = bool(found.fit_test and found.fit_test.rejected)
        colour, label = (_REJECTED, "limits, where the fit is rejected") if is_rejected else (LIMIT, "limits")
        ends = zip((found.lower, found.upper), found.limit_texts, strict=True)
        limits = {end: text for end, text in ends if end is not None and abs(end) < LARGEST}
        axes.plot(
            list(limits), [row] * len(limits), "o-", color=colour, markersize=5, linewidth=1.2, label=label
        )
        for end, text in limits.items():
            label_point(axes, text, (end, row), (0, 9), colour)
        drawn += limits
    if min(drawn) > 0:
        axes.set_xscale("log" if max(drawn) > _WIDE * min(drawn) else "linear")
    elif max(map(abs, drawn)) > _WIDE * (reach := max(map(abs, sample.extent))):
        axes.set_xscale("symlog", linthresh=reach)
    axes.margins(x=0.08)
    axes.set_yticks(range(len(intervals)), [found.family for found in intervals])
    axes.set_ylim(len(intervals) - 0.5, -0.8)
    label_values(axes.xaxis, sample.name)
