"""Finds specification limits that a file states. They are offered to the user, and never applied."""

import re
from collections.abc import Iterator

import numpy as np

from tolstore.datafile.cells import names
from tolstore.datafile.cells.written import PLAIN_FORMS, looks_numeric
from tolstore.datafile.columns.values import candidates
from tolstore.datafile.layout.column import Column
from tolstore.datafile.layout.table import Table

_WORDS = names.vocabulary("lsl usl lower upper spec specification limit tolerance tol")
_LIMIT = re.compile(
    r"(?i)(?<![a-z])(?:(?P<lower>lsl|lower)|usl|upper)(?:[ _](?:spec\w*|tol\w*|limit))*(?: \(\w+\))?[ :=]+"
    r"(?P<number>[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)(?![\d.,]\d)"
)


def find_specification(
    table: Table, value: Column, upper_ends: Column | None
) -> tuple[float | None, float | None] | None:
    """Look in the values' heading, in columns that hold one number, and in notes around the data.

    If the values are intervals, the column of their `upper_ends` is no limit, whatever its name.
    """
    others = [each for each in table.columns if not (upper_ends and upper_ends.position == each.position)]
    texts = "\n".join(text[:2000] for text in _texts_about(value, others, table))
    found: dict[bool, set[float]] = {True: set(), False: set()}
    for match in _LIMIT.finditer(texts.translate(PLAIN_FORMS)):
        found[bool(match["lower"])].add(float(match["number"].replace(",", ".")))
    if max(map(len, found.values())) != 1:
        return None
    lower, upper = (min(numbers, default=None) for numbers in found.values())
    if lower is None or upper is None:
        return lower, upper
    # Limits that no value is near are deviations from a nominal size, or are for something else.
    is_far = len(value.numbers) and np.abs(value.numbers - (lower + upper) / 2).min() > 5 * (upper - lower)
    return None if lower >= upper or is_far else (lower, upper)


def _texts_about(value: Column, columns: list[Column], table: Table) -> Iterator[str]:
    """Yield the texts that may state the values' limits. Beside other measurements, they must be its own."""
    own, grid = np.unique(value.index).tolist(), value.grid
    is_alone = len(own) > 1 or all(each.index in own or each.is_planned for each in candidates(columns))
    yield value.heading
    for line, text in (table.above | table.below).items():
        row = grid.row(int(np.searchsorted(grid.lines, line)), max(own) + 1)
        label, *cells = list(filter(None, row)) or [""]
        if all(map(looks_numeric, cells)) and (len(cells) > 1 or not is_alone):  # a limit for each column
            yield from (f"{label} {row[index]}" for index in own)
        elif is_alone:
            yield text
    yield from table.beside if is_alone else ()
    named = names.words(value.heading)
    for column in columns:
        words = names.words(column.heading)
        extra = words - named  # "Impurity upper" is no limit on the potency
        if column.is_constant and extra and extra <= _WORDS and (is_alone or words & named):
            yield f"{' '.join(extra & {'lsl', 'usl', 'lower', 'upper'})} {column.sample[0]}"
