"""The plot that suits each result, for one sample or for groups side by side."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tolgen.errors import ArgumentError
from tolstore.intervals.grouped import Answered
from tolstore.plots import new_axes
from tolstore.plots.probability import draw_probability_plot
from tolstore.plots.stress import draw_stress_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PANELS = 16


def results_figure(panels: Sequence[Answered]) -> "Figure":
    if not 1 <= len(panels) <= MOST_PANELS:
        raise ArgumentError(f"a plot holds 1 to {MOST_PANELS} groups, not {len(panels)}")
    columns = math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    figure, whole = new_axes((6.4 * columns, 4.8 * rows))
    whole.remove()
    for index, (heading, request, result) in enumerate(panels, 1):
        draw = draw_stress_plot if "on" in request.options else draw_probability_plot
        draw(figure.add_subplot(rows, columns, index), request, result, heading)
    return figure
