"""From each released format to the next. A build migrates its file; a reader never does."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from sqlalchemy import Connection, insert

from tolgen.spec.design import DesignKey
from tolstore.database import format1, schema
from tolstore.database.saving import Saver
from tolstore.database.stored import DECODING_ERRORS, Record, checked_record


def _pack_factors(connection: Connection) -> None:
    """Repack every number unchanged. A design that fails its checksum is not given a new one."""
    driver = connection.connection.driver_connection
    assert driver is not None
    designs = connection.exec_driver_sql(f"SELECT * FROM {format1.DESIGNS} ORDER BY id").mappings().all()
    connection.exec_driver_sql("DROP TABLE design")
    schema.create(connection)
    old, saver = format1.FormatOne(driver), Saver(connection)
    for row in map(dict, designs):
        key, intact = DesignKey._make(map(row.get, DesignKey._fields)), False
        with suppress(*DECODING_ERRORS):
            layout, numbers, intact = old.factors(key, checked_record([row[name] for name in Record._fields]))
        if intact:
            saver.save(key, row, layout, np.concatenate(numbers.parts))
        else:
            connection.execute(insert(schema.design).prefix_with("OR IGNORE"), row | {"id": None})
    for table in format1.TABLES:
        connection.exec_driver_sql(f"DROP TABLE {table}")


# MIGRATIONS[v] turns format v into format v + 1, inside the caller's transaction.
MIGRATIONS: dict[int, Callable[[Connection], None]] = {1: _pack_factors, 2: schema.create}
