"""Plots. They need matplotlib, the optional `plot` extra, and no display."""

import os
from typing import TYPE_CHECKING

from tolgen.errors import ArgumentError, MissingExtraError
from tolstore.database.outputs import refuse_to_replace

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def new_axes(size: tuple[float, float] = (6.4, 4.8)) -> tuple["Figure", "Axes"]:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise MissingExtraError("plotting", "plot") from None
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.add_subplot()


def save_figure(figure: "Figure", path: str | os.PathLike[str]) -> None:
    refuse_to_replace(path)
    try:
        figure.savefig(path, dpi=130)
    except (OSError, ValueError) as error:
        raise ArgumentError(f"cannot write the plot {path}: {getattr(error, 'strerror', error)}") from None
