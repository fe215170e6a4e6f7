"""Helpers for the reader's tests. In pasted text, / ends a line."""

from pathlib import Path

from tolgen.errors import ArgumentError
from tolgen.messages import worded
from tolstore import Upload, read_samples
from tolstore.text.spelling import as_flag

FILES = Path(__file__).parent / "data" / "files"


def pasted(text):
    return Upload("pasted", text.replace("/", "\n"))


def refusal(source, **options):
    """The message with which a file is refused, as the terminal words it."""
    try:
        read_samples(source, **options)
    except ArgumentError as error:
        return worded(error.message, as_flag)
    raise AssertionError("the file was read")


def warnings_of(source, **options):
    """The warnings with which a file is read, as the terminal words them."""
    return " ".join(
        worded(each, as_flag) for each in read_samples(source, **options)[0].observations.cautions
    )
