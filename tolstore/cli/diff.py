"""tolstore diff"""

import argparse

from tolstore.cli import FAILED
from tolstore.maintenance.comparison import diff


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("old", metavar="OLD", help="the earlier database")
    parser.add_argument("new", metavar="NEW", help="the later database")


def run(arguments: argparse.Namespace) -> int:
    difference = diff(arguments.old, arguments.new)
    print(difference)
    return 0 if difference.passed else FAILED
