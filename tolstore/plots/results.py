"""The picture that suits each result, for one result or for several groups."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Setting
from tolstore.database.outputs import Place
from tolstore.intervals.grouped import Answered
from tolstore.intervals.ranking import Ranking
from tolstore.intervals.result.base import KeepsItsSource
from tolstore.planning.operating import SamplingPlan
from tolstore.planning.passing import PassProbability
from tolstore.planning.precision import SampleSize
from tolstore.plots import PANEL_SIZE, add_caption, drawing, new_figure, save_figure
from tolstore.plots.checks import draw_histogram, draw_run_chart, has_an_order
from tolstore.plots.operating import plot_operating_characteristic
from tolstore.plots.power import draw_power_curve
from tolstore.plots.probability import draw_probability_plot
from tolstore.plots.ranking import draw_ranking
from tolstore.plots.scene import Scene
from tolstore.plots.stress import draw_stress_plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

MOST_PANELS = 16
_SIZE_WITH_CHECKS = (10.0, 5.6)
_MOST_IN_ONE_COLUMN = 3


def plot(result: Any, path: Place | None = None, *, ax: "Axes | None" = None) -> "Figure":
    """Draw the picture of a result. It needs the `plot` extra, and does not fit the data again.

    A result from data gets a probability plot, or for a regression a plot against its first condition. Beside
    that are the values in their order and their histogram. A ranking shows each family's limits, a sampling
    plan its operating characteristic, and a plan to pass a specification its chance against n.

    Args:
        result: What `interval`, `survival`, `capability`, `percentile`, `regression`, `rank_families`,
            `sampling_plan` or `pass_probability` returned, or `sample_size` with a specification.
        path: A file to save the picture in. Its suffix, such as .png, .pdf or .svg, gives the format.
        ax: Matplotlib axes on which to draw the main panel alone.

    Returns:
        The matplotlib figure.

    >>> limits = tolstore.interval([9.8, 10.1, 10.0, 9.9, 10.3, 10.2], "normal", content=0.90)
    >>> [axes.get_title() for axes in tolstore.plot(limits).axes[1:]]
    ['Values in their order', 'Histogram']
    """
    if isinstance(result, SamplingPlan):
        return plot_operating_characteristic(result, path, ax)
    _require_a_picture(result)
    if ax is None and _has_checks(result):
        figure = results_figure([Answered("", result.request, result)])
        if path is not None:
            save_figure(figure, path)
        return figure
    with drawing(ax, path) as (figure, axes):
        _draw_main_panel(axes, result)
        add_caption(axes, result.sentence)
    return figure


def results_figure(panels: Sequence[Answered]) -> "Figure":
    """Draw the results of several groups in one figure, each under its heading."""
    if not 1 <= len(panels) <= MOST_PANELS:
        raise ArgumentError(f"a plot holds 1 to {MOST_PANELS} groups, not {len(panels)}", argument="plot")
    for panel in panels:
        _require_a_picture(panel.result)
    columns = 1 if len(panels) <= _MOST_IN_ONE_COLUMN else 2
    rows = math.ceil(len(panels) / columns)
    width, height = _SIZE_WITH_CHECKS if _has_checks(panels[0].result) else PANEL_SIZE
    figure = new_figure((width * columns, height * rows))
    cells = figure.add_gridspec(rows, columns)
    for index, (heading, _, result) in enumerate(panels):
        part = figure.add_subfigure(cells[index])
        if _has_checks(result):
            _draw_with_checks(part, Scene(result))
        else:
            _draw_main_panel(part.add_subplot(), result)
        add_caption(part, result.sentence, heading)
    return figure


def _require_a_picture(result: Any) -> None:
    if isinstance(result, PassProbability) or (isinstance(result, SampleSize) and result.passing):
        return
    if isinstance(result, SampleSize):
        cause: str = Message(
            "a sample size has no picture unless it is to pass a specification, ", Setting("spec")
        )
    elif not isinstance(result, KeepsItsSource):
        cause = (
            f"a {type(result).__name__} has no picture: plot takes one result of interval, survival, "
            "capability, percentile, regression, rank_families, sampling_plan or pass_probability"
        )
    elif result.request is None:
        cause = "a result that was copied or unpickled no longer has its data: plot the original"
    elif result.request.data is None:
        cause = "summary statistics have no plot: give the values themselves"
    else:
        return
    raise ArgumentError(cause, code="no-picture")


def _has_checks(result: Any) -> bool:
    return hasattr(result, "diagnostics")


def _draw_main_panel(axes: "Axes", result: Any) -> None:
    if isinstance(result, SampleSize) and result.passing:
        draw_power_curve(axes, result.passing, result.power)
    elif isinstance(result, PassProbability):
        draw_power_curve(axes, result)
    elif isinstance(result, Ranking):
        draw_ranking(axes, result)
    else:
        scene = Scene(result)
        (draw_stress_plot if scene.at else draw_probability_plot)(axes, scene)


def _draw_with_checks(part: "SubFigure", scene: Scene) -> None:
    sample = scene.adjusted()
    checks = [draw_run_chart, draw_histogram] if has_an_order(sample) else [draw_histogram]
    cells = part.add_gridspec(len(checks), 2, width_ratios=(4, 3))
    _draw_main_panel(part.add_subplot(cells[:, 0]), scene.result)
    for row, draw in enumerate(checks):
        draw(part.add_subplot(cells[row, 1]), scene, sample)
