"""tolstore factors"""

import argparse
import re
import warnings

import pandas as pd

from tolgen.errors import TolstoreWarning
from tolstore.cli import options
from tolstore.database.outputs import refuse_to_replace, write_output
from tolstore.datafile import TextTable, read_text_table
from tolstore.lookup.bulk import look_up_frame
from tolstore.lookup.frames import OTHER_NAMES, RESULTS, TEXT_ARGUMENTS, spelled_as_argument
from tolstore.lookup.path import ARGUMENTS
from tolstore.store import Store
from tolstore.text.spreadsheet import csv_text

_LEVELS = ("content", "confidence", "observed_fraction")
_EMPTY = ("", "NA")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help=f"a table with columns among {', '.join(ARGUMENTS)}; - for standard input",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="where to write the CSV (default standard output)"
    )
    parser.add_argument("--sheet", help="the sheet of a workbook")
    parser.add_argument("--encoding", help="the file's encoding, where it cannot be told")
    parser.add_argument("--delimiter", help="the file's delimiter, where it cannot be told")
    options.add_no_fallback(parser)
    options.add_database(parser)


def run(arguments: argparse.Namespace) -> int:
    refuse_to_replace(arguments.output, [arguments.file])
    table = read_text_table(
        arguments.file, sheet=arguments.sheet, encoding=arguments.encoding, delimiter=arguments.delimiter
    )
    for note in table.notes:
        warnings.warn(note, TolstoreWarning, stacklevel=1)
    cells = _requests(table)
    with Store(arguments.db) as store:
        found = look_up_frame(
            store, cells, arguments.fallback, lambda row: f"row {row + 1} (line {table.lines[row]})"
        )
    added = list(RESULTS)
    if "estimator" in cells:
        position = list(cells.columns).index("estimator")
        for row, estimator in zip(table.rows, found["estimator"], strict=True):
            row[position] = estimator
    else:
        added.insert(0, "estimator")
    results = found[added].astype(object).where(found[added].notna(), "").to_numpy().tolist()
    rows = ([*row, *result] for row, result in zip(table.rows, results, strict=True))
    write_output(csv_text([[*table.header, *added], *rows]), arguments.output)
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
        return (options.level if name in _LEVELS else options.number)(cell.replace(",", "."))
    except argparse.ArgumentTypeError:
        return cell
