"""The report: all that a reviewer needs to follow a result, in one self-contained file."""

import hashlib
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from platform import python_version

import numpy as np
from markupsafe import Markup

from tolgen import __version__
from tolgen.errors import MissingExtraError
from tolgen.spec.observations import Observations
from tolstore.datafile import Explanation, explain, read_bytes
from tolstore.intervals.grouped import Answered
from tolstore.intervals.method import Method
from tolstore.intervals.registry import choose
from tolstore.plots import figure_bytes
from tolstore.plots.results import MOST_PANELS, results_figure
from tolstore.report.recipe import Recipe
from tolstore.report.rendering import STYLE, templates

_MOST_LISTED = 400  # records of a sample; the checksum stands for a longer one


@dataclass(frozen=True)
class Section:
    """One group. `plot` is an image's address, or else `no_plot` says why there is none."""

    answer: Answered
    method: Method
    assumptions: list[str]
    records: list[str]
    plot: str
    no_plot: str


@dataclass(frozen=True)
class Findings:
    recipe: Recipe
    sections: list[Section]
    explanation: Explanation | None


def findings(recipe: Recipe, answers: Sequence[Answered]) -> Findings:
    sections = [
        Section(
            answer,
            choose(answer.request),
            list(answer.result.assumptions),
            _records(answer.request.data),
            *_plot(answer, index),
        )
        for index, answer in enumerate(answers)
    ]
    return Findings(recipe, sections, explain(recipe.source, **recipe.for_reader) if recipe.source else None)


def report_html(found: Findings) -> str:
    data = read_bytes(found.recipe.source) if found.recipe.source else b""
    request = found.sections[0].answer.request
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy"))
    return (
        templates()
        .get_template("report.html")
        .render(
            found=found,
            style=Markup(STYLE),
            size=len(data),
            checksum=hashlib.sha256(data).hexdigest(),
            software=f"tolstore {__version__}, Python {python_version()}, {libraries}",
            database=found.recipe.db or "the one shipped with this version",
            seed=request.seed,
            made=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
            most_listed=_MOST_LISTED,
        )
    )


def _records(sample: Observations | None) -> list[str]:
    """Each row in the order of the data, with its count and its conditions."""
    if sample is None or len(sample.low) > _MOST_LISTED:
        return []
    records = []
    for row, (low, high, count) in enumerate(zip(sample.low, sample.high, sample.counts, strict=True)):
        text = f"{low:.12g}" if low == high else f"{low:.12g} to {high:.12g}"
        text = f"> {low:.12g}" if high == np.inf else f"< {high:.12g}" if low == -np.inf else text
        known = [
            f"{x:.12g}" if isinstance(x := each[row], float) else str(x) for each in sample.columns.values()
        ]
        records.append(
            text + (f" × {count:,}" if count > 1 else "") + (f" ({', '.join(known)})" if known else "")
        )
    return records


def _plot(answer: Answered, index: int) -> tuple[str, str]:
    if answer.request.data is None:
        return "", "Summary statistics have no plot."
    if index >= MOST_PANELS:
        return "", f"Only the first {MOST_PANELS} groups are plotted."
    try:
        figure = results_figure([answer])
    except MissingExtraError as error:
        return "", f"There is no plot, because {error}."
    figure.axes[0].set_title("")  # the sentence stands beside the plot, as text
    image = figure_bytes(figure, "svg", metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{b64encode(image).decode()}", ""
