"""The text of `--help`: the commonest uses first, and then the options in their groups."""

import shutil
import textwrap
from itertools import groupby

from tolstore.commands.catalogue import COMMANDS
from tolstore.commands.command import Command, Example, read_settings
from tolstore.options import Option
from tolstore.resources import DATA

_INDENT = 26


def overview() -> str:
    lines = [
        "usage: tolstore COMMAND [options]",
        "",
        "Tolerance limits, and the factors and plans behind them.",
    ]
    for section, commands in groupby(COMMANDS.values(), lambda command: command.section):
        lines += ["", f"{section}:", *(_entry(each.name, each.summary, indent=20) for each in commands)]
    ending = (
        "Type 'tolstore COMMAND --help' for examples and options, and 'tolstore --version' for the version."
    )
    return "\n".join([*lines, "", _filled(ending), ""])


def command_help(command: Command) -> str:
    first = [command.options[name].metavar for name in command.positional.split()]
    lines = [" ".join(["usage: tolstore", command.name, *first, "[options]"]), "", _filled(command.summary)]
    lines += ["", "Common uses:"]
    for example in command.examples:
        lines += [f"  {example.purpose}", f"    {example_line(command, example)}"]
    if any("file" in example.typed for example in command.examples):
        lines.append(f"  These files are in {DATA / 'examples'}")
    for heading, options in command.groups().items():
        entries = [_entry(_invocation(command, each), _help(command, each)) for each in options if each.help]
        lines += ["", f"{heading}:", *entries] if entries else []
    return "\n".join([*lines, ""])


def example_line(command: Command, example: Example) -> str:
    """Write an example as a command, with its values as people type them."""
    return command.line(read_settings(command.options, example.typed, as_typed=True))


def _invocation(command: Command, option: Option) -> str:
    if option.name in command.positional.split():
        return option.metavar
    return ", ".join(option.all_flags) + ("" if option.is_switch else f" {option.metavar}")


def _help(command: Command, option: Option) -> str:
    choices = f" Choices: {', '.join(option.offered)}." if option.choices else ""
    return command.help_for(option, command.as_flag) + choices


def _entry(name: str, text: str, indent: int = _INDENT) -> str:
    start, margin = f"  {name}  ".ljust(indent), " " * indent
    if len(start) > indent:
        return f"{start.rstrip()}\n{_filled(text, margin, margin)}"
    return _filled(text, start, margin)


def _filled(text: str, first: str = "", others: str = "") -> str:
    width = min(max(shutil.get_terminal_size().columns, 60), 120) - 1
    return textwrap.fill(text, width, initial_indent=first, subsequent_indent=others, break_on_hyphens=False)
