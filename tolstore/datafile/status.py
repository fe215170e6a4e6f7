"""Recognising a status column, and reading what each of its labels stands for."""

import re

from tolgen.errors import ArgumentError
from tolstore.datafile import names
from tolstore.datafile.account import Account
from tolstore.datafile.column import Column
from tolstore.datafile.evidence import Evidence
from tolstore.datafile.grid import Rows, quoted
from tolstore.datafile.markers import (
    FAILURE_WORDS,
    NO,
    QUALIFIERS,
    VERDICTS,
    YES,
    as_label,
    clear_meaning,
    is_censored,
    meaning,
)
from tolstore.observations import CENSORED, EXACT, INTERVAL, NON_DETECT, SURVIVOR

Meanings = dict[str, int]
MERE_FLAG = 1
_SURPYVAL = {"0": EXACT, "1": SURVIVOR, "-1": NON_DETECT, "2": INTERVAL}


def status_evidence(column: Column) -> int:
    """How surely the column holds a status: 0 is not at all, and the highest in a table wins."""
    labels, name = column.given, column.heading
    is_count = names.is_count_name(name) and column.is_numeric and "0" not in labels
    if (
        not labels
        or is_count
        or names.is_sure_count_name(name)
        or (column.is_numeric and names.is_limit_name(name) and "0" not in labels)
    ):
        return 0
    if _is_surpyval(column):
        return 5
    if column.is_flag or labels <= {"1", "2"}:
        if names.is_status_name(name) and (column.is_flag or not names.counts_only(name, names.EXACT_UNITS)):
            return 5 if names.is_only_status_name(name) else 4 * column.is_flag
        is_label = names.is_grouping_name(name) or (not column.is_flag and names.describes_the_unit(name))
        return MERE_FLAG if len(labels) > 1 and not is_label else 0
    if column.is_numeric:
        is_count = names.counts_only(name, names.EXACT_UNITS | names.ONE_IS_SURVIVOR)
        return (
            3
            if names.is_only_status_name(name) and len(labels) <= 4 and column.repeats and not is_count
            else 0
        )
    if names.describes_the_unit(name) and not labels & FAILURE_WORDS.keys():
        return 0
    known = {label for label in labels if meaning(label) is not None}
    clear = {clear_meaning(label) for label in labels} - {None}
    if (clear or labels in ({"f", "s"}, {"f", "c"})) and len(known) >= len(labels) / 2:
        return 5 if names.is_status_name(name) and not names.is_mode_name(name) else 4
    if names.is_only_status_name(name) and not names.is_mode_name(name):
        return 5 if known else 3
    is_coded = names.says(name, names.CODE) or (labels <= QUALIFIERS.keys() and labels != column.labels)
    return 2 if any(map(is_censored, clear)) or labels == {"+"} or (labels & {"u", "uj"} and is_coded) else 0


def shows_survivors(column: Column) -> bool:
    """Whether the status is of the kind that goes with lifetimes, and not all its rows are failures."""
    marks = {meaning(label) for label in column.given - {"left"}} | set(_meaning_of_name(column.heading))
    is_code = status_evidence(column) > MERE_FLAG and (column.is_flag or column.is_numeric)
    return NON_DETECT not in marks and (len(column.given) > 1 if is_code else any(map(is_censored, marks)))


def read_status(column: Column, evidence: Evidence, failed: object, whole: Column, account: Account) -> Rows:
    """A mark for every row. `whole` is the column before any --where."""
    if not column.labels:
        raise ArgumentError(f"{column} has too many different cells for a status: name another with --status")
    if failed is not None:
        meanings = _as_given(column, _failure_labels(failed, whole))
    elif _is_surpyval(column):
        meanings = _SURPYVAL
    elif (column.is_flag and column.labels != {"f"}) or column.labels <= {"1", "2"}:
        meanings = _from_code(column, evidence, account)
    else:
        meanings = _from_words(column, evidence, account)
    return column.translated(meanings)


def _is_surpyval(column: Column) -> bool:
    return column.name == "c" and "-1" in column.labels and column.labels <= _SURPYVAL.keys()


def _is_sparse(column: Column) -> bool:
    """Whether it is the kind of column that is left empty where there is nothing to say."""
    is_named = names.says(column.heading, names.REMARK | names.QUALIFIER)
    return is_named or all(is_censored(meaning(label)) or label in QUALIFIERS for label in column.given)


def _as_given(column: Column, chosen: set[str]) -> Meanings:
    others = column.labels - chosen
    if others & column.given and _is_sparse(column):
        others &= column.given
    unknown = {label for label in others if not is_censored(meaning(label))}
    if unknown and len(others) > 1 and not (others <= NO or others <= YES):
        raise column.refusal(
            column.has(unknown), "is neither given to --failed nor a known word for censoring"
        )
    if exact := {label for label in others if clear_meaning(label) == EXACT}:
        raise column.refusal(
            column.has(exact), "also marks a failure: list it in --failed, with commas between"
        )
    side = NON_DETECT if others == {"-1"} and _is_surpyval(column) else None
    side = side or next(filter(is_censored, _meaning_of_name(column.heading)), None) or CENSORED
    return {label: meaning(label) or side if label in others else EXACT for label in column.labels}


