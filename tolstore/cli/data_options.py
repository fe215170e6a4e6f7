"""What the commands that analyse data share: their options, and one result for each group."""

import argparse
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from tolgen.errors import ArgumentError
from tolstore.cli import options
from tolstore.cli.options import given, refuse_flags
from tolstore.cli.reading import READING, add_file, heading, print_explanation, read_groups
from tolstore.datafile import Group
from tolstore.intervals.registry import METHODS, any_family_name, needs_positive_values

ANALYSIS = ("method", "runs", "seed", "check_fit", "estimator", "shape", "threshold", "known_scale")
_SUMMARY_FLAGS = {
    "--location": "the estimated location; of the logs for a log family",
    "--scale": "the estimated scale; of the logs for a log family",
    "-r": "the failures observed under Type II censoring (default n)",
    "--df": "the degrees of freedom of a pooled normal variance",
}
_SUMMARY_NAMES = ("location", "scale", "r", "df", "observed_fraction")
_KNOWN_FLAGS = {
    "--shape": "a Weibull's shape; no failure is then needed",
    "--threshold": "where an exponential or a Rayleigh starts, such as 0",
    "--known-scale": "a normal standard deviation; of the logs for lognormal",
}


def add_data(parser: argparse.ArgumentParser) -> None:
    methods = ", ".join(dict.fromkeys(each.name for each in METHODS))
    parser.add_argument("--method", help=f"{methods} (default the most accurate that serves the data)")
    parser.add_argument("--runs", type=options.number, help="samples to simulate (default the method's own)")
    parser.add_argument("--seed", type=int, help="the seed of that simulation (default 0)")
    parser.add_argument("--no-fit-test", dest="check_fit", action="store_false", help="skip the test of fit")
    parser.add_argument(
        "-n", type=options.number, help="the sample size; with FILE, it holds the smallest of n values"
    )
    options.add_removals(parser)
    add_file(parser)
    known = parser.add_argument_group("a parameter that is known")
    for flag, text in _KNOWN_FLAGS.items():
        known.add_argument(flag, type=options.number, help=text)
    summary = parser.add_argument_group("summary statistics, with -n, in place of FILE")
    for flag, text in _SUMMARY_FLAGS.items():
        summary.add_argument(flag, type=options.number, help=text)
    summary.add_argument(
        "--observed-fraction", type=options.level, metavar="F", help="Type I: the fitted F at the cutoff"
    )


def samples(arguments: argparse.Namespace, **reading: Any) -> tuple[list[Group], list[dict[str, Any]]]:
    """The groups of FILE and the library's arguments for each, or no group and the summary statistics."""
    if arguments.file is not None:
        refuse_flags(arguments, "to a FILE, only in its place", *_SUMMARY_NAMES)
        groups = read_groups(arguments, **reading, **given(arguments, "removals"))
        return groups, [{"x": group.observations} for group in groups]
    if len(given(arguments, "location", "scale", "n")) < 3:
        raise ArgumentError("give a FILE, or all of the summary statistics --location, --scale and -n")
    refuse_flags(arguments, "without a FILE", *READING, "removals")
    return [], [given(arguments, "n", *_SUMMARY_NAMES)]


def explained(arguments: argparse.Namespace, **reading: Any) -> int:
    one_family = arguments.family and "," not in arguments.family
    positive = bool(one_family) and needs_positive_values(any_family_name(arguments.family))
    print_explanation(arguments, positive=positive, **reading, **given(arguments, "removals"))
    return 0


def print_results(arguments: argparse.Namespace, groups: Sequence[Group], results: Sequence[Any]) -> None:
    grouped = any(group.key for group in groups)
    if arguments.json and not grouped:
        options.print_json(results[0])
    elif arguments.json:
        options.print_json(
            [
                {"group": group.key, **{field.name: getattr(result, field.name) for field in fields(result)}}
                for group, result in zip(groups, results, strict=True)
            ]
        )
    else:
        # The file's notes and the cautions have gone to standard error.
        said = {note for group in groups for note in group.observations.notes}
        texts = [
            str(replace(result, notes=tuple(note for note in result.notes if note not in said), cautions=()))
            for result in results
        ]
        if grouped:
            texts = [f"{heading(group)}\n{text}" for group, text in zip(groups, texts, strict=True)]
        print("\n\n".join(texts))
