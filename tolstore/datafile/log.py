"""The record of what became of each column and each line. It outlives a refusal, so that it can be shown."""

from dataclasses import dataclass, field, replace

import numpy as np

from tolstore.datafile.formats.grid import Grid, Rows
from tolstore.datafile.questions import Ambiguity, Reading, question


@dataclass
class ReadingLog:
    """What the reader has to tell of a file. Columns are keyed by their position, counted from 1."""

    header_line: int | None = None
    columns: dict[int, tuple[str, list[str]]] = field(default_factory=dict)  # a name and a few cells
    roles: dict[int, str] = field(default_factory=dict)
    skipped: list[tuple[str, Rows]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    guesses: list[Ambiguity] = field(default_factory=list)
    grid: Grid | None = None

    def copy(self) -> "ReadingLog":
        """Start a log that shares the columns and the lines, but keeps its own further messages."""
        return replace(self, notes=[*self.notes], cautions=[*self.cautions], guesses=[*self.guesses])

    def skip(self, lines: Rows, why: str) -> None:
        """Record that these lines are not read as data."""
        if len(lines):
            self.skipped.append((why, lines))
            self.notes.append(f"Skipped {why}: {line_list(lines)}.")

    def guess(self, assumption: str, *readings: Reading, is_remote: bool = False) -> None:
        """Record what the reader assumed, with the readings that confirm or replace it.

        A remote doubt is a warning like any other, but adds nothing to the readings of a refusal. Nor does
        one that no option settles.
        """
        code = "reading-guessed" if readings and not is_remote else "reading-doubted"
        self.guesses.append(question(assumption, readings, code))


def line_list(lines: Rows) -> str:
    """Name a few lines, or count many."""
    lines = np.unique(lines)
    if len(lines) > 4:
        return f"{len(lines):,} lines between {lines[0]} and {lines[-1]}"
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines))}"
