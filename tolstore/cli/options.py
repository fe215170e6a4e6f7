"""Options and output that several commands share."""

import argparse
import json
from typing import Any

from tolgen.errors import ArgumentError
from tolgen.kinds import KINDS
from tolstore.resources import DEFAULT_DATABASE
from tolstore.text.plain import plain
from tolstore.text.typed import level as level
from tolstore.text.typed import number as number
from tolstore.text.typed import numbers as numbers


def add_question(parser: argparse.ArgumentParser, kind: str | None = "two-sided") -> None:
    parser.add_argument(
        "-p", "--content", type=level, help="the share of the population to hold: 0.95, 95 or 95%%"
    )
    parser.add_argument("-g", "--confidence", type=level, help="the confidence γ (default 0.95)")
    parser.add_argument("--kind", default=kind, help=f"{', '.join(KINDS)} (default two-sided)")
    parser.add_argument(
        "--estimator", help="mle, sd, me or lme (default sd for a complete normal sample, else mle)"
    )
    parser.add_argument(
        "-m", "--m", type=number, help="how many future values a prediction or a next kind is for (default 1)"
    )


def add_at_least(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--at-least", type=number, metavar="K", help="how many of the next m must lie within (default all)"
    )


def add_removals(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--removals",
        type=numbers,
        metavar="R,R",
        help="a progressive test: the survivors withdrawn at each failure",
    )


def add_database(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--db", default=DEFAULT_DATABASE, metavar="PATH", help="a database (default the shipped one)"
    )


def add_no_fallback(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-fallback", dest="fallback", action="store_false", help="fail instead of computing"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--json", action="store_true", help="print JSON, with the Python result's field names"
    )


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def refuse_flags(arguments: argparse.Namespace, situation: str, *names: str) -> None:
    for name, value in given(arguments, *names).items():
        if value is not False:
            flag = f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"
            raise ArgumentError(f"{flag} does not apply {situation}: leave it out")


def print_json(result: object) -> None:
    print(json.dumps(plain(result), indent=2, allow_nan=False))
