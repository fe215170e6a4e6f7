"""The command line: a thin layer over the library.

`parsing` turns the words into a `Recipe`. Each command's runner takes that and gives the exit status. Only
the runner in use is imported.
"""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module

from tolgen.errors import ComputationError, TolstoreError, TolstoreWarning, WorkerError
from tolgen.messages import Message
from tolstore.cli import streams
from tolstore.cli.help import example_line
from tolstore.cli.parsing import make_parser, parse
from tolstore.cli.remarks import tell
from tolstore.cli.streams import BAD_INPUT, BROKEN_PIPE, FAILED, INTERRUPTED
from tolstore.commands.catalogue import COMMANDS
from tolstore.commands.recipe import Recipe
from tolstore.errors import WriteError

__all__ = ["COMMANDS", "main", "make_parser"]

_MODULES_OF_RUNNERS = {
    **{name: name for name in ("factors", "table", "serve")},
    **dict.fromkeys(("build", "nightly", "verify", "diff", "info"), "maintenance"),
}


def main(words: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit status."""
    if words is None:
        # As a program of its own, a short run would spend a tenth of its time looking for garbage among the
        # objects that its imports made, most of it on the way out.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    words = sys.argv[1:] if words is None else list(words)
    streams.prepare()
    recipe: Recipe | None = None

    def show_warning(warning: Warning | str, *_: object, **__: object) -> None:
        tell("warning", warning.args[0] if isinstance(warning, TolstoreWarning) else str(warning), recipe)

    with warnings.catch_warnings():
        # Our warnings are part of the answer, so PYTHONWARNINGS must neither hide them nor raise them.
        warnings.simplefilter("default", TolstoreWarning)
        warnings.showwarning = show_warning  # type: ignore[assignment]
        try:
            recipe = parse(words)
            status = _runner(recipe)(recipe)
            sys.stdout.flush()
            return status
        except TolstoreError as error:
            message = error.message
            if recipe and error.code == "option-missing":
                example = example_line(recipe.command, recipe.command.examples[0])
                message = Message(message, f" For example: {example}")
            tell("error", message, recipe)
            return FAILED if isinstance(error, ComputationError | WorkerError | WriteError) else BAD_INPUT
        except KeyboardInterrupt:
            streams.say("tolstore: interrupted", sys.stderr)
            return INTERRUPTED
        except BrokenPipeError:  # the reader, such as `head`, has gone; the work may be unfinished
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return BROKEN_PIPE
        except OSError as error:
            tell("error", str(error))
            return BAD_INPUT


def _runner(recipe: Recipe) -> Callable[[Recipe], int]:
    name = recipe.command.name
    if recipe.command.reads_data:
        return import_module("tolstore.cli.analysis").run
    recipe.require_options()
    if name in _MODULES_OF_RUNNERS:
        return getattr(import_module(f"tolstore.cli.{_MODULES_OF_RUNNERS[name]}"), name)
    return import_module("tolstore.cli.results").run
