"""tolstore nightly"""

import argparse
import sys

from tolstore.cli import FAILED, streams
from tolstore.cli.build import add_work_options
from tolstore.maintenance.nightly import nightly

_SETTINGS = ("from_scratch", "accept_changes", "undo", "seed", "report", "jobs", "runs", "scheduler")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("grid", nargs="?", metavar="GRID", help="papers, standard or a TOML file")
    parser.add_argument("--db", required=True, metavar="PATH", help="the live database")
    parser.add_argument(
        "--from-scratch", action="store_true", help="compute everything again instead of topping up"
    )
    parser.add_argument("--seed", type=int, metavar="S", help="default 0, or a new one with --from-scratch")
    parser.add_argument(
        "--accept-changes", action="store_true", help="publish although diff reports a change"
    )
    parser.add_argument(
        "--undo", action="store_true", help="put back the file from before the last publish; needs no GRID"
    )
    parser.add_argument("--report", metavar="FILE", help="default PATH.report.txt")
    add_work_options(parser)


def run(arguments: argparse.Namespace) -> int:
    settings = {name: getattr(arguments, name) for name in _SETTINGS}
    result = nightly(arguments.grid, arguments.db, progress=True, **settings)
    streams.say(str(result), sys.stdout)
    return 0 if result.passed else FAILED
