"""Finds specification limits that a file states. They are offered to the user, and never applied."""

import re

from tolstore.datafile.cells import names
from tolstore.datafile.cells.written import PLAIN_FORMS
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
    texts = [value.heading, *table.beside, *table.above.values(), *table.below.values()]
    for column in table.columns:
        # "Impurity upper" is no limit on the potency.
        own = names.words(column.heading) - names.words(value.heading)
        is_data = upper_ends is not None and upper_ends.position == column.position
        if column.is_constant and own and own <= _WORDS and not is_data:
            texts.append(f"{' '.join(own & {'lsl', 'usl', 'lower', 'upper'})} {column.sample[0]}")
    found: dict[bool, set[float]] = {True: set(), False: set()}
    for match in _LIMIT.finditer("\n".join(text[:2000] for text in texts).translate(PLAIN_FORMS)):
        found[bool(match["lower"])].add(float(match["number"].replace(",", ".")))
    lower, upper = (min(numbers, default=None) for numbers in found.values())
    is_reversed = lower is not None and upper is not None and lower >= upper
    return (lower, upper) if max(map(len, found.values())) == 1 and not is_reversed else None
