"""tolstore sampling-plan"""

import argparse

from tolstore.cli import options
from tolstore.cli.sample_size import add_model
from tolstore.database.outputs import refuse_to_replace
from tolstore.planning.acceptance import sampling_plan
from tolstore.plots.operating import plot_operating_characteristic

_GOAL = ("acceptable", "rejectable", "producer_risk", "consumer_risk", "kind")
_OTHERS = ("known", "estimator", "n", "r", "k", "c", "fractions", "runs", "seed")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, level, number = parser.add_argument, options.level, options.number
    add("family", metavar="FAMILY", help="such as normal or weibull; nonparametric for a plan by attributes")
    add("--acceptable", type=level, metavar="Q", help="a good lot's fraction beyond the limit: 0.01 or 1%%")
    add("--rejectable", type=level, metavar="Q", help="a bad lot's fraction beyond the limit")
    add("--producer-risk", type=level, metavar="RISK", help="of rejecting the good lot (default 0.05)")
    add("--consumer-risk", type=level, metavar="RISK", help="of accepting the bad lot (default 0.10)")
    add("--kind", help="lower or upper, the side of the specification limit (default lower)")
    add("--estimator", help="mle, sd, me or lme (default sd for a complete normal sample, else mle)")
    add("-n", type=number, help="the units on a life test: find the least r; or a given plan's size")
    add("-r", type=number, help="the failures at which a given plan stops (default n)")
    add("-k", "--k", type=number, help="a given plan's factor")
    add("-c", "--c", type=number, help="a given attributes plan's acceptance number")
    add("--fractions", type=_fractions, metavar="LIST", help="where to list the curve, like 1%%,2%%,5%%")
    add("--plot", metavar="FILE", help="draw the operating characteristic, as .png, .pdf or .svg")
    add_model(parser)


def run(arguments: argparse.Namespace) -> int:
    refuse_to_replace(arguments.plot)
    plan = sampling_plan(arguments.family, **options.given(arguments, *_GOAL, *_OTHERS))
    (options.print_json if arguments.json else print)(plan)
    if arguments.plot is not None:
        plot_operating_characteristic(plan, path=arguments.plot)
    return 0


def _fractions(text: str) -> list[float]:
    return [options.level(word) for word in text.split(",")]
