"""tolstore table"""

import argparse
import re
from pathlib import Path
from typing import Any

from tolgen.errors import ArgumentError
from tolgen.kinds import KINDS
from tolstore.cli import options
from tolstore.database.outputs import refuse_to_replace, write_output
from tolstore.store import Store
from tolstore.tables.digits import Rounding
from tolstore.tables.formats import FORMATS
from tolstore.tables.presets import PRESETS
from tolstore.tables.result import CSV_LAYOUTS

_OF_THE_ROWS = ("family", "estimator", "known", "n", "r", "removals")
_TABLE_ARGUMENTS = (*_OF_THE_ROWS, "kind", "content", "confidence", "m", "at_least", "caption", "label")
_FORMATS_OF_OPTION = {"layout": ("csv", "xlsx"), "document": ("latex", "html"), "width": ("latex",)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("preset", nargs="?", metavar="PRESET", help=f"one of {', '.join(PRESETS)}")
    add("--family", help="in place of a preset: such as normal, weibull or rayleigh")
    add("-n", metavar="LIST", help="sample sizes, like 5..20,25,30")
    add("-r", metavar="LIST", help="failures observed under Type II censoring (default n)")
    add(
        "--removals",
        type=options.numbers,
        action="append",
        metavar="R,R",
        help="in place of -n and -r: a progressive test's removals; repeat it for more rows",
    )
    add("--known", metavar="PARAMETER", help="scale or location, if it is not estimated")
    add("-p", "--content", type=_levels, metavar="LIST", help="contents, like 0.90,0.95 or 90,95")
    add("-g", "--confidence", type=_levels, metavar="LIST", help="confidences (default 0.95)")
    add("--kind", type=_words, metavar="LIST", help=f"among {', '.join(KINDS)} (default two-sided)")
    add(
        "--estimator", help="mle, sd, me or lme (default sd if all samples are complete and normal, else mle)"
    )
    add(
        "-m",
        "--m",
        metavar="LIST",
        help="how many future values a prediction or a next kind is for (default 1)",
    )
    add("--at-least", metavar="LIST", help="how many of the next m must lie within (default all)")
    add("--format", choices=list(FORMATS), help="default from the suffix of -o, or else markdown")
    add("-o", "--output", metavar="FILE", help="where to write (default standard output)")
    add("--caption", metavar="TEXT", help="your own caption, as plain text")
    add("--label", metavar="TEXT", help="a key for cross-references")
    add("--digits", type=options.number, help="a fixed number of decimals (default what the error supports)")
    add(
        "--outward",
        action=argparse.BooleanOptionalAction,
        help="round lower factors down and upper factors up",
    )
    add("--no-adjusted", dest="adjusted", action="store_false", help="leave out the columns of γ′")
    add("--no-marks", dest="marks", action="store_false", help="do not mark values that were not stored")
    add("--layout", choices=CSV_LAYOUTS, help="CSV, xlsx: as printed (default), or one tidy row per factor")
    add("--document", action="store_true", default=None, help="LaTeX, HTML: a whole document, not a fragment")
    add("--width", type=options.number, metavar="POINTS", help="LaTeX: a fragment's text width (default 345)")
    options.add_no_fallback(parser)
    options.add_database(parser)


def run(arguments: argparse.Namespace) -> int:
    # Options are checked first, since the factors may take long to compute.
    name = arguments.format or _format_of(arguments)
    Rounding(arguments.digits)
    style: dict[str, Any] = {
        key: getattr(arguments, key) for key in ("digits", "outward", "adjusted", "marks")
    }
    for option, owners in _FORMATS_OF_OPTION.items():
        if (value := getattr(arguments, option)) is not None:
            if name not in owners:
                raise ArgumentError(f"--{option} applies to --format {' or '.join(owners)}, not {name}")
            style[option] = value
    refuse_to_replace(arguments.output)
    with Store(arguments.db) as store:
        lists = {key: getattr(arguments, key) for key in _TABLE_ARGUMENTS}
        table = store.table(arguments.preset, fallback=arguments.fallback, **lists)
    content = getattr(table, f"to_{name}")(**style) if arguments.layout else table.export(name, **style)
    write_output(content, arguments.output)
    return 0


def _format_of(arguments: argparse.Namespace) -> str:
    suffix = Path(arguments.output or "").suffix.lower()
    for name, each in FORMATS.items():
        if suffix in each.suffixes:
            return name
    if suffix not in ("", ".txt"):
        raise ArgumentError(f"the suffix {suffix} names no format: give --format {'|'.join(FORMATS)}")
    implied = (owners[0] for option, owners in _FORMATS_OF_OPTION.items() if options.given(arguments, option))
    return next(implied, "markdown")


def _words(text: str) -> list[str]:
    return text.split(",")


def _levels(text: str) -> list[float]:
    """A range such as 90..95 runs over whole percentages."""
    levels = []
    for word in _words(text):
        if (ends := re.fullmatch(r"\s*(\d\d)%?\.\.(\d\d)%?\s*", word)) and ends[1] <= ends[2]:
            levels += [percent / 100 for percent in range(int(ends[1]), int(ends[2]) + 1)]
        else:
            levels.append(options.level(word))
    return levels
