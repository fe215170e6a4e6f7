"""The command line: a thin layer over the library.

Each command is a module with `add_arguments(parser)` and `run(arguments) -> exit status`. Only the one
in use is imported.
"""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from tolgen import __version__
from tolgen.errors import ArgumentError, ComputationError, TolstoreError, WorkerError
from tolstore.cli import streams
from tolstore.cli.suggestions import message_lines
from tolstore.errors import WriteError

COMMANDS = {
    "factor": "look up one tolerance factor",
    "factors": "look up a factor for every row of a CSV file",
    "interval": "from a data file to a tolerance interval",
    "survival": "from a data file to a lower confidence bound on survival",
    "table": "export a table of factors",
    "sample-size": "plan how many units to test",
    "sampling-plan": "plan how to accept or reject a lot",
    "demonstration": "plan a test that demonstrates a reliability",
    "serve": "open a local page for lookups, data and tables",
    "nightly": "build, check and publish a database",
    "build": "compute a grid of factors into a database",
    "verify": "check a database",
    "diff": "compare two databases",
    "info": "describe a database",
}

FAILED, BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Left to itself, argparse takes -5,5 and -1e3 for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise ArgumentError(f"{message} (see '{self.prog} --help')")


def make_parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(prog="tolstore", description="Tolerance factors and tolerance intervals.")
    parser.add_argument("--version", action="version", version=f"tolstore {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        if name in words[:1]:
            module = import_module(f"tolstore.cli.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def main(words: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if words is None else list(words)
    streams.prepare()
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _say(
            "warning: ", message.args[0] if isinstance(message, Warning) else message, words
        )
        try:
            arguments = make_parser(words).parse_args(words)
            status = arguments.run(arguments)
            sys.stdout.flush()
            return status
        except TolstoreError as error:
            _say("error: ", error.message, words)
            return FAILED if isinstance(error, ComputationError | WorkerError | WriteError) else BAD_INPUT
        except KeyboardInterrupt:
            _say("interrupted")
            return INTERRUPTED
        except BrokenPipeError:  # the reader, such as `head`, has gone; the work may be unfinished
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return BROKEN_PIPE
        except OSError as error:
            _say("error: ", str(error))
            return BAD_INPUT


def _say(start: str, message: str = "", words: Sequence[str] = ()) -> None:
    streams.say(f"tolstore: {start}" + "\n".join(message_lines(message, words)), sys.stderr)
