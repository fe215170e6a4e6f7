"""From a data file, as people save it, to validated samples.

Every cell is used or accounted for, and one that could change the answer stops us until it is understood.

source → decoding → delimiters (or workbook) → grid → layout → roles → records → doubts → samples
"""

from tolstore.datafile.explanation import ExplainedColumn, Explanation, SkippedLine, explain
from tolstore.datafile.grid import MAX_BYTES
from tolstore.datafile.samples import Group, read_samples
from tolstore.datafile.source import Upload
from tolstore.datafile.text_table import TextTable, read_text_table

__all__ = [
    "MAX_BYTES",
    "ExplainedColumn",
    "Explanation",
    "Group",
    "SkippedLine",
    "TextTable",
    "Upload",
    "explain",
    "read_samples",
    "read_text_table",
]
