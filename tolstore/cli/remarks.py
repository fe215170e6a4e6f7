"""Errors, warnings and notes, as the terminal words them."""

import sys

from tolgen.messages import as_keyword, worded
from tolstore.cli import streams
from tolstore.commands.recipe import Recipe


def tell(what: str, message: str, recipe: Recipe | None = None) -> None:
    """Print a message on one line of standard error, with its options as flags.

    A question about a file ends with a whole command for each likely reading, ready to be pasted.
    """
    text = worded(getattr(message, "problem", message), recipe.command.as_flag if recipe else as_keyword)
    lines = [f"tolstore: {what}: {' '.join(text.splitlines())}"]
    if recipe and (readings := getattr(message, "readings", None)) is not None:
        lines[0] += "."
        for reading in readings:
            settings = {**recipe.settings, **reading.keywords}
            line = recipe.command.line({name: value for name, value in settings.items() if value is not None})
            lines += [f"  If {reading.description}:", f"    {line}"]
    streams.say("\n".join(lines), sys.stderr)


def tell_of_outputs(recipe: Recipe) -> None:
    """Name the files that a command has written. A script, which has no terminal, is not told."""
    paths = [path for path in recipe.given("plot", "report", "output").values() if path != "-"]
    if paths and sys.stderr.isatty():
        tell("note", f"Wrote {' and '.join(paths)}.")
