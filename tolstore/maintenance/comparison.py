"""Comparing two databases, with changes measured in combined standard errors."""

import os
from collections.abc import Collection
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from tolgen.engine.coverage import chance_limit
from tolgen.laws.conditional import BATCHES
from tolgen.numerics.special import Array
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolstore.database.format import ESTIMATES
from tolstore.database.reader import Reader
from tolstore.database.stored import StoredDesign
from tolstore.maintenance.damage import read_listed, recorded_tasks, trusted_questions
from tolstore.text.results import Result

_SHOWN = 20
_LARGEST = 1e30  # a change that fits in single precision


@dataclass(frozen=True)
class Difference(Result):
    """How a later database differs from an earlier one.

    Attributes:
        compared: Factors in both files. `added`, `removed` and `changed` count factors too.
        significant: Those that changed by more than `limit` combined standard errors.
        largest: The largest change, in the same unit.
        details: A line for each of the first designs concerned.
        repaired: Designs that were damaged and are now intact. Their old numbers are not compared.
        damaged: Designs of the later file that fail their checksum.
    """

    compared: int
    added: int
    removed: int
    changed: int
    significant: int
    largest: float
    limit: float
    details: tuple[str, ...]
    repaired: int = 0
    damaged: int = 0

    @property
    def passed(self) -> bool:
        return not (self.removed or self.significant or self.damaged)

    def __str__(self) -> str:
        lines = [
            f"{self.added:,} added, {self.removed:,} removed, "
            f"{self.changed:,} changed of {self.compared:,} in both"
        ]
        if self.repaired or self.damaged:
            lines.append(f"designs repaired: {self.repaired:,}; damaged in the new file: {self.damaged:,}")
        if self.changed:
            lines.append(
                f"largest change {self.largest:.2f} standard errors; chance explains up to {self.limit:.2f}, "
                f"and {self.significant:,} exceed that"
            )
        return "\n".join(
            [*lines, *(f"  {each}" for each in self.details), "passed" if self.passed else "FAILED"]
        )


def diff(old: str | os.PathLike[str], new: str | os.PathLike[str]) -> Difference:
    """Compare two databases, of the same format or not.

    Args:
        old: The earlier database.
        new: The later one.

    Returns:
        A `Difference`. It has `passed` when nothing was removed, nothing in `new` is damaged, and no change
        is larger than chance explains among so many.

    Raises:
        DatabaseError: If a file is missing, is not ours, or is too damaged to list its designs.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     grid, old, new = (pathlib.Path(folder, name) for name in ("grid.toml", "old.db", "new.db"))
    ...     for db, n in ((old, [5]), (new, [5, 6])):
    ...         _ = grid.write_text(f'family = "normal"\\nn = {n}\\ncontent = 0.9')
    ...         _ = tolstore.build(grid, db, jobs=1)
    ...     print(tolstore.diff(old, new).added)
    1
    """
    compared = 0
    counts = {"added": 0, "removed": 0}
    lines: dict[str, list[str]] = {"added": [], "removed": [], "repaired": [], "damaged": []}
    changes: dict[Design, Array] = {}
    with closing(Reader(Path(old))) as before, closing(Reader(Path(new))) as after:
        earlier, later = set(before.designs()), set(after.designs())
        recorded = cache(lambda reader: recorded_tasks(reader)[0])

        def held(reader: Reader, design: Design, stored: StoredDesign | None) -> Collection[Question]:
            if stored and stored.intact:
                return stored.layout.row
            asked = (each for task in recorded(reader).get(design, []) for each in task.questions)
            return dict.fromkeys(trusted_questions(stored) or asked)

        for design in sorted(earlier | later, key=lambda each: each.key):
            was, now = read_listed(before, design), read_listed(after, design)
            had = held(before, design, was) if design in earlier else ()
            has = held(after, design, now) if design in later else ()
            for verb, these, others in (("removed", had, has), ("added", has, had)):
                if only := [question for question in these if question not in others]:
                    counts[verb] += len(only)
                    several = f"{len(only)} factors, such as " if only[1:] else ""
                    lines[verb].append(f"{verb}: {design}: {several}{only[0]}")
            if design in later and not (now and now.intact):
                lines["damaged"].append(f"damaged: {design}")
            elif now and design in earlier and not (was and was.intact):
                lines["repaired"].append(f"repaired: {design}")
            if was and was.intact and now:
                sizes = _changes(was, now)
                compared += int(np.count_nonzero(~np.isnan(sizes[:, 0])))
                if np.nanmax(sizes, initial=0) > 0:
                    changes[design] = np.minimum(sizes.max(axis=1), _LARGEST).astype(np.float32)

        # Each factor has up to three numbers, and each error is itself estimated from a few batches.
        limit = chance_limit(3 * compared, degrees_of_freedom=BATCHES - 1)
        worst = sorted(changes, key=lambda design: -np.nanmax(changes[design]))
        large = [
            _described(before, after, each) for each in worst[:_SHOWN] if np.nanmax(changes[each]) > limit
        ]
    return Difference(
        compared,
        counts["added"],
        counts["removed"],
        sum(int(np.count_nonzero(sizes > 0)) for sizes in changes.values()),
        sum(int(np.count_nonzero(sizes > limit)) for sizes in changes.values()),
        float(np.nanmax(changes[worst[0]])) if worst else 0.0,
        limit,
        (
            *large,
            *_first(lines["damaged"], _SHOWN),
            *_first(lines["removed"], _SHOWN),
            *_first(lines["repaired"], _SHOWN),
            *_first(lines["added"], 5),
        ),
        len(lines["repaired"]),
        len(lines["damaged"]),
    )


def _changes(was: StoredDesign, now: StoredDesign) -> Array:
    """For each old factor, the change of its two ends and of γ′ in standard errors. NaN if it is gone."""
    rows = np.array([now.layout.row.get(question, -1) for question in was.layout.questions], dtype=int)
    sizes = np.full((len(rows), 3), np.nan)
    kept, places = rows >= 0, rows[rows >= 0]
    old, new = was.estimates[kept], now.estimates[places]
    with np.errstate(all="ignore"):
        found = np.abs(new - old) / np.hypot(now.errors[places], was.errors[kept])
    found[np.isnan(found)] = np.inf
    same = (new == old) | (np.isnan(new) & np.isnan(old))
    sizes[kept] = np.where(same, 0, found)
    return sizes


def _described(before: Reader, after: Reader, design: Design) -> str:
    was, now = before.read(design), after.read(design)
    assert was and now
    sizes = _changes(was, now)
    row, column = np.unravel_index(np.nanargmax(sizes), sizes.shape)
    question = was.layout.questions[row]
    old, new = was.estimates[row, column], now.estimates[now.layout.row[question], column]
    change = f"{ESTIMATES[column]} {old:.8g} to {new:.8g}, {sizes[row, column]:.1f} standard errors"
    return f"changed: {design}: {question}: {change}"


def _first(lines: list[str], count: int) -> list[str]:
    return lines[:count] + ([f"and {len(lines) - count:,} more designs"] if lines[count:] else [])
