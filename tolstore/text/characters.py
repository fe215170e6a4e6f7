"""Characters in users' text that a file cannot hold."""

import re

_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Replace control characters with the mark U+FFFD, since XML, and so SVG and .xlsx, forbids most."""
    return _UNPRINTABLE.sub("\ufffd", text)
