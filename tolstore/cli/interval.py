"""tolstore interval"""

import argparse
from typing import Any

from tolgen.errors import ArgumentError
from tolstore.cli import FAILED, data_options, options
from tolstore.cli.options import given, refuse_flags
from tolstore.cli.reading import heading
from tolstore.database.outputs import refuse_to_replace
from tolstore.intervals import rank_families
from tolstore.intervals.arguments import checked_question, interval_request
from tolstore.intervals.dispatch import limits_for
from tolstore.intervals.pooling import pooled
from tolstore.intervals.registry import any_family_name, needs_positive_values
from tolstore.store import Store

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
        type=_spec,
        metavar="LOW,HIGH",
        help="specification limits to judge by; leave one out if open",
    )
    add("--variance", help="exponentiated: M1 (default), M2 or M3")
    add("--parameters", action="store_true", help="add confidence intervals for the location and the scale")
    add("--rank", action="store_true", help="rank all families, or those in --family F,F, by likelihood")
    add("--plot", metavar="FILE", help="draw the data, the fit and the limits: .png, .svg or .pdf")
    data_options.add_data(parser)
    add = parser.add_argument_group("batches and conditions").add_argument
    add("--batch", metavar="C", help="the column that names each value's batch")
    add("--pool-variance", action="store_true", help="with --by: one normal variance for all groups")
    add(
        "--on",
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
        on = list(_relations(arguments.on)) if arguments.on else None
        return data_options.explained(arguments, **given(arguments, "batch"), **({"on": on} if on else {}))
    if arguments.file is None:
        refuse_flags(arguments, "without a FILE", *_OF_A_FILE)
    # These are checked before a long read.
    checked_question(arguments.kind or "lower", *(getattr(arguments, name) for name in _QUESTION[1:]))
    refuse_to_replace(arguments.plot, [arguments.file])
    with Store(arguments.db) as store:
        return _rank(arguments, store) if arguments.rank else _give_limits(arguments, store)


def _rank(arguments: argparse.Namespace, store: Store) -> int:
    refuse_flags(arguments, "to --rank", *_OF_ONE_FAMILY, "plot", "on", "at", "pool_variance")
    families = arguments.family and [any_family_name(name) for name in arguments.family.split(",")]
    keywords = {"families": families, "store": store, **given(arguments, *_QUESTION, *_OF_A_RANKING)}
    groups, samples = data_options.samples(arguments, positive=False)
    rankings = data_options.for_each(groups, samples, lambda data: rank_families(**data, **keywords))
    data_options.print_results(arguments, groups, rankings)
    return 0


def _give_limits(arguments: argparse.Namespace, store: Store) -> int:
    if arguments.family is None:
        raise ArgumentError("give --family, such as normal, weibull or nonparametric, or --rank")
    family = any_family_name(arguments.family)
    keywords = given(arguments, *_QUESTION, *_OF_A_RANKING, *_OF_ONE_FAMILY) | _conditions(arguments)
    columns = {name: keywords[name] for name in ("batch", "on") if name in keywords}
    groups, samples = data_options.samples(arguments, positive=needs_positive_values(family), **columns)
    requests = data_options.for_each(
        groups, samples, lambda data: interval_request(family=family, store=store, **data, **keywords)
    )
    if arguments.pool_variance:
        if not arguments.by:
            raise ArgumentError("--pool-variance needs --by, the column whose groups share a variance")
        requests = pooled(requests)
    results = data_options.for_each(groups, requests, lambda each: data_options.warned(limits_for(each)))
    if arguments.plot:
        from tolstore.plots import save_figure
        from tolstore.plots.results import results_figure

        panels = list(zip(map(heading, groups), requests, results, strict=True))
        save_figure(results_figure(panels), arguments.plot)
    data_options.print_results(arguments, groups, results)
    return FAILED if any(result.conforms is False for result in results) else 0


def _conditions(arguments: argparse.Namespace) -> dict[str, Any]:
    if arguments.on is None:
        refuse_flags(arguments, "without --on", "at")
        return {}
    relation = _relations(arguments.on)
    if len(arguments.at or ()) != len(relation):
        raise ArgumentError(f"--at needs one number for each column of --on: {', '.join(relation)}")
    return {"on": list(relation), "relation": relation, "at": dict(zip(relation, arguments.at, strict=True))}


def _relations(text: str) -> dict[str, str]:
    terms = [word.rpartition(":")[::2] if ":" in word else (word, "linear") for word in text.split(",")]
    relation = {name.strip(): form.strip() for name, form in terms}
    if len(relation) < len(terms):
        raise ArgumentError("--on names a column twice")
    return relation


def _spec(text: str) -> tuple[float | None, ...]:
    if text.count(",") != 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not two limits: write 9.5,10.5 or 9.5, or ,10.5")
    return tuple(options.number(end) if end.strip() else None for end in text.split(","))
