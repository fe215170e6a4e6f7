"""Changes to a database's factors behind its back, which leave the checksums as they were."""

from contextlib import closing

import numpy as np
from support import sql

from tolstore.database.blocks import PARTS_PER_DESIGN, pack
from tolstore.database.format import FIELDS
from tolstore.database.reader import Reader
from tolstore.database.stored import Layout


def _read(path, design):
    with closing(Reader(path)) as reader:
        return reader.read(design)


def _put(path, stored, layout, scaled):
    first = stored.record.id * PARTS_PER_DESIGN
    sql(path, "DELETE FROM block WHERE id / ? = ?", PARTS_PER_DESIGN, stored.record.id)
    for part, rows in enumerate(layout.parts):
        sql(path, "INSERT INTO block VALUES (?, ?, ?, ?, ?)", first + part, *pack(part, scaled[rows])[1:])


def change_factor(path, design, question, **changes):
    """Each keyword is a field, with a function of its stored integer. None drops it from the whole kind."""
    stored = _read(path, design)
    scaled, row = stored.scaled(), stored.layout.row[question]
    for name, change in changes.items():
        column = FIELDS.index(name)
        if (value := change and change(scaled[row, column])) is None:
            scaled[stored.layout.parts[stored.layout.places[row][0]], column] = np.nan
        else:
            scaled[row, column] = round(value)
    _put(path, stored, stored.layout, scaled)


def drop_factors(path, design, question=None):
    """One factor of a design, or all of them."""
    stored = _read(path, design)
    layout = Layout(each for each in stored.layout.questions if question not in (None, each))
    _put(path, stored, layout, stored.scaled()[[stored.layout.row[each] for each in layout.questions]])
    ((new,),) = sql(path, "SELECT max(layout_id) + 1 FROM question")
    for place, each in zip(layout.places, layout.questions, strict=True):
        sql(path, "INSERT INTO question VALUES (?, ?, ?, ?, ?, ?, ?, ?)", new, *place, *each)
    sql(path, "UPDATE design SET layout_id = ? WHERE id = ?", new, stored.record.id)
