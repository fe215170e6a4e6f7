"""tolstore verify"""

import argparse

from tolstore.cli import FAILED, options
from tolstore.maintenance.verification import verify


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_database(parser)
    parser.add_argument(
        "--seed", type=int, default=0, metavar="S", help="chooses the designs to simulate (default 0)"
    )
    parser.add_argument(
        "--jobs", type=int, default=-1, metavar="J", help="worker processes (default one per core)"
    )


def run(arguments: argparse.Namespace) -> int:
    verification = verify(arguments.db, seed=arguments.seed, jobs=arguments.jobs)
    print(verification)
    return 0 if verification.passed else FAILED
