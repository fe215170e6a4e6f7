"""The plot that suits each result, for one sample or for groups side by side."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tolgen.errors import ArgumentError
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval
from tolstore.plots import new_axes
from tolstore.plots.probability import draw_probability_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PANELS = 16
Panel = tuple[str, IntervalRequest, Interval]  # a heading, a request and its result


def results_figure(panels: Sequence[Panel]) -> "Figure":
    if not 1 <= len(panels) <= MOST_PANELS:
        raise ArgumentError(f"a plot holds 1 to {MOST_PANELS} groups, not {len(panels)}")
    columns = math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    figure, whole = new_axes((6.4 * columns, 4.8 * rows))
    whole.remove()
    for index, (heading, request, result) in enumerate(panels, 1):
        draw_probability_plot(figure.add_subplot(rows, columns, index), request, result, heading)
    return figure
