"""Users' text in a plot is drawn, or the user is told why it is not."""

import warnings
from xml.etree import ElementTree

import pytest

from tolstore import TolstoreWarning
from tolstore.plots import figure_bytes, new_axes


def labelled(text):
    figure, axes = new_axes((2, 2))
    axes.set_xlabel(text, parse_math=False)
    return figure


@pytest.fixture
def only_bundled_fonts(monkeypatch):
    from matplotlib import font_manager, get_data_path

    fonts = [each for each in font_manager.fontManager.ttflist if each.fname.startswith(get_data_path())]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", fonts)


@pytest.mark.filterwarnings("error::UserWarning")
def test_control_characters_leave_the_svg_valid():
    image = figure_bytes(labelled("a\x00b\x01c\x1b\t\x7f\uffff\ud800 -- d"), "svg")
    assert ElementTree.fromstring(image).tag.endswith("svg") and "a\ufffdb".encode() in image


@pytest.mark.filterwarnings("error::UserWarning")
def test_without_a_font_an_svg_keeps_the_text_and_a_png_explains(only_bundled_fonts):
    assert "強度" in "".join(ElementTree.fromstring(figure_bytes(labelled("強度"), "svg")).itertext())
    with pytest.warns(TolstoreWarning, match="No installed font has the characters 度強") as caught:
        figure_bytes(labelled("強度 in µm"), "png")
    assert len(caught) == 1


def test_another_font_supplies_what_the_usual_one_lacks(only_bundled_fonts):
    figure = labelled("\u24b6")  # a circled A, which STIX has and DejaVu Sans does not
    with warnings.catch_warnings(action="error", category=UserWarning):
        figure_bytes(figure, "png")
        figure.canvas.draw()
    assert len(figure.axes[0].xaxis.label.get_fontfamily()) == 2
