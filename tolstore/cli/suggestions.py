"""Turns the likely readings of a data file into whole commands that can be pasted."""

import shlex
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tolgen.messages import Setting, worded
from tolstore.text.spelling import as_flag

if TYPE_CHECKING:
    from tolstore.datafile import Reading


def message_lines(message: str, words: Sequence[str]) -> list[str]:
    """Word a message for the terminal. A question about a file ends with one command for each reading."""
    readings: Sequence[Reading] = getattr(message, "readings", ())
    problem = " ".join(worded(getattr(message, "problem", message), as_flag).splitlines())
    commands = [(f"  If {each.description}:", f"    {_command(words, each)}") for each in readings]
    return [problem + "." * bool(readings), *(line for pair in commands for line in pair)]


def _command(words: Sequence[str], reading: "Reading") -> str:
    """Keep the user's words, but for the flags that the reading sets or leaves out."""
    replaced = {as_flag(Setting(name)): value is not True for name, value in reading.keywords.items()}
    kept, remaining = [], iter(words)
    for word in remaining:
        flag, equals, _ = word.partition("=")
        if word == "--" or flag not in replaced:
            kept.append(shlex.quote(word))
        elif replaced[flag] and not equals:
            next(remaining, None)  # the flag's value
    end = kept.index("--") if "--" in kept else len(kept)
    return " ".join(["tolstore", *kept[:end], *map(as_flag, reading.settings()), *kept[end:]])
