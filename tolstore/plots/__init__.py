"""Plots. They need matplotlib, the optional `plot` extra, and no display."""

import io
import os
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tolgen.errors import ArgumentError, MissingExtraError, TolstoreWarning
from tolgen.messages import Message
from tolstore.database.outputs import Place, checked_path, write_output
from tolstore.text.characters import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure, SubFigure


DATA, FIT, LIMIT, SPEC, OUTLIER = "#1f5f9e", "#444444", "#c0392b", "#1e7b4b", "#e67e00"
GRID: dict[str, Any] = {"color": "#e4e4e4", "linewidth": 0.6}
PANEL_SIZE = (6.4, 4.8)


def new_figure(size: tuple[float, float]) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise MissingExtraError("plotting", "plot") from None
    return Figure(figsize=size, layout="constrained")


def new_axes(size: tuple[float, float] = PANEL_SIZE) -> tuple["Figure", "Axes"]:
    figure = new_figure(size)
    return figure, figure.add_subplot()


@contextmanager
def drawing(
    ax: Any, path: Place | None, size: tuple[float, float] = PANEL_SIZE
) -> Iterator[tuple["Figure", "Axes"]]:
    """Give the user's axes, or else new ones, with their figure. Afterwards, save that if there is a path."""
    if ax is not None and not hasattr(ax, "contour"):
        raise ArgumentError(f"ax must be one matplotlib Axes, not {type(ax).__name__}", argument="ax")
    # The figure of a subfigure's axes is that subfigure, whose own figure is the whole.
    figure, axes = new_axes(size) if ax is None else (ax.figure.figure, ax)
    yield figure, axes
    if path is not None:
        save_figure(figure, path)


def add_caption(target: "Axes | SubFigure", sentence: str, heading: str = "") -> None:
    """Put the user's heading and a result's sentence above a plot, and one legend for its panels below it."""
    from matplotlib.axes import Axes

    panels = [target] if isinstance(target, Axes) else target.axes
    entries = {
        label: mark for axes in panels for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    width = 84 if len(panels) == 1 else 130
    title = "\n".join(
        filter(None, [heading, *(textwrap.fill(line, width) for line in sentence.splitlines())])
    )
    style: dict[str, Any] = {"fontsize": 8, "frameon": False, "ncols": 2 if len(panels) == 1 else 4}
    if isinstance(target, Axes):
        target.set_title(title, fontsize=9, parse_math=False)
        style |= {"loc": "upper center", "bbox_to_anchor": (0.5, -0.13)}
    else:
        target.suptitle(title, fontsize=9 if len(panels) == 1 else 10, parse_math=False)
        style["loc"] = "outside lower center"
    for text in target.legend(entries.values(), entries, **style).get_texts():
        text.set_parse_math(False)
    _make_printable(target)


def label_point(
    axes: "Axes",
    text: str,
    point: tuple[float, float],
    offset: tuple[int, int],
    colour: str,
    upright: bool = False,
) -> None:
    """Write a number beside a point. An upright one stands beside a line, at a share of the axes' height."""
    style: dict[str, Any] = {"rotation": 90, "xycoords": ("data", "axes fraction")} if upright else {}
    style |= {"color": colour, "fontsize": 9, "ha": "center", "va": "center"}
    axes.annotate(text, point, xytext=offset, textcoords="offset points", **style)


def label_values(axis: "Axis", name: str | None) -> None:
    """Give an axis of the data's values its name, a grid, and plain numbers even on a log scale."""
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

    if name is not None:
        axis.set_label_text(name or "value", parse_math=False)
    low, high = axis.axes.get_xlim() if axis is axis.axes.xaxis else axis.axes.get_ylim()
    if axis.get_scale() == "linear" or (axis.get_scale() == "log" and high < 3 * low):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(ScalarFormatter(useOffset=high - low < 1e-5 * abs(high)))
    elif axis.get_scale() == "log" and high < 1e4 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,)))
        axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())
    axis.axes.grid(**GRID)
    axis.axes.set_axisbelow(True)


def plot_path(path: Place) -> Path:
    """Return the file that a plot is written to: a name with no suffix gets .png."""
    checked_path(path)
    name = os.fspath(path).rstrip(".")
    return Path(name if Path(name).suffix else f"{name}.png")


def save_figure(figure: "Figure", path: Place, reads: Iterable[Place | None] = ()) -> None:
    """Write a figure in the format of the file's suffix. If it cannot be drawn, the old file stays."""
    path = plot_path(path)
    try:
        image = figure_bytes(figure, path.suffix[1:].lower())
    except Exception as error:  # each of matplotlib's formats fails in its own way, as .pgf does without TeX
        raise ArgumentError(f"cannot write the plot {path}: {error}") from None
    write_output(image, path, reads)


def figure_bytes(figure: "Figure", format: str, **options: Any) -> bytes:
    """Draw a figure in a format such as "png" or "svg". The options are those of `Figure.savefig`."""
    from matplotlib import rc_context

    missing = _make_printable(figure)
    if missing and format not in ("svg", "svgz"):
        message = Message(
            f"No installed font has the characters {missing}, so the plot shows boxes in their place. "
            "Install a font that has them, or save the plot as .svg.",
            code="missing-glyphs",
        )
        warnings.warn(message, TolstoreWarning, stacklevel=3)
    # An SVG file can hold its labels as text, which the viewer then draws in its own fonts.
    with rc_context({"svg.fonttype": "none"} if missing else {}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(image := io.BytesIO(), format=format, dpi=130, **options)
    return image.getvalue()


def _make_printable(artist: "Figure | SubFigure | Axes") -> str:
    """Replace the control characters in every label, and add fonts for characters that its own font lacks.

    Returns the characters that no installed font has.
    """
    from matplotlib.font_manager import findfont, fontManager, get_font
    from matplotlib.text import Text

    def lacking(characters: Iterable[str], font_file: Any) -> set[str]:
        return {each for each in characters if not get_font(font_file).get_char_index(ord(each))}

    missing: set[str] = set()
    for label in artist.findobj(Text):
        text = printable(label.get_text()).replace("\t", " ").replace("\r", "")
        label.set_text(text)
        if text.isascii():
            continue
        wanted = lacking(set(text) - {"\n"}, findfont(label.get_fontproperties()))
        for font in fontManager.ttflist:
            # The Last Resort font has a box for every character.
            usable = wanted and not font.name.startswith("Last Resort") and os.path.exists(font.fname)
            if usable and (rest := lacking(wanted, font.fname)) != wanted:
                label.set_fontfamily(list(dict.fromkeys([*label.get_fontfamily(), font.name])))
                wanted = rest
        missing |= wanted
    return "".join(sorted(missing))
