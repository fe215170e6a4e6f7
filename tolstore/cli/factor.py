"""tolstore factor"""

import argparse

from tolstore.cli import options
from tolstore.lookup.path import ARGUMENTS
from tolstore.store import Store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("family", metavar="FAMILY", help="such as normal, lognormal, weibull or rayleigh")
    parser.add_argument("-n", type=options.number, help="the sample size, unless --removals gives it")
    parser.add_argument(
        "-r", type=options.number, help="the failures observed under Type II censoring (default n)"
    )
    options.add_question(parser)
    options.add_at_least(parser)
    options.add_removals(parser)
    parser.add_argument(
        "--observed-fraction",
        type=options.level,
        metavar="F",
        help="Type I censoring: the fitted F at the censoring time",
    )
    parser.add_argument(
        "--df", type=options.number, help="the degrees of freedom of a pooled normal variance"
    )
    parser.add_argument("--known", metavar="PARAMETER", help="scale or location, where it is not estimated")
    options.add_no_fallback(parser)
    options.add_database(parser)
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    with Store(arguments.db) as store:
        factor = store.factor(
            **{name: getattr(arguments, name) for name in ARGUMENTS}, fallback=arguments.fallback
        )
    (options.print_json if arguments.json else print)(factor)
    return 0
