"""Reads a data file, as people save it, into validated samples.

The stages are `formats` (bytes to cells), `layout` (cells to a table) and `columns` (a table to
observations). Where a file can be read in several ways, the reader either refuses it or warns that it has
guessed. Both come as a `Ambiguity`, which lists the likely readings. Its rules are in
docs/reference/data-files.md.
"""

from tolstore.datafile.explanation import ExplainedColumn, Explanation, SkippedLine, explain
from tolstore.datafile.formats.grid import MAX_BYTES, too_large
from tolstore.datafile.formats.source import Upload, read_bytes
from tolstore.datafile.questions import Ambiguity, Reading, UnclearFileError
from tolstore.datafile.samples import Group, read_samples
from tolstore.datafile.text_table import TextTable, read_text_table

__all__ = [
    "MAX_BYTES",
    "Ambiguity",
    "ExplainedColumn",
    "Explanation",
    "Group",
    "Reading",
    "SkippedLine",
    "TextTable",
    "UnclearFileError",
    "Upload",
    "explain",
    "read_bytes",
    "read_samples",
    "read_text_table",
    "too_large",
]
