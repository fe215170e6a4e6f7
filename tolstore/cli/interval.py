"""tolstore interval"""

import argparse
from functools import partial
from typing import Any

from tolgen.errors import ArgumentError
from tolstore.cli import data_options, options
from tolstore.cli.options import given, refuse_flags
from tolstore.database.outputs import refuse_to_replace
from tolstore.intervals import interval, rank_families
from tolstore.intervals.arguments import checked_question, interval_request
from tolstore.intervals.registry import METHODS, any_family_name, needs_positive_values
from tolstore.store import Store

_QUESTION = ("kind", "content", "confidence", "m")
_OF_ONE_FAMILY = ("estimator", "method", "variance", "parameters")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--family", help="such as normal, lognormal, weibull, exponentiated-exponential or nonparametric"
    )
    options.add_question(parser)
    methods = ", ".join(dict.fromkeys(each.name for each in METHODS))
    parser.add_argument(
        "--method",
        help=f"{methods} (default the most accurate that serves the data)",
    )
    parser.add_argument("--variance", help="exponentiated: M1 (default), M2 or M3")
    parser.add_argument(
        "--parameters", action="store_true", help="add confidence intervals for the location and the scale"
    )
    parser.add_argument(
        "--rank",
        action="store_true",
        help="rank all families, or those listed in --family F,F, by likelihood",
    )
    parser.add_argument("--plot", metavar="FILE", help="draw a probability plot: .png, .svg or .pdf")
    data_options.add_data(parser)
    options.add_database(parser)
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    checked_question(*(getattr(arguments, name) for name in _QUESTION))  # before a long read
    refuse_to_replace(arguments.plot, [arguments.file])
    with Store(arguments.db) as store:
        shared = {"store": store, "check_fit": arguments.check_fit, **given(arguments, *_QUESTION)}
        analyse: partial[Any]
        if arguments.rank:
            refuse_flags(arguments, "to --rank", *_OF_ONE_FAMILY, "plot")
            families = arguments.family and [any_family_name(name) for name in arguments.family.split(",")]
            analyse, positive = partial(rank_families, families=families, **shared), False
        elif arguments.family is None:
            raise ArgumentError("give --family, such as normal, weibull or nonparametric, or --rank")
        else:
            family = any_family_name(arguments.family)
            analyse = partial(interval, family=family, **shared, **given(arguments, *_OF_ONE_FAMILY))
            positive = needs_positive_values(family)
        if arguments.file is None:
            refuse_flags(arguments, "without a FILE", "rank", "plot")
        groups, results = data_options.analysed(arguments, analyse, positive)
    if arguments.plot:
        from tolstore.plots.probability import save_probability_plot

        panels = [
            (data_options.heading(group), interval_request(group.observations, **analyse.keywords), result)
            for group, result in zip(groups, results, strict=True)
        ]
        save_probability_plot(arguments.plot, panels)
    data_options.print_results(arguments, groups, results)
    return 0
