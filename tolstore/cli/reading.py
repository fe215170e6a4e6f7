"""The flags that say how FILE is to be read, and reading it."""

import argparse
import sys
from typing import Any

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Setting, worded
from tolstore.cli.options import given, print_json
from tolstore.datafile import Group, Question, UnclearFileError, explain, read_samples
from tolstore.text.spelling import as_flag

FILE_FLAGS = {
    "column": (
        "C",
        "the values, by name or by position from 1; A,B for a result each; all for a block",
    ),
    "stack": ("C,C", "columns that are one sample, read row by row; x1..x5 names a range"),
    "minus": ("C", "a column to subtract from the values, row by row"),
    "lower": ("C", "the column with the lower ends of intervals"),
    "upper": ("C", "the column with their upper ends"),
    "status": ("C", "the column that tells failures from censored values, or none"),
    "failed": ("VALUE", "the status that marks a failure or a detect; several with commas"),
    "failed_when_filled": ("C", "a column that is filled for failed units, and empty for survivors"),
    "count": ("C", "the column with the number of units in each row, or none"),
    "by": ("C,C", "one result for each combination of these columns"),
    "censoring": ("KIND", "the side, left or right, or a scheme such as type-1 (default what the data show)"),
    "sheet": ("S", "the sheet of a workbook, by name or by position"),
    "encoding": ("E", "the text encoding (default detected)"),
    "decimal": ("D", "point or comma"),
    "delimiter": ("D", "comma, semicolon, tab, space, none or one symbol"),
}
READING = (*FILE_FLAGS, "header", "where", "pool", "skip_missing")


def add_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="text, .xlsx or .xls; - for standard input")
    reading = parser.add_argument_group("reading FILE, where it does not settle these itself")
    for name, (metavar, text) in FILE_FLAGS.items():
        reading.add_argument(as_flag(Setting(name)), metavar=metavar, help=text)
    reading.add_argument("--header", type=int, metavar="LINE", help="the header's line, or 0 for none")
    reading.add_argument(
        "--where", action="append", metavar="TEST", help="keep rows such as 'temp>150' or lot=A; may repeat"
    )
    reading.add_argument(
        "--pool", action="store_true", help="the rows are one population, whatever other columns say"
    )
    reading.add_argument(
        "--skip-missing",
        action="store_true",
        help="leave out empty cells and marks such as NA, and count them",
    )
    reading.add_argument(
        "--explain", action="store_true", help="show how each column and line is understood, and fit nothing"
    )


def read_groups(arguments: argparse.Namespace, **others: Any) -> list[Group]:
    """Read FILE, and say once what was guessed or skipped. `others` go to `read_samples`."""
    groups = read_samples(arguments.file, **given(arguments, *READING, "n"), **others)
    shared = set.intersection(*(set(group.observations.notes) for group in groups))
    lines = (
        note if note in shared else Message(f"{heading(group)}: ", note)
        for group in groups
        for note in group.observations.notes
    )
    for line in dict.fromkeys(lines):
        print(f"tolstore: note: {worded(line, as_flag)}", file=sys.stderr)
    return groups


def print_explanation(arguments: argparse.Namespace, **others: Any) -> None:
    """Print how FILE is understood. A refusal is then raised, as it would be without --explain."""
    if arguments.file is None:
        raise ArgumentError("--explain needs a FILE")
    explanation = explain(arguments.file, **given(arguments, *READING, "n"), **others)
    if arguments.json:
        print_json(explanation)
    elif lines := explanation.lines(as_flag):
        print("\n".join(lines))
    if isinstance(explanation.refusal, Question):
        raise UnclearFileError(explanation.refusal)
    if explanation.refusal:
        raise ArgumentError(explanation.refusal)


def heading(group: Group) -> str:
    return str(group)
