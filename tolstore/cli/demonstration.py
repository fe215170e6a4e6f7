"""tolstore demonstration"""

import argparse

from tolstore.cli import options
from tolstore.planning.demonstration import demonstration


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-p", "--content", type=options.level, help="the reliability to show: 0.99, 99 or 99%%")
    add("-g", "--confidence", type=options.level, help="the confidence γ (default 0.95)")
    add("--shape", type=options.number, help="the known Weibull shape; a test of one lifetime needs none")
    add("--lifetimes", type=options.number, help="the test's length over the life to be shown (default 1)")
    add("-n", type=options.number, help="the units on test: find the length, or without -p the content")
    add("--failures", type=options.number, help="how many units may fail (default 0)")
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    names = ("content", "confidence", "shape", "lifetimes", "n", "failures")
    (options.print_json if arguments.json else print)(demonstration(**options.given(arguments, *names)))
    return 0
