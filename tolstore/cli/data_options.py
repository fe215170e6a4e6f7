"""The options that say where the data are, and the output of one result for each group."""

import argparse
import warnings
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any

from tolgen.errors import ArgumentError, ComputationError
from tolstore.cli import options
from tolstore.cli.options import given, refuse_flags
from tolstore.cli.reading import READING, add_file, heading, read_groups
from tolstore.datafile import Group

_SUMMARY_FLAGS = {
    "--location": "the estimated location; of the logs for a log family",
    "--scale": "the estimated scale; of the logs for a log family",
    "-r": "the failures observed under Type II censoring (default n)",
    "--df": "the degrees of freedom of a pooled normal variance",
}
_SUMMARY_NAMES = ("location", "scale", "r", "df", "observed_fraction")


def add_data(parser: argparse.ArgumentParser) -> None:
    add_file(parser)
    parser.add_argument(
        "-n", type=options.number, help="the sample size; with FILE, it holds the smallest of n values"
    )
    parser.add_argument("--no-fit-test", dest="check_fit", action="store_false", help="skip the test of fit")
    summary = parser.add_argument_group("summary statistics, with -n, in place of FILE")
    for flag, text in _SUMMARY_FLAGS.items():
        summary.add_argument(flag, type=options.number, help=text)
    summary.add_argument(
        "--observed-fraction", type=options.level, metavar="F", help="Type I: the fitted F at the cutoff"
    )


def analysed(
    arguments: argparse.Namespace, analyse: Callable[..., Any], positive: bool
) -> tuple[list[Group], list[Any]]:
    """The groups of FILE with a result for each, or no group and the result of the summary statistics."""
    if arguments.file is None:
        return [], [analyse(**_summary_statistics(arguments))]
    refuse_flags(arguments, "to a FILE, only in its place", *_SUMMARY_NAMES)
    groups = read_groups(arguments, positive=positive)
    return groups, _for_each(groups, analyse)


def _summary_statistics(arguments: argparse.Namespace) -> dict[str, Any]:
    if len(given(arguments, "location", "scale", "n")) < 3:
        raise ArgumentError("give a FILE, or all of the summary statistics --location, --scale and -n")
    refuse_flags(arguments, "without a FILE", *READING)
    return given(arguments, "n", *_SUMMARY_NAMES)


def _for_each(groups: Sequence[Group], analyse: Callable[..., Any]) -> list[Any]:
    """Analyse every group, and name it in its warnings and errors."""
    results = []
    for group in groups:
        where = f"group {heading(group)}: " if group.key else ""
        try:
            with warnings.catch_warnings(record=True) as caught:
                results.append(analyse(group.observations))
        except (ArgumentError, ComputationError) as error:
            raise type(error)(f"{where}{error}") from None
        for warning in caught:
            warnings.warn(f"{where}{warning.message}", warning.category, stacklevel=1)
    return results


def print_results(arguments: argparse.Namespace, groups: Sequence[Group], results: Sequence[Any]) -> None:
    if arguments.json and not arguments.by:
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
        if arguments.by:
            texts = [f"{heading(group)}\n{text}" for group, text in zip(groups, texts, strict=True)]
        print("\n\n".join(texts))
