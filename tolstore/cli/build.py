"""tolstore build"""

import argparse
import sys
import time

from tolstore.cli import FAILED, options
from tolstore.maintenance.building import build


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("grid", metavar="GRID", help="papers, standard or a TOML file")
    parser.add_argument("--db", required=True, metavar="PATH", help="the database to create or top up")
    parser.add_argument(
        "--seed", type=int, default=0, metavar="S", help="the seed of all simulation (default 0)"
    )
    parser.add_argument(
        "--dry-run", action="store_true", help="show the work and its time, and change nothing"
    )
    add_work_options(parser)


def add_work_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, metavar="J", help="worker processes (default one per core)")
    parser.add_argument(
        "--runs", type=options.number, metavar="N", help="the accuracy in plain runs (default the standard)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run the work on")


def run(arguments: argparse.Namespace) -> int:
    start = time.monotonic()
    settings = {name: getattr(arguments, name) for name in ("jobs", "runs", "seed", "scheduler", "dry_run")}
    report = build(arguments.grid, arguments.db, progress=True, **settings)
    if arguments.dry_run and report.planned:
        print(f"{report}\nThat is {report.factors:,} factors, in about {_duration(report.expected_seconds)}.")
    elif report.planned:
        print(f"{str(report).removesuffix('.')} in {_duration(time.monotonic() - start)}.")
    else:
        print(report)
    for design, cause in report.failures.items():
        print(f"tolstore: failed: {design}: {cause}", file=sys.stderr)
    return FAILED if report.failures else 0


def _duration(seconds: float) -> str:
    return f"{max(seconds, 1):.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"
