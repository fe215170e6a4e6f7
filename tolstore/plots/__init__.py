"""Plots. They need matplotlib, the optional `plot` extra, and no display."""

import os
import textwrap
from typing import TYPE_CHECKING

from tolgen.errors import ArgumentError, MissingExtraError
from tolstore.database.outputs import refuse_to_replace

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


DATA, FIT, LIMIT, SPEC = "#1f5f9e", "#444444", "#c0392b", "#1e7b4b"


def new_axes(size: tuple[float, float] = (6.4, 4.8)) -> tuple["Figure", "Axes"]:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise MissingExtraError("plotting", "plot") from None
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.add_subplot()


def finish(axes: "Axes", heading: str, sentence: str) -> None:
    """A result's sentence above its plot, and the legend below. A heading is the user's text."""
    lines = [heading, *(textwrap.fill(line, 84) for line in sentence.splitlines())]
    axes.set_title("\n".join(filter(None, lines)), fontsize=9, parse_math=False)
    legend = axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=2, fontsize=8, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)


def save_figure(figure: "Figure", path: str | os.PathLike[str]) -> None:
    refuse_to_replace(path)
    try:
        figure.savefig(path, dpi=130)
    except (OSError, ValueError) as error:
        raise ArgumentError(f"cannot write the plot {path}: {getattr(error, 'strerror', error)}") from None
