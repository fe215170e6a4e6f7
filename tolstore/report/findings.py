"""What a report or the page shows of an analysis, whether it came from a command or from Python."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tolgen.errors import ArgumentError, MissingExtraError
from tolstore.commands.analysis import GroupResult, explain_file
from tolstore.commands.recipe import Recipe
from tolstore.commands.reproduction import Reproduction, reproduction, reproduction_of_result
from tolstore.commands.summary import summary_table
from tolstore.datafile import Explanation, Group
from tolstore.intervals.grouped import Answered
from tolstore.intervals.method import Method
from tolstore.intervals.registry import choose
from tolstore.intervals.result.base import diagnostic_rows
from tolstore.plots import figure_bytes
from tolstore.plots.results import MOST_PANELS, plot, results_figure
from tolstore.text.numbers import percent
from tolstore.text.rows import Row

MOST_LISTED = 400  # rows of a sample; the file's checksum stands for a longer one
_CALLS = ("interval", "capability", "percentile", "survival")


@dataclass(frozen=True)
class Section:
    """One result. `position` counts the sections from 0, and `repeats_data` marks a group's later times."""

    answer: Answered
    position: int
    repeats_data: bool = False

    @property
    def method(self) -> Method:
        return choose(self.answer.request)

    @property
    def details(self) -> list[Row]:
        """Give every labelled line of the result but those on the checks, which have a table of their own."""
        result = self.answer.result
        checks = diagnostic_rows(result.diagnostics, verbose=True)
        return [row for row in result.verbose_rows if row not in checks]

    def requirement(self, units: str) -> list[Row]:
        """Give what was asked, as labelled lines."""
        result, suffix = self.answer.result, f" {units}" if units else ""
        spec = zip(("at least", "at most"), getattr(result, "spec", None) or (None, None), strict=True)
        shares = {"content": "content", "q": "percentile", "confidence": "confidence"}
        return [
            (
                "specification",
                " and ".join(f"{side} {end:.15g}{suffix}" for side, end in spec if end is not None),
            ),
            *(
                (label, percent(value))
                for name, label in shares.items()
                if (value := getattr(result, name, None))
            ),
            ("family", result.family),
        ]

    @cached_property
    def records(self) -> list[str]:
        """Give each row in the order of the data, with its count and its conditions."""
        sample = self.answer.request.data
        if sample is None or len(sample.low) > MOST_LISTED:
            return []
        records = []
        for row, (low, high, count) in enumerate(zip(sample.low, sample.high, sample.counts, strict=True)):
            text = f"{low:.12g}" if low == high else f"{low:.12g} to {high:.12g}"
            text = f"> {low:.12g}" if high == np.inf else f"< {high:.12g}" if low == -np.inf else text
            known = [_cell(column[row]) for column in sample.columns.values()]
            text += f" × {count:,}" if count > 1 else ""
            records.append(f"{text} ({', '.join(known)})" if known else text)
        return records

    @cached_property
    def plot(self) -> tuple[str, str]:
        """Give the plot as an image's address, or else an empty address and the reason."""
        if self.answer.request.data is None:
            return "", "Summary statistics have no plot."
        if self.position >= MOST_PANELS:
            return "", f"Only the first {MOST_PANELS} results are plotted."
        return plot_address(self.answer.result, self.answer.heading)


@dataclass(frozen=True)
class Findings:
    """The results of one analysis. `recipe` is None if they came from Python, and then there is no file."""

    call: str
    sections: list[Section]
    reproduction: Reproduction
    summary: Sequence[Sequence[str]] = ()
    recipe: Recipe | None = None
    explanation: Explanation | None = None


def findings_of_recipe(recipe: Recipe, groups: Sequence[Group], outcomes: Sequence[GroupResult]) -> Findings:
    sections = [
        Section(each.answer, position, position > 0 and each.group is outcomes[position - 1].group)
        for position, each in enumerate(outcomes)
    ]
    call, explanation = recipe.command.call, explain_file(recipe) if groups else None
    return Findings(
        call, sections, reproduction(recipe, groups), summary_table(call, outcomes), recipe, explanation
    )


def findings_of_result(result: Any) -> Findings:
    call = type(result).__name__.lower()
    if call not in _CALLS:
        raise ArgumentError(
            f"a report is made of a result of {', '.join(_CALLS[:-1])} or {_CALLS[-1]}, "
            f"not of a {type(result).__name__}"
        )
    if (request := result.request) is None:
        raise ArgumentError(
            f"this result was copied or unpickled, so it no longer holds its data: call {call} again"
        )
    return Findings(call, [Section(Answered("", request, result), 0)], reproduction_of_result(call, result))


def plot_address(result: Any, heading: str = "") -> tuple[str, str]:
    """Give a result's plot as an address that holds the SVG image, or an empty address and the reason."""
    try:
        figure = results_figure([Answered(heading, result.request, result)]) if heading else plot(result)
    except (MissingExtraError, ArgumentError) as error:
        if isinstance(error, ArgumentError) and error.code != "no-picture":
            raise
        return "", f"There is no plot, because {error}."
    image = figure_bytes(figure, "svg", metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{b64encode(image).decode()}", ""


def _cell(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
