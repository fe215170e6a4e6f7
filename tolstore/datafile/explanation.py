"""How a file was understood, for people to check."""

import inspect
from dataclasses import dataclass
from typing import Any

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Spelling, as_keyword, worded
from tolstore.datafile.formats.grid import shortened
from tolstore.datafile.formats.source import Source
from tolstore.datafile.log import ReadingLog
from tolstore.datafile.options import Options
from tolstore.datafile.samples import read_samples, read_with_log

_MOST_LINES = 200  # for each reason; the notes count them all


@dataclass(frozen=True)
class ExplainedColumn:
    """`role` is values, lower, upper, status, count, by, batch, on, where, failures, censored,
    inspected, minus, limit, statistics, unused or empty; or undecided, where a refusal came first."""

    name: str
    position: int
    role: str
    cells: tuple[str, ...]


@dataclass(frozen=True)
class SkippedLine:
    line: int
    reason: str
    text: str


@dataclass(frozen=True)
class Explanation:
    """`samples` describes each group in a line, and is empty when there is a `refusal`."""

    header_line: int | None
    columns: tuple[ExplainedColumn, ...]
    skipped: tuple[SkippedLine, ...]
    samples: tuple[str, ...]
    notes: tuple[str, ...]
    cautions: tuple[str, ...]
    refusal: str | None

    def __str__(self) -> str:
        return "\n".join([*self.lines(), *([f"Refused: {self.refusal}"] if self.refusal else [])])

    def lines(self, spelling: Spelling = as_keyword) -> list[str]:
        """Describe everything but the refusal. `spelling` words the options that notes and warnings name."""
        names = [" ".join(column.name.split()) or "(no name)" for column in self.columns]
        width = max(map(len, names), default=0)
        lines = [f"Header: line {self.header_line}"] if self.header_line else []
        for name, each in zip(names, self.columns, strict=True):
            lines.append(
                f"Column {each.position:<2} {name:<{width}}  {each.role:<11} {' | '.join(each.cells)}"
            )
        lines += [f"Line {x.line} is skipped {x.reason}: {x.text}".rstrip(": ") for x in self.skipped]
        for start, texts in (("Sample", self.samples), ("Note", self.notes), ("Warning", self.cautions)):
            lines += [f"{start}: {worded(text, spelling)}" for text in texts]
        return lines


def explain(source: Source, **options: Any) -> Explanation:
    """Say how `read_samples` understands each column and each skipped line, even if it refuses the file.

    Args:
        source: A path, "-" for standard input, or an `Upload`.
        options: The keywords of `read_samples`.

    Returns:
        The columns with their roles, the skipped lines with their reasons, and the samples or the refusal.

    >>> from tolstore.datafile import Upload, explain
    >>> [column.role for column in explain(Upload("pasted", "hours,state\\n5,F\\n7,F\\n9,S")).columns]
    ['values', 'status']
    """
    inspect.signature(read_samples).bind(source, **options)  # refuses an unknown keyword
    log, groups, refusal = ReadingLog(), [], None
    try:
        groups = read_with_log(source, Options(**(read_samples.__kwdefaults__ or {}) | options), log)
    except ArgumentError as error:
        refusal = error.message
    samples = [(f"{group}: " if group.key else "", group.observations) for group in groups]

    def said(what: str) -> tuple[str, ...]:
        shared = [*(log.guesses if what == "cautions" and groups else []), *getattr(log, what)]
        own = [Message(at, x) for at, sample in samples for x in getattr(sample, what) if x not in shared]
        return tuple(dict.fromkeys([*shared, *own]))

    reasons = sorted({(int(line), why) for why, lines in log.skipped for line in lines[:_MOST_LINES]})
    grid = log.grid
    texts = grid.texts(np.flatnonzero(np.isin(grid.lines, [line for line, _ in reasons]))) if grid else {}
    columns = tuple(
        ExplainedColumn(name, at, log.roles.get(at, "undecided"), tuple(_brief(x, 20) for x in cells))
        for at, (name, cells) in sorted(log.columns.items())
    )
    skipped = tuple(SkippedLine(line, why, _brief(texts.get(line, ""), 60)) for line, why in reasons)
    described = tuple(at + sample.describe() for at, sample in samples)
    notes, cautions = said("notes"), said("cautions")
    return Explanation(log.header_line, columns, skipped, described, notes, cautions, refusal)


def _brief(text: str, length: int) -> str:
    return shortened(" ".join(text.split()), length)
