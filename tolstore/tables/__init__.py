"""Tables of factors.

A preset or the user's lists give a `Layout`, which says which factor goes where. `table` looks those factors
up. To export them, they are rounded into a `Sheet` of text, which each format then writes in its own way.
"""

from tolstore.tables.making import table
from tolstore.tables.result import Table

__all__ = ["Table", "table"]
