"""The words and signs that say whether a value is exact. One that is not here is asked about."""

import re

from tolstore.datafile.cells.names import fold
from tolstore.observations import CENSORED, EXACT, INTERVAL, NON_DETECT, SURVIVOR


def _spellings(mark: int, text: str) -> dict[str, int]:
    return dict.fromkeys((label.strip() for label in text.split(",")), mark)


# Beside these, the censored values are survivors.
FAILURE_WORDS = _spellings(
    EXACT,
    """failed, fail, failure, fails, event, dead, death, died, broke, broken, break, fracture, fractured,
    ruptured, ausfall, ausgefallen, bruch, defaillance, fallo""",
)
DETECT_WORDS = _spellings(EXACT, "detect, detected")
_CLEAR_WORDS = {
    **FAILURE_WORDS,
    **DETECT_WORDS,
    **_spellings(EXACT, "exact, uncensored, not censored, observed"),
    **_spellings(
        SURVIVOR,
        """suspended, suspension, suspend, susp, survived, survivor, surviving, survive, alive, running,
        still running, runout, run out, unfailed, not failed, no failure, no fail, did not fail, no event,
        unbroken, not broken, did not break, no break, right censored, rightcensored, withdrawn, durchlaufer,
        greater than, >, >=""",
    ),
    **_spellings(
        NON_DETECT,
        """left censored, leftcensored, nondetect, non detect, not detected, undetected, nd, n.d, bdl, bql,
        blq, below detection, below detection limit, less than, <lod, <loq, <dl, <mdl, <rl, <, <=""",
    ),
    **_spellings(CENSORED, "censored, censor, cens, zensiert, censure, censurado"),
    **_spellings(INTERVAL, "interval censored"),
}
# A laboratory's qualifiers. J is an estimate, and so a detect.
QUALIFIERS = {**_spellings(NON_DETECT, "u, uj"), **_spellings(EXACT, "j, =")}
# These may as well be the verdict of an inspection, which censors nothing.
VERDICTS = {"ok", "good", "pass", "passed"}
# The rest mean a status only in a column that is known to hold one.
_WORDS = {
    **_CLEAR_WORDS,
    **QUALIFIERS,
    **dict.fromkeys(VERDICTS, SURVIVOR),
    **_spellings(EXACT, "f, e, d, complete"),
    **_spellings(SURVIVOR, "s, r, right, +, working, intact, removed, in service"),
    **_spellings(NON_DETECT, "l, left, below"),
    **_spellings(CENSORED, "c"),
    **_spellings(INTERVAL, "i, interval"),
}
HOW_TO_MARK = "write a survivor as 600+ and a non-detect as <0.01"
YES = {"1", "true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "si"}
NO = {"0", "false", "f", "no", "n", "nein", "falsch", "non", "faux"}

_SAYS = r"""censor | zensiert | suspen(?!ded.(?:solid|sedim|part)|sion.(?:spring|arm)) | surviv(?:ed|or|ing)
    | run.?out | unfail | unbroken | still.(?:run|work|oper|in\b|on\b|go|al) | non.?detect | undetect
    | truncat | (?:no|not|never|without|didn.?t).(?:yet.)?(?:fail|br[eo]a?k|fract|rupt|detect)
    | below.(?:the.)?(?:det|lim|rep|quant|lo[dq])"""
_MAY_SAY = r"""intact | withdr | remov | stop | abort | terminat | discontin | interrupt | halt | ongoing
    | continu | in.service | in.progress | end.of | ended | below | above | less.than | more.than | greater
    | at.least | exceed | over.?range | off.?scale | saturat | trace\b | n\.?d\b | bdl\b | lo[dq]\b | dnf\b
    | (?:no|not|did)\s(?!comment|remark|issue|of\b)"""
# Free text that speaks of censoring, and text that may.
SAYS_CENSORED = re.compile(rf"(?<![a-z])(?:{_SAYS})", re.IGNORECASE | re.VERBOSE)
MAY_SAY_CENSORED = re.compile(rf"(?<![a-z])(?:{_SAYS}|{_MAY_SAY})|[<>≤≥](?![ =]*\d)", SAYS_CENSORED.flags)


def as_label(cell: str) -> str:
    """A cell in one spelling: "Failed." is "failed", and 1.0 is "1"."""
    text = fold(cell)
    number = re.fullmatch(r"(-?\d+)[.,]0*(?:e[+-]?0+)?", text)
    spaced = re.sub(r"(?<=\w)[\s_-]+(?=\w)", " ", text).replace("< ", "<")
    return number[1] if number else spaced.rstrip(".!") or text


def clear_meaning(label: str) -> int | None:
    """The mark that a label stands for anywhere. It may say so twice, as "run out (no failure)" does."""
    if label in _CLEAR_WORDS or len(label) > 100:
        return _CLEAR_WORDS.get(label)
    parts = filter(None, map(str.strip, re.split(r"[(),;/:]| - ", label)))
    marks = {_CLEAR_WORDS.get(re.sub(r"^(test|unit|specimen) | (at|after) \d.*", "", part)) for part in parts}
    if marks & {SURVIVOR, NON_DETECT}:
        marks.discard(CENSORED)
    return marks.pop() if len(marks) == 1 else None


def meaning(label: str) -> int | None:
    """The mark that a label stands for in a status column."""
    return _WORDS.get(label, clear_meaning(label))


def is_censored(mark: int | None) -> bool:
    return mark not in (None, EXACT)
