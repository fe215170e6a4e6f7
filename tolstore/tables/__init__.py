"""Tables of factors: arguments or a preset → a layout → factors → a sheet of text → a format."""

from tolstore.tables.making import table
from tolstore.tables.result import Table

__all__ = ["Table", "table"]
