"""The standard streams, which a service, a scheduler or a legacy code page may leave unfit for text."""

import io
import os
import sys
from typing import TextIO

FAILED, BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141  # exit statuses


def prepare() -> None:
    """Make sure that all three streams exist, and that any text can be printed."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            # In this order each fills its own closed descriptor, which a data file would otherwise get.
            stand_in = open(os.devnull, mode, encoding="utf-8")  # noqa: SIM115 (it stays open)
            os.set_inheritable(stand_in.fileno(), True)
            setattr(sys, name, stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.closed:
            # A legacy code page has no γ: files get UTF-8, and a terminal a stand-in.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")


def say(text: str, stream: TextIO) -> None:
    """Print a line whose loss, to a full disk or a closed pipe, must not change the exit status."""
    try:
        print(text, file=stream, flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or Python fails again as it exits
