"""tolstore info"""

import argparse
from contextlib import closing
from pathlib import Path
from typing import Any

from tolstore.cli import options
from tolstore.database.format import MAIN_COLUMNS, MAIN_KINDS
from tolstore.database.reader import Reader
from tolstore.lookup.cache import cache_folder

_FAMILY_FIELDS = ("family", "estimator", "designs", "least_n", "greatest_n", "methods")
_FAMILIES = (
    "SELECT family, estimator, count(*), min(n), max(n), group_concat(DISTINCT method) "
    "FROM design GROUP BY 1, 2"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_database(parser)
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    with closing(Reader(Path(arguments.db))) as reader:
        facts = _facts(reader)
    if arguments.json:
        options.print_json(facts)
        return 0
    families = facts.pop("families")
    for name, value in facts.items():
        shown = ", ".join(map(str, value)) if isinstance(value, list) else value
        print(f"{name.replace('_', ' '):<16}{format(shown, ',') if isinstance(shown, int) else shown}")
    print(f"\n{'family':<13}{'estimator':<11}{'designs':>7}  {'n':<16}methods")
    for family, estimator, designs, least, greatest, methods in (each.values() for each in families):
        print(f"{family:<13}{estimator:<11}{designs:>7,}  {f'{least} to {greatest:,}':<16}{methods}")
    return 0


def _facts(reader: Reader) -> dict[str, Any]:
    def column(sql: str) -> list[Any]:
        return [row[0] for row in reader.query(sql)]

    main = " + ".join(f"count({MAIN_COLUMNS[kind, 'confidence_error']})" for kind in MAIN_KINDS)
    return {
        "path": str(reader.path.absolute()),
        "bytes": reader.path.stat().st_size,
        "format": reader.format_version,
        **dict(reader.query("SELECT key, value FROM about")),
        "grids": column("SELECT name FROM grid"),
        "seeds": column("SELECT DISTINCT seed FROM design"),
        "designs": column("SELECT count(*) FROM design")[0],
        "factors": column(f"SELECT {main} + (SELECT count(*) FROM other_factor) FROM main_factor")[0],
        "cache": str(cache_folder()),
        "families": [dict(zip(_FAMILY_FIELDS, row, strict=True)) for row in reader.query(_FAMILIES)],
    }
