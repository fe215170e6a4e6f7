"""From the words that were typed to a recipe. Every flag comes from the table of options."""

import argparse
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn

from tolgen import __version__
from tolgen.errors import ArgumentError, TolstoreWarning
from tolgen.messages import Message
from tolstore.cli.help import command_help, overview
from tolstore.commands.catalogue import COMMANDS
from tolstore.commands.command import Command
from tolstore.commands.recipe import Recipe


class _Parser(argparse.ArgumentParser):
    def __init__(self, write_help: Callable[[], str], **options: Any) -> None:
        super().__init__(allow_abbrev=False, argument_default=argparse.SUPPRESS, **options)
        self._write_help = write_help
        # Left to itself, argparse takes -5,5 and -1e3 for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def format_help(self) -> str:
        return self._write_help()

    def error(self, message: str) -> NoReturn:
        raise ArgumentError(f"{message}. Type '{self.prog} --help' for examples.")


class _KeepLast(argparse.Action):
    """Keeps the last value of a repeated flag and warns. Refusing it could break users' existing scripts."""

    def __call__(self, _: Any, namespace: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        if hasattr(namespace, self.dest) and getattr(namespace, self.dest) != value:
            text = f"{flag} is given twice, and only the last one counts. A list takes commas, as in A,B."
            warnings.warn(TolstoreWarning(Message(text, code="given-twice")), stacklevel=1)
        setattr(namespace, self.dest, value)


def make_parser(words: Sequence[str]) -> argparse.ArgumentParser:
    """Make the parser for these words. It knows only the command that they start with."""
    parser = _Parser(overview, prog="tolstore")
    parser.add_argument("--version", action="version", version=f"tolstore {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True, prog="tolstore")
    if words and (command := COMMANDS.get(words[0])):
        _add_options(commands.add_parser(command.name, write_help=lambda: command_help(command)), command)
    return parser


def parse(words: Sequence[str]) -> Recipe:
    parser = make_parser(words)
    if words and words[0] not in COMMANDS and not words[0].startswith("-"):
        parser.error(f"there is no command {words[0]!r}{_suggestion(words[0], COMMANDS)}")
    arguments, unknown = parser.parse_known_args(words)
    settings = vars(arguments)
    command = COMMANDS[settings.pop("command")]
    if unknown:
        from tolstore.intervals.result.wording import listed  # a lookup does not load the analyses

        flag = unknown[0].partition("=")[0]
        takers = [each.name for each in COMMANDS.values() if flag in _flags_of(each)]
        advice = (
            f", which is for {listed(takers, 'and')}" if takers else _suggestion(flag, _flags_of(command))
        )
        raise ArgumentError(
            f"{command.name} does not take {unknown[0]}{advice}. "
            f"Type 'tolstore {command.name} --help' for its options."
        )
    return Recipe(command, settings)


def _flags_of(command: Command) -> list[str]:
    return [flag for option in command.options.values() for flag in option.all_flags]


def _add_options(parser: argparse.ArgumentParser, command: Command) -> None:
    for name in command.positional.split():
        parser.add_argument(name, nargs="?")
    for name, option in command.options.items():
        if option.is_switch:
            for flag in option.all_flags:
                parser.add_argument(flag, dest=name, action="store_const", const=not flag.startswith("--no-"))
        elif command.has_flag(option):
            action: Any = "append" if option.repeats else _KeepLast
            parser.add_argument(*option.all_flags, dest=name, type=option.read, action=action)


def _suggestion(word: str, known: Iterable[str]) -> str:
    from difflib import get_close_matches

    nearest = get_close_matches(word, list(known), n=1, cutoff=0.7)
    return f", but there is {nearest[0]}" if nearest else ""
