"""Plots. They need matplotlib, the optional `plot` extra, and no display."""

import io
import os
import textwrap
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tolgen.errors import ArgumentError, MissingExtraError, TolstoreWarning
from tolgen.messages import Message
from tolstore.database.outputs import Place, write_output
from tolstore.text.characters import printable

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
    """Put the user's heading and the result's sentence above a plot, and the legend below it."""
    lines = [heading, *(textwrap.fill(line, 84) for line in sentence.splitlines())]
    axes.set_title("\n".join(filter(None, lines)), fontsize=9, parse_math=False)
    legend = axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=2, fontsize=8, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    _make_printable(axes)


def plot_path(path: Place) -> Path:
    """Return the file that a plot is written to: a name with no suffix gets .png."""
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


def _make_printable(artist: "Figure | Axes") -> str:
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
