"""The flags that say how FILE is to be read, and reading it."""

import argparse
import sys
from typing import Any

from tolstore.cli.options import given
from tolstore.datafile import Group, read_samples

FILE_FLAGS = {
    "column": ("C", "the column of values, by name or by position from 1"),
    "status": ("C", "the column that tells failures from censored values, or none"),
    "failed": ("VALUE", "the status that marks a failure"),
    "count": ("C", "the column with the number of units in each row, or none"),
    "by": ("C,C", "one result for each combination of these columns"),
    "censoring": ("KIND", "none, type-1, type-2 or left (default what the data show)"),
    "sheet": ("S", "the sheet of a workbook, by name or by position"),
    "encoding": ("E", "the text encoding (default detected)"),
    "decimal": ("D", "point or comma"),
    "delimiter": ("D", "comma, semicolon, tab, space, none or one symbol"),
}
READING = (*FILE_FLAGS, "header")


def add_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="CSV, text or .xlsx; - for standard input")
    reading = parser.add_argument_group("reading FILE, where it does not settle these itself")
    for name, (metavar, text) in FILE_FLAGS.items():
        reading.add_argument(f"--{name}", metavar=metavar, help=text)
    reading.add_argument("--header", type=int, metavar="LINE", help="the header's line, or 0 for none")


def read_groups(arguments: argparse.Namespace, **others: Any) -> list[Group]:
    """Read FILE, and say once what was guessed or skipped. `others` go to `read_samples`."""
    groups = read_samples(arguments.file, **given(arguments, *READING, "n"), **others)
    shared = set.intersection(*(set(group.observations.notes) for group in groups))
    lines = (
        note if note in shared else f"{heading(group)}: {note}"
        for group in groups
        for note in group.observations.notes
    )
    for line in dict.fromkeys(lines):
        print(f"tolstore: note: {line}", file=sys.stderr)
    return groups


def heading(group: Group) -> str:
    return ", ".join(f"{' '.join(name.split())} = {text}" for name, text in group.key.items())
