"""tolstore survival"""

import argparse

from tolgen.errors import ArgumentError
from tolstore.cli import data_options, options
from tolstore.intervals import survival
from tolstore.intervals.grouped import for_each
from tolstore.intervals.registry import any_family_name, needs_positive_values


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--family", help="such as normal, lognormal, weibull or rayleigh")
    parser.add_argument("--at", type=options.number, metavar="T", help="the time to outlast")
    parser.add_argument("-g", "--confidence", type=options.level, help="the confidence γ (default 0.95)")
    parser.add_argument("--estimator", help="mle, sd, me or lme, as for an interval")
    data_options.add_data(parser)
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.explain:
        return data_options.explained(arguments)
    if arguments.family is None or arguments.at is None:
        raise ArgumentError("give --family, such as normal or weibull, and --at, the time to outlast")
    family = any_family_name(arguments.family)
    keywords = options.given(arguments, "at", "confidence", *data_options.ANALYSIS)
    groups, samples = data_options.samples(arguments, positive=needs_positive_values(family))
    results = for_each(groups, samples, lambda data: survival(family=family, **data, **keywords))
    data_options.print_results(arguments, groups, results)
    return 0
