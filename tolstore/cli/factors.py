"""`tolstore factors`: a factor for each row of a file."""

import re
import warnings

import pandas as pd

from tolgen.errors import ArgumentError, TolstoreWarning
from tolstore.commands.recipe import Recipe
from tolstore.database.outputs import refuse_to_replace, write_output
from tolstore.datafile import TextTable, read_text_table
from tolstore.lookup.bulk import look_up_frame
from tolstore.lookup.frames import OTHER_NAMES, RESULTS, TEXT_ARGUMENTS, spelled_as_argument
from tolstore.lookup.path import ARGUMENTS
from tolstore.text import typed
from tolstore.text.spreadsheet import csv_text

_LEVELS = ("content", "confidence", "observed_fraction")
_EMPTY = ("", "NA")


def factors(recipe: Recipe) -> int:
    file, output = recipe.settings["file"], recipe.settings.get("output")
    refuse_to_replace(output, [file])
    table = read_text_table(file, **recipe.keywords)
    for note in table.notes:
        warnings.warn(note, TolstoreWarning, stacklevel=1)
    cells, fallback = _requests(table), recipe.settings.get("fallback", True)
    with recipe.open_store() as store:
        found = look_up_frame(store, cells, fallback, lambda row: f"row {row + 1} (line {table.lines[row]})")
    added = list(RESULTS)
    if "estimator" in cells:
        position = list(cells.columns).index("estimator")
        for row, estimator in zip(table.rows, found["estimator"], strict=True):
            row[position] = estimator
    else:
        added.insert(0, "estimator")
    results = found[added].astype(object).where(found[added].notna(), "").to_numpy().tolist()
    rows = ([*row, *result] for row, result in zip(table.rows, results, strict=True))
    write_output(csv_text([[*table.header, *added], *rows]), output)
    return 0


def _requests(table: TextTable) -> pd.DataFrame:
    """The file's columns under the arguments' names, with the arguments' numbers read."""
    spelled = [spelled_as_argument(name) for name in table.header]
    spelled = [OTHER_NAMES[name] if OTHER_NAMES.get(name, name) not in spelled else name for name in spelled]
    names = [
        name if name in ARGUMENTS else written for name, written in zip(spelled, table.header, strict=True)
    ]
    columns = {}
    for position, name in enumerate(names):
        cells = [row[position] for row in table.rows]
        values = {cell: _value(name, cell) for cell in set(cells)} if name in ARGUMENTS else {}
        columns[position] = pd.Series([values.get(cell) for cell in cells], dtype=object)
    return pd.DataFrame(columns).set_axis(names, axis=1)


def _value(name: str, cell: str) -> object:
    """Text that is no number is passed on, for the row's own check to name."""
    if cell in _EMPTY:
        return None
    if name in TEXT_ARGUMENTS or cell.lower().lstrip("+-") == "nan":
        return cell
    if name == "removals":
        words = re.split(r"\s*[,;]\s*|\s+", cell.strip("[]() "))
        return tuple(map(int, words)) if all(re.fullmatch(r"[0-9]{1,9}", word) for word in words) else cell
    if name not in _LEVELS and re.fullmatch(r"[1-9]\d{0,2}(,\d{3}|\.\d\d0)", cell):
        return f"{cell} (a thousands separator, or a decimal mark?)"
    try:
        return (typed.level if name in _LEVELS else typed.number)(cell.replace(",", "."))
    except ArgumentError:
        return cell
