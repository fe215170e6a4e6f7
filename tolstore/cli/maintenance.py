"""The commands that build, check and describe databases."""

import sys
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from tolstore.cli import streams
from tolstore.cli.remarks import tell
from tolstore.cli.results import print_json
from tolstore.cli.streams import FAILED
from tolstore.commands.recipe import Recipe
from tolstore.database.reader import Reader
from tolstore.lookup.cache import NoFolderError, cache_folder
from tolstore.resources import DEFAULT_DATABASE


def build(recipe: Recipe) -> int:
    start = time.monotonic()
    report = recipe.run(progress=True)
    if "dry_run" in recipe.settings and report.planned:
        print(f"{report}\nThat is {report.factors:,} factors, in about {_duration(report.expected_seconds)}.")
    elif report.planned:
        print(f"{str(report).removesuffix('.')} in {_duration(time.monotonic() - start)}.")
    else:
        print(report)
    for design, cause in report.failures.items():
        tell("failed", f"{design}: {cause}")
    return FAILED if report.failures else 0


def nightly(recipe: Recipe) -> int:
    report = recipe.run(grid=recipe.settings.get("grid"), progress=True)
    streams.say(str(report), sys.stdout)
    return 0 if report.passed else FAILED


def verify(recipe: Recipe) -> int:
    print(report := recipe.run())
    return 0 if report.passed else FAILED


diff = verify  # each prints a report that has passed or has not


def info(recipe: Recipe) -> int:
    with closing(Reader(Path(recipe.settings.get("db", DEFAULT_DATABASE)))) as reader:
        facts = _facts(reader)
    if "json" in recipe.settings:
        print_json(facts)
        return 0
    families = facts.pop("families")
    for name, value in facts.items():
        shown = ", ".join(map(str, value)) if isinstance(value, list) else value
        print(f"{name.replace('_', ' '):<16}{format(shown, ',') if isinstance(shown, int) else shown}")
    print(f"\n{'family':<13}{'estimator':<11}{'designs':>7}  {'n':<18}methods")
    for family, estimator, designs, least, greatest, methods in (each.values() for each in families):
        print(f"{family:<13}{estimator:<11}{designs:>7,}  {f'{least} to {greatest:,}':<18}{methods}")
    return 0


def _facts(reader: Reader) -> dict[str, Any]:
    try:
        cache = str(cache_folder())
    except NoFolderError:
        cache = None
    file = {"path": str(reader.path.absolute()), "bytes": reader.path.stat().st_size}
    return file | {"format": reader.format_version, **reader.summary(), "cache": cache}


def _duration(seconds: float) -> str:
    return f"{max(seconds, 1):.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"
