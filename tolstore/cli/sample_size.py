"""tolstore sample-size"""

import argparse

from tolgen.spec.checks import refuse_given
from tolstore.cli import options
from tolstore.planning.precision import sample_size


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("family", metavar="FAMILY", help="such as nonparametric, normal or weibull")
    options.add_question(parser)
    parser.add_argument(
        "--excess-content",
        type=options.level,
        metavar="P",
        help="a content above p at which the limits are too wide (default halfway from p to 1)",
    )
    parser.add_argument(
        "--risk", type=options.level, help="the allowed probability of holding more than that (default 0.05)"
    )
    parser.add_argument("-n", type=options.number, help="the units on test: find the least r instead of n")
    add_model(parser)


def add_model(parser: argparse.ArgumentParser) -> None:
    """What this command shares with sampling-plan."""
    parser.add_argument("--known", metavar="PARAMETER", help="scale or location, if it is not estimated")
    parser.add_argument("--runs", type=options.number, help="the accuracy of a simulation, in plain runs")
    parser.add_argument("--seed", type=options.number, help="the seed of a simulation (default 0)")
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    refuse_given("a plan", m=arguments.m)
    names = ("family", "content", "confidence", "kind", "excess_content", "risk", "n", "estimator")
    given = {name: getattr(arguments, name) for name in names}
    plan = sample_size(**given, **options.given(arguments, "known", "runs", "seed"))
    (options.print_json if arguments.json else print)(plan)
    return 0