def _from_code(column: Column, evidence: Evidence, account: Account) -> Meanings:
    """Ones and zeros mean what the name says, or else what alone puts the censored rows at the end."""
    name, labels, yes = column.heading, column.labels, column.labels & YES
    one, zero = _meaning_of_name(name, column.is_numeric)
    if labels != column.given and not (column.given <= YES and is_censored(one)):
        raise _no_status(column, evidence)
    says_censored = names.says(name, names.ONE_IS_CENSORED)
    if one is not None and zero is not None and column.is_flag:
        # Some programs put 1 for a failure even under "censored".
        ones = column.has(yes)
        is_reversed = evidence.come_last(~ones, tied=True) and not evidence.come_last(ones, tied=False)
        if not (one == CENSORED and is_reversed):
            return {label: one if label in yes else zero for label in labels}
    elif labels == {"1"} and not says_censored and not names.says(name, {"cens", "censoring"}):
        account.notes.append(f"In {column}, '1' is read as a failure, since every row has it.")
        return {"1": EXACT}
    else:
        usual = (yes if says_censored else labels & NO) if names.is_status_name(name) else None
        # One row at the end may be chance, so it counts only where the name agrees.
        readings = [
            censored
            for censored in (yes, labels - yes)
            if evidence.come_last(rows := column.has(censored), tied=censored != usual or rows.sum() > 1)
        ]
        if len(readings) == 1:
            account.notes.append(
                f"In {column}, {min(labels - readings[0])!r} is read as a failure, since only that puts the "
                "censored values at the end; --failed changes that."
            )
            return {label: CENSORED if label in readings[0] else EXACT for label in labels}
    shown = " or ".join(map(quoted, sorted(labels)))
    raise ArgumentError(f"{column} does not say whether {shown} marks a failure: {evidence.advice(column)}")


def _from_words(column: Column, evidence: Evidence, account: Account) -> Meanings:
    labels, blank = column.given, column.labels - column.given
    # Whatever else a failure mode or an occasional remark says, it says of an exact value.
    is_remark = blank and names.says(column.heading, names.REMARK) and max(map(len, labels), default=0) > 2
    is_free = is_remark or names.is_mode_name(column.heading)
    meanings = {label: (clear_meaning if is_free else meaning)(label) for label in labels}
    unknown = {label for label, mark in meanings.items() if mark is None}
    if doubtful := {label for label in unknown if not is_free or evidence.may_mark(label, column)}:
        raise column.refusal(column.has(doubtful), f"is not a known status: {evidence.advice(column)}")
    if blank and not _is_sparse(column):
        raise _no_status(column, evidence)
    if verdicts := {label for label in labels & VERDICTS.keys() if meanings[label]}:
        passed = column.has(verdicts)
        # Units that pass may have failed as well, only late enough.
        is_late = passed.sum() > 1 and (passed.all() or evidence.come_last(passed, tied=False))
        if (is_late or not evidence.is_life) and not evidence.come_last(passed, tied=True):
            raise column.refusal(passed, f"may be a verdict or mark a survivor: {evidence.advice(column)}")
    if blank:
        account.notes.append(f"An empty cell in {column} is read as an exact value.")
    if unknown:
        shown = ", ".join(map(quoted, sorted(unknown)[:8]))
        account.notes.append(f"In {column}, these are read as marking exact values: {shown}.")
    return {label: meanings.get(label) or EXACT for label in column.labels}


def _no_status(column: Column, evidence: Evidence) -> ArgumentError:
    blank = column.has(column.labels - column.given)
    return column.refusal(blank, f"gives no status: fill it in, or {evidence.advice(column)}")


def _meaning_of_name(name: str, is_numeric: bool = False) -> tuple[int | None, int | None]:
    """The marks that 1 and 0 stand for under this name, or None twice if it does not say."""
    if legend := re.findall(r"\b([01]) ?= ?([^\W\d][^\d,;/)\]]*)", name):
        said = {code: meaning(as_label(text)) for code, text in legend}
        one, zero = (said.get(a, CENSORED if said.get(b) == EXACT else EXACT) for a, b in ("10", "01"))
        return (
            (one, zero) if None not in said.values() and (one == EXACT) != (zero == EXACT) else (None, None)
        )
    found = names.words(name)
    meanings = [
        pair
        for vocabulary, pair in (
            (names.ONE_IS_FAILURE | names.ONE_IS_EXACT, (EXACT, CENSORED)),
            (names.ONE_IS_DETECT, (EXACT, NON_DETECT)),
            (names.ONE_IS_SURVIVOR, (SURVIVOR, EXACT)),
            (names.ONE_IS_NON_DETECT, (NON_DETECT, EXACT)),
        )
        if found & vocabulary
    ]
    # Under "censor", programs disagree on what 1 means.
    censored = (
        names.ONE_IS_CENSORED - {"censor", "cen"} if is_numeric else names.ONE_IS_CENSORED | {"censoring"}
    )
    if found & censored and not any(zero == EXACT for _, zero in meanings):
        meanings.append(
            (NON_DETECT if "left" in found else SURVIVOR if "right" in found else CENSORED, EXACT)
        )
    if len(meanings) != 1 or re.search(r"[01] ?[=:]|[=:] ?[01]|[01] if|\([01] ", name):
        return None, None
    one, zero = meanings[0]
    return (zero, one) if found & {"not", "non", "no"} else (one, zero)


def _failure_labels(failed: object, column: Column) -> set[str]:
    labels, whole = column.labels, as_label(str(failed))
    chosen = {whole} if whole in labels else {as_label(part) for part in str(failed).split(",")}
    for synonyms in (YES, NO):
        # Where no unit failed, no row has the code.
        if chosen <= synonyms and labels <= YES | NO and (labels & synonyms or len(labels) == 1):
            return set(labels & synonyms)
    if not chosen <= labels:
        shown = ", ".join(map(quoted, sorted(labels)[:8]))
        raise ArgumentError(f"--failed {quoted(str(failed))} does not occur in {column}, which holds {shown}")
    return chosen
