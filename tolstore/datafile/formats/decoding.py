"""From bytes to UTF-8 with plain line ends, which unlike a string never takes four bytes a letter."""

import codecs
import io
import re
from collections.abc import Iterator

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Setting
from tolstore.datafile.formats import grid

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_ENCODING = Setting("encoding")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]|\x00+")
_NUL_PADDING = re.compile(rb'(?<!\x00)\x00++(?=[,;|"\s]|\Z)')
_CODE_FENCE = re.compile(rb"^```\w*$", re.MULTILINE)
_PROBE = 4096


def decode(data: bytes, encoding: str | None) -> tuple[bytes, tuple[str, ...]]:
    """The text, and a note if the encoding is a guess."""
    notes: tuple[str, ...] = ()
    known = encoding or _marked_encoding(data)
    try:
        b"0000".decode(known or "utf-8", "ignore")  # refuses the codecs that are not for text
        text = _transcode(data, known or "utf-8")
    except LookupError:
        raise ArgumentError(_ENCODING, f" must be a name such as utf-8 or cp1252, not {encoding!r}") from None
    except ArgumentError:
        raise
    except ValueError:
        if known:
            raise ArgumentError(f"the file is not valid {known} text: give its ", _ENCODING) from None
        text = _decode_code_page(data.removeprefix(codecs.BOM_UTF8))
        notes = (Message("The file is not UTF-8, and is read as Windows-1252: see ", _ENCODING, "."),)
    probe = text[:_PROBE].decode(errors="ignore")
    if len(_CONTROL.findall(probe)) > 1 + len(probe) // 20:
        raise ArgumentError("the file is not text: save it as CSV or .xlsx, or give its ", _ENCODING)
    return _tidy(text), notes


def blocks_of_lines(text: bytes) -> Iterator[str]:
    """The text in pieces, each without the line end that follows it."""
    start = 0
    while start < len(text):
        end = text.find(b"\n", start + grid.BLOCK)
        end = len(text) if end < 0 else end
        if end - start > grid.LONGEST_LINE:
            raise grid.too_long_a_line()
        yield text[start:end].decode()
        start = end + 1


def _transcode(data: bytes, encoding: str) -> bytes:
    text = io.BytesIO()
    blocks = (data[at : at + grid.BLOCK] for at in range(0, len(data), grid.BLOCK))
    for piece in codecs.iterdecode(blocks, encoding):
        text.write(piece.encode())
        if text.tell() > grid.MAX_BYTES:
            raise grid.too_large(" as UTF-8")
    return text.getvalue()


def _marked_encoding(data: bytes) -> str | None:
    for encoding, marks in _BYTE_ORDER_MARKS.items():
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside every digit.
    even, odd = data[0:_PROBE:2], data[1:_PROBE:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


def _decode_code_page(data: bytes) -> bytes:
    # Digits and delimiters are the same in every Windows code page, so a wrong guess only garbles names.
    try:
        return _transcode(data, "cp1252")
    except UnicodeDecodeError:
        return _transcode(data, "latin-1")


def _tidy(text: bytes) -> bytes:
    for line_end in (b"\r\r\n", b"\r\n", b"\r") if b"\r" in text else ():
        text = text.replace(line_end, b"\n")
    if text.count(b"\n") > grid.MAX_LINES:
        raise grid.too_many_rows()
    for invisible in "" if text.isascii() else "\ufeff\u200b\u200e\u200f":
        text = text.replace(invisible.encode(), b"")
    for separator in (grid.END_ROW + grid.END_CELL + grid.STORED).encode():
        text = text.replace(bytes([separator]), b"?")
    if b"\x00" in text:
        text = b"\n".join(_NUL_PADDING.sub(b"", block.encode()) for block in blocks_of_lines(text))
    if b"```" in text:
        text = _CODE_FENCE.sub(b"", text)
    return text.rstrip(b"\x1a")
