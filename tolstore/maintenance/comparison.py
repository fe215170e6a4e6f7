"""Comparing two databases, with changes measured in combined standard errors."""

import os
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tolgen.engine.coverage import chance_limit
from tolgen.laws.conditional import BATCHES
from tolgen.numerics.special import Array
from tolgen.spec.design import Design
from tolgen.spec.question import Solution
from tolstore.database.reader import Reader, StoredDesign

_SHOWN = 20


@dataclass(frozen=True)
class Difference:
    """Counts of factors. `significant` are those that changed by more than `limit` standard errors."""

    compared: int
    added: int
    removed: int
    changed: int
    significant: int
    largest: float
    limit: float
    details: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return not (self.removed or self.significant)

    def __str__(self) -> str:
        lines = [
            f"{self.added:,} added, {self.removed:,} removed, "
            f"{self.changed:,} changed of {self.compared:,} in both"
        ]
        if self.changed:
            lines.append(
                f"largest change {self.largest:.2f} standard errors; chance explains up to {self.limit:.2f}, "
                f"and {self.significant:,} exceed that"
            )
        return "\n".join(
            [*lines, *(f"  {each}" for each in self.details), "passed" if self.passed else "FAILED"]
        )


def diff(old: str | os.PathLike[str], new: str | os.PathLike[str]) -> Difference:
    """It passes when nothing was removed and no change is larger than chance explains among so many."""
    added = removed = compared = 0
    additions: list[str] = []
    removals: list[str] = []
    changes: dict[Design, Array] = {}
    with closing(Reader(Path(old))) as before, closing(Reader(Path(new))) as after:
        for design in sorted({*before.designs(), *after.designs()}, key=lambda each: each.key):
            was, now = before.read(design), after.read(design)
            for has, lacks, listed, verb in ((was, now, removals, "removed"), (now, was, additions, "added")):
                if only := [
                    q for q in (has.layout.questions if has else ()) if not (lacks and q in lacks.layout.row)
                ]:
                    listed.append(
                        f"{verb}: {design}: "
                        + (f"{len(only)} factors, such as " if only[1:] else "")
                        + str(only[0])
                    )
                    removed, added = removed + len(only) * (has is was), added + len(only) * (has is now)
            if was and now:
                sizes = _changes(was, now)
                compared += int(np.count_nonzero(~np.isnan(sizes[:, 0])))
                if np.nanmax(sizes, initial=0) > 0:
                    changes[design] = sizes.max(axis=1).astype(np.float32)

        # Each factor has up to three numbers, and each error is itself estimated from a few batches.
        limit = chance_limit(3 * compared, degrees_of_freedom=BATCHES - 1)
        worst = sorted(changes, key=lambda design: -np.nanmax(changes[design]))
        large = [
            _described(before, after, each) for each in worst[:_SHOWN] if np.nanmax(changes[each]) > limit
        ]
    return Difference(
        compared,
        added,
        removed,
        sum(int(np.count_nonzero(sizes > 0)) for sizes in changes.values()),
        sum(int(np.count_nonzero(sizes > limit)) for sizes in changes.values()),
        float(np.nanmax(changes[worst[0]])) if worst else 0.0,
        limit,
        (*large, *_first(removals, _SHOWN), *_first(additions, 5)),
    )


def _changes(was: StoredDesign, now: StoredDesign) -> Array:
    """For each old factor, the change of its two ends and of γ′ in standard errors. NaN if it is gone."""
    rows = np.array([now.layout.row.get(question, -1) for question in was.layout.questions], dtype=int)
    sizes = np.full((len(rows), 3), np.nan)
    old, new = was.values[rows >= 0], now.values[rows[rows >= 0]]
    with np.errstate(divide="ignore", invalid="ignore"):
        found = np.nan_to_num(
            np.abs(new[:, :3] - old[:, :3]) / np.hypot(new[:, 3:6], old[:, 3:6]), nan=np.inf, posinf=np.inf
        )
    same = (new[:, :3] == old[:, :3]) | (np.isnan(new[:, :3]) & np.isnan(old[:, :3]))
    sizes[rows >= 0] = np.where(same, 0, found)
    return sizes


def _described(before: Reader, after: Reader, design: Design) -> str:
    was, now = before.read(design), after.read(design)
    assert was and now
    sizes = _changes(was, now)
    row, column = np.unravel_index(np.nanargmax(sizes), sizes.shape)
    question = was.layout.questions[row]
    old, new = was.values[row, column], now.values[now.layout.row[question], column]
    change = f"{Solution._fields[column]} {old:.8g} to {new:.8g}, {sizes[row, column]:.1f} standard errors"
    return f"changed: {design}: {question}: {change}"


def _first(lines: list[str], count: int) -> list[str]:
    return lines[:count] + ([f"and {len(lines) - count:,} more designs"] if lines[count:] else [])
