"""tolstore survival"""

import argparse
from functools import partial

from tolstore.cli import data_options, options
from tolstore.intervals import survival
from tolstore.intervals.registry import any_family_name, needs_positive_values


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--family", required=True, help="such as normal, lognormal, weibull or rayleigh")
    parser.add_argument("--at", type=options.number, required=True, metavar="T", help="the time to outlast")
    parser.add_argument("-g", "--confidence", type=options.level, help="the confidence γ (default 0.95)")
    parser.add_argument("--estimator", help="mle, sd, me or lme, as for an interval")
    data_options.add_data(parser)
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    family = any_family_name(arguments.family)
    keywords = options.given(arguments, "at", "confidence", "estimator", "check_fit")
    analyse = partial(survival, family=family, **keywords)
    groups, results = data_options.analysed(arguments, analyse, needs_positive_values(family))
    data_options.print_results(arguments, groups, results)
    return 0
