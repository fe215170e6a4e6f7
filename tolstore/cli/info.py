"""tolstore info"""

import argparse
from contextlib import closing
from pathlib import Path
from typing import Any

from tolstore.cli import options
from tolstore.database.reader import Reader
from tolstore.lookup.cache import NoFolderError, cache_folder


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
    try:
        cache = str(cache_folder())
    except NoFolderError:
        cache = None
    file = {"path": str(reader.path.absolute()), "bytes": reader.path.stat().st_size}
    return file | {"format": reader.format_version, **reader.summary(), "cache": cache}
