"""What a sheet says other than by its cells' text. openpyxl leaves most of it out when it streams."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterable
from xml.etree import ElementTree

import numpy as np

from tolstore.datafile.formats.grid import Rows

_HIDDEN = re.compile(rb'<row (?=[^<>]*hidden="(?:1|true)")[^<>]*?\br="(\d{1,9})"')
_MERGED = re.compile(rb'<mergeCell ref="[A-Z]+(\d{1,9}):[A-Z]+(\d{1,9})"')
_COMMENTS = re.compile(rb'Target="([^"]*comment[^"/]*\.xml)"')
_COMMENT = re.compile(rb'<comment [^<>]*?\bref="[A-Z]+(\d{1,9})"')


def find_markup(data: bytes, path: str) -> tuple[tuple[str, Rows], ...]:
    """For the sheet at this path in the archive: what to tell the user, and the lines that it concerns."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:

        def read(name: str) -> bytes:
            return archive.read(name) if name in archive.namelist() else b""

        sheet, (folder, name) = read(path), posixpath.split(path)
        targets = _COMMENTS.findall(read(f"{folder}/_rels/{name}.rels"))
        paths = (posixpath.normpath(posixpath.join(folder, target.decode())) for target in targets[:1])
        comments = b"".join(read(each.lstrip("/")) for each in paths)
        styles = _struck_styles(read("xl/styles.xml"))
    struck = re.compile(rb'<c r="[A-Z]+(\d{1,9})"[^<>]*? s="(?:%b)"[^<>/]*>' % b"|".join(styles))
    found: dict[str, Iterable[bytes | int]] = {
        "Hidden rows are read like the others; delete them if they do not belong": (
            _HIDDEN.findall(sheet) if b' hidden="' in sheet else ()
        ),
        "Cells that are struck through are read like the others; delete their rows if they do not belong": (
            struck.findall(sheet) if styles else ()
        ),
        "Comments on cells are not read; write any that mark a censored value in a column": (
            _COMMENT.findall(comments)
        ),
        "A merged cell counts only in its first row; unmerge it and fill in the others": (
            int(first) + 1 for first, last in _MERGED.findall(sheet) if first != last
        ),
    }
    return tuple((what, np.fromiter(map(int, lines), np.int64)) for what, lines in found.items())


def _struck_styles(styles: bytes) -> list[bytes]:
    if b"strike" not in styles:
        return []
    root = ElementTree.fromstring(styles)
    fonts = {
        str(index)
        for index, font in enumerate(root.iterfind("{*}fonts/{*}font"))
        if any(each.get("val", "1") in ("1", "true") for each in font.iterfind("{*}strike"))
    }
    formats = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    return [b"%d" % index for index, each in formats if each.get("fontId") in fonts]
