"""What one cell holds: a number as people write it, with any mark or unit, or something else."""

import re
from functools import lru_cache
from typing import NamedTuple

from tolstore.datafile.cells.markers import MAY_SAY_CENSORED, QUALIFIERS, as_label, clear_meaning
from tolstore.datafile.cells.names import is_unit
from tolstore.observations import CENSORED, EXACT, INTERVAL, NON_DETECT, SURVIVOR

# Not NFKC, which would turn 10² into 102.
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
PLAIN_FORMS = _FULL_WIDTH | str.maketrans("−–\u00a0\u202f\u2009’≤≥", "--   '<>")
_BLANK = re.compile(
    r"|[-–—.?*]|n[./]?a\.?|[+-]?nan|(?-i:NaT)|null|none|missing|<na>|#[\w/]+[!?]|#n/a", re.IGNORECASE
)
_NO_NUMBER = re.compile(r"[+-]?inf(inity)?|[+-]?∞|n\.?d\.?|bdl|##+", re.IGNORECASE)
FORMULA = re.compile(r"=[\w($'-]")
DATE = re.compile(
    r"\d{1,4}([-/.])(\d{1,2}|[A-Za-z]{3})\1\d{1,4}(?!\d)|(\d{1,2} )?[A-Za-z]{3,9}\.? (\d{1,2}, )?\d{4}$"
)
TIME = re.compile(r"(\d+ days?, )?\d+:\d\d")


def _pattern(decimal: str, thousands: str) -> str:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})++" for mark in (thousands, " ", "'"))
    if thousands == ",":
        grouped += r"|[1-9]\d?(?:,\d\d(?=,))++,\d{3}"  # lakhs and crores
    # "12." is a number, but "12," is a number and a delimiter.
    fraction = r"\.\d*+" if decimal == "." else r",\d++"
    return rf"[+-]?(?:(?:\d++|{grouped})(?:{fraction})?|[{decimal}]\d++)(?:[eE][+-]?\d++)?"


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_NUMBER = re.compile("|".join(PATTERNS.values()), re.ASCII)
_DIGITS = r"[+-]?[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?(?:[eE][+-]?[0-9]+)?"
_RANGE = re.compile(rf"({_DIGITS}) ?(?:-|to) ?<?({_DIGITS}) ?([^\W\d_]*)")
_PARTS = re.compile(rf"([^\d,;|\t]*?)({_DIGITS})([^,;|\t]*)")
_LETTERS = {"": EXACT, "f": EXACT, "s": SURVIVOR, "c": CENSORED}
_IN_CELL = QUALIFIERS | _LETTERS | {"+": SURVIVOR, "lt": NON_DETECT, "nd<": NON_DETECT}


class Written(NamedTuple):
    number: str
    mark: int = EXACT
    unit: str = ""
    upper: str = ""  # of a range
    letter: str = ""  # a mark such as the F of "212 F", which on every value may as well be a unit


def take_apart(cell: str) -> Written | None:
    """The parts of cells such as 135+, ND (0.5), 0.8 J, 212 h and 0-100; None for any other."""
    cell = cell if cell.isascii() else cell.translate(PLAIN_FORMS)
    if _NUMBER.fullmatch(cell):
        return Written(cell)
    if len(cell) > 80:
        return None
    if (span := _RANGE.fullmatch(cell)) and all(map(_NUMBER.fullmatch, span.group(1, 2))):
        is_code = re.match(r"0\d", span[1]) or re.match(r"0\d|-", span[2])
        return None if is_code else Written(span[1], INTERVAL, span[3], span[2])
    parts = _PARTS.fullmatch(cell)
    if not parts or not _NUMBER.fullmatch(parts[2]):
        return None
    before, number, after = parts.groups()
    unit = "".join(sign for sign in "$€£¥" if sign in before)
    before = before.replace(unit, "").strip()
    if "(" in before[1:] and after.endswith(")"):
        before, after = before.replace("(", " ").strip(), after[:-1]
    # Other words before a number make a label, as in "U 1" or "Failure 2".
    lead = _mark(before)
    if before.isalpha() and (len(before) == 1 or before == parts[1]):
        return None
    if lead != NON_DETECT and before not in ("", ">", ">="):
        return None
    ending = _ending(after.rstrip())
    if lead is None or ending is None or len({lead, ending[0]} - {EXACT}) > 1:
        return None
    letter = after.strip() if len(after.strip()) == 1 and after.isupper() and not ending[1] else ""
    return Written(number, lead or ending[0], unit + ending[1], letter=letter)


def _ending(text: str) -> tuple[int, str] | None:
    """The mark and the unit in what follows a number."""
    if text.lstrip().startswith("+") or text.endswith("+"):
        unit = text.replace("+", "", 1).rstrip()
        return (SURVIVOR, unit.strip()) if not unit or _is_unit(unit) else None
    mark = _mark(text)
    if mark is not None and (text.isupper() or not _is_unit(text)):
        return mark, ""
    if _is_unit(text):
        return EXACT, text.strip()
    unit, _, rest = text.lstrip().partition(" ")
    mark = _mark(rest) if rest and is_unit(unit, spelled_out=True) else None
    return None if mark is None else (mark, unit)


def _mark(text: str) -> int | None:
    label = as_label(text.strip(" ()[]"))
    mark = _IN_CELL.get(label.replace(" ", ""), clear_meaning(label))
    return None if mark == INTERVAL or (text.strip() and not label) else mark


def _is_unit(text: str) -> bool:
    """A known unit, or after a space any one word that does not speak of censoring."""
    word = text.strip()
    if is_unit(word, spelled_out=True) and word[0] not in "([-":
        return True
    is_word = text[:1] == " " and re.fullmatch(r"[^\W\d_][\w/·^°]*", word)
    return bool(is_word) and _mark(word) is None and not MAY_SAY_CENSORED.search(word)


def is_plain_number(cell: str) -> bool:
    """Whether the cell is a number with at most a sign such as < or +."""
    return bool(_NUMBER.fullmatch(cell.translate(PLAIN_FORMS).lstrip("<>= ").rstrip("+ ")))


def looks_numeric(cell: str) -> bool:
    """Whether the cell holds a number under some convention, or a formula that stands in for one."""
    return bool(take_apart(cell) or FORMULA.match(cell))


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, or holds a mark for a missing value such as NA or *."""
    return bool(_BLANK.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Whether the cell is blank, or stands in the place of a number as ND and inf do."""
    return is_blank(cell) or bool(_NO_NUMBER.fullmatch(cell))


@lru_cache(maxsize=1024)
def shape(cell: str) -> str:
    """What labels of one series share: "MW-12" and "B-3" are both "a-9"."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", cell[:80]))
