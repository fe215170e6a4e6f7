"""tolstore interval"""

import argparse
from pathlib import Path

from tolgen.errors import ArgumentError
from tolstore.cli import FAILED, data_options, options
from tolstore.cli.options import given, refuse_flags
from tolstore.cli.reading import READING
from tolstore.database.outputs import refuse_to_replace, write_output
from tolstore.datafile import Upload, read_bytes
from tolstore.intervals import rank_families
from tolstore.intervals.arguments import checked_question
from tolstore.intervals.grouped import for_each, limits_by_group
from tolstore.intervals.registry import any_family_name, needs_positive_values
from tolstore.resources import DEFAULT_DATABASE
from tolstore.store import Store
from tolstore.text import typed

_QUESTION = ("kind", "content", "confidence", "m", "at_least")
_OF_A_RANKING = ("runs", "seed", "check_fit")
_OF_ONE_FAMILY = (
    *(name for name in data_options.ANALYSIS if name not in _OF_A_RANKING),
    *("variance", "parameters", "spec", "batch"),
)
_OF_A_FILE = ("rank", "plot", "batch", "on", "pool_variance")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--family", help="such as normal, lognormal, weibull, gamma or nonparametric")
    options.add_question(parser, kind=None)
    options.add_at_least(parser)
    add(
        "--spec",
        type=typed.spec,
        metavar="LOW,HIGH",
        help="specification limits to judge by; leave one out if open",
    )
    add("--variance", help="exponentiated: M1 (default), M2 or M3")
    add("--parameters", action="store_true", help="add confidence intervals for the location and the scale")
    add("--rank", action="store_true", help="rank all families, or those in --family F,F, by likelihood")
    add("--plot", metavar="FILE", help="draw the data, the fit and the limits: .png, .svg or .pdf")
    add("--report", metavar="FILE", help="write the result, the data and the method as one .html file")
    data_options.add_data(parser)
    add = parser.add_argument_group("batches and conditions").add_argument
    add("--batch", metavar="C", help="the column that names each value's batch")
    add("--pool-variance", action="store_true", help="with --by: one normal variance for all groups")
    add(
        "--on",
        type=typed.relations,
        metavar="C:RELATION,...",
        help="columns that life depends on: linear (default), log, arrhenius",
    )
    add(
        "--at", type=options.numbers, metavar="X,X", help="the conditions at which to give limits, as in --on"
    )
    options.add_database(parser)
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.explain:
        return data_options.explained(arguments, batch=arguments.batch, on=list(arguments.on or ()))
    if arguments.file is None:
        refuse_flags(arguments, "without a FILE", *_OF_A_FILE)
    # These are checked before a long read.
    checked_question(arguments.kind or "lower", *(getattr(arguments, name) for name in _QUESTION[1:]))
    for output in (arguments.plot, arguments.report):
        refuse_to_replace(output, [arguments.file])
    if arguments.report and Path(arguments.report).suffix.lower() not in (".html", ".htm"):
        raise ArgumentError(f"a report is an HTML file: name it {Path(arguments.report).stem}.html")
    with Store(arguments.db) as store:
        return _rank(arguments, store) if arguments.rank else _give_limits(arguments, store)


def _rank(arguments: argparse.Namespace, store: Store) -> int:
    refuse_flags(arguments, "to --rank", *_OF_ONE_FAMILY, "plot", "report", "on", "at", "pool_variance")
    families = arguments.family and [any_family_name(name) for name in arguments.family.split(",")]
    keywords = {"families": families, "store": store, **given(arguments, *_QUESTION, *_OF_A_RANKING)}
    groups, samples = data_options.samples(arguments, positive=False)
    rankings = for_each(groups, samples, lambda data: rank_families(**data, **keywords))
    data_options.print_results(arguments, groups, rankings)
    return 0


def _give_limits(arguments: argparse.Namespace, store: Store) -> int:
    if arguments.family is None:
        raise ArgumentError("give --family, such as normal, weibull or nonparametric, or --rank")
    asking = {"family": any_family_name(arguments.family)} | given(
        arguments, *_QUESTION, *_OF_A_RANKING, *_OF_ONE_FAMILY
    )
    asking |= typed.conditions(arguments.on, arguments.at)
    reads = [arguments.file]
    if arguments.report and arguments.file is not None:
        # Read once, so that the report's checksum is of the bytes that gave the result.
        arguments.file = Upload(arguments.file, read_bytes(arguments.file))
    columns = {name: asking[name] for name in ("batch", "on") if name in asking}
    groups, samples = data_options.samples(
        arguments, positive=needs_positive_values(asking["family"]), **columns
    )
    asking |= {} if groups else samples[0]
    answers = limits_by_group(groups, asking | {"store": store}, arguments.pool_variance)
    if arguments.plot:
        from tolstore.plots import save_figure
        from tolstore.plots.results import results_figure

        save_figure(results_figure(answers), arguments.plot, reads)
    if arguments.report:
        from tolstore.report.document import findings, report_html
        from tolstore.report.recipe import Recipe

        reading = given(arguments, *READING, "n", "removals") if groups else {}
        db = None if arguments.db is DEFAULT_DATABASE else str(arguments.db)
        recipe = Recipe(arguments.file, reading, asking, arguments.pool_variance, db)
        write_output(report_html(findings(recipe, answers)), arguments.report)
    data_options.print_results(arguments, groups, [each.result for each in answers])
    return FAILED if any(each.result.conforms is False for each in answers) else 0
