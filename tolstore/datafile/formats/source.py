"""Reading a path, standard input or an upload into a grid of text cells."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, field

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolstore.datafile.formats.decoding import decode
from tolstore.datafile.formats.delimiters import split_text
from tolstore.datafile.formats.grid import MAX_BYTES, Grid, too_large
from tolstore.datafile.formats.workbook import read_xls, read_xlsx


@dataclass(frozen=True)
class Upload:
    """A file's bytes, or pasted text, held in memory. The name is only a label, and is never opened."""

    name: str
    data: bytes | str = field(repr=False)


Source = str | os.PathLike[str] | Upload

_OTHER_FORMATS = {b"\x1f\x8b": "compressed with gzip", b"%PDF-": "a PDF document", b"{\\rtf": "rich text"}


def read_grid(
    get_bytes: Callable[[], bytes],
    sheet: str | int | None,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
) -> Grid:
    """Give the file's cells. Its content decides the format, since extensions often lie.

    The bytes come from a function, so that they can be freed as soon as they are decoded.
    """
    data = get_bytes()
    if data.startswith(b"PK\x03\x04"):
        return read_xlsx(data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return read_xls(data, sheet)
    for signature, name in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ArgumentError(f"the file is {name}: save it as CSV or .xlsx")
    if sheet is not None:
        raise ArgumentError(Setting("sheet"), " applies to workbooks, and this is a text file")
    text, notes = decode(data, encoding)
    del data
    return split_text(text, delimiter, decimal, notes)


def read_bytes(source: Source) -> bytes:
    """Read a path, standard input or an upload, up to the limit on a file's size."""
    if not isinstance(source, str | os.PathLike | Upload):
        raise ArgumentError(f"the source must be a path, '-' or an Upload, not {type(source).__name__}")
    try:
        if isinstance(source, Upload):
            data = source.data
        elif source == "-":
            data = getattr(sys.stdin, "buffer", sys.stdin).read(MAX_BYTES + 1) if sys.stdin else b""
        else:
            with open(source, "rb") as file:
                data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise ArgumentError(f"cannot read {str(source)!r}: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_BYTES:
        raise too_large()
    return data.encode(errors="replace") if isinstance(data, str) else data
