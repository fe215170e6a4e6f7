"""Reading a status column: which rows are exact, and on which side the others are censored."""

import re
from dataclasses import dataclass

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.spec.observations import Floats
from tolstore.datafile import names
from tolstore.datafile.account import Account
from tolstore.datafile.column import Column
from tolstore.datafile.grid import Mask, Rows, quoted
from tolstore.datafile.markers import (
    DETECT_WORDS,
    FAILURE_WORDS,
    MAY_SAY_CENSORED,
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
_SURPYVAL = {"0": EXACT, "1": SURVIVOR, "-1": NON_DETECT, "2": INTERVAL}


@dataclass(frozen=True, eq=False)
class Evidence:
    """The values beside a status. Each of `groupings` numbers the rows by the samples that they may form."""

    column: Column
    values: Floats
    counts: Rows
    groupings: list[Rows]
    side: str | None  # as the user gave it

    def come_last(self, censored: Mask, tied: bool) -> bool:
        """Whether these rows end each sample, as when a test is stopped; `tied` asks for two at one time."""
        values = -self.values if self.side == "left" else self.values
        for groups in self.groupings if 0 < censored.sum() < len(values) else ():
            size = int(groups.max()) + 1
            greatest, first = np.full(size, -np.inf), np.full(size, np.inf)
            np.maximum.at(greatest, groups, np.where(censored & (not tied), -np.inf, values))
            np.minimum.at(first, groups[censored], values[censored])
            units = np.bincount(groups[censored], self.counts[censored])
            is_mixed = len(np.intersect1d(groups[censored], groups[~censored])) > 0
            if (first >= greatest).all() and is_mixed and (not tied or units.max() > 1):
                return True
        return False

    def are_lowest(self, censored: Mask) -> bool:
        """Whether several are at the least value, as at a detection limit."""
        return bool(self.counts[censored & (self.values == self.values.min())].sum() > 1)


def status_evidence(column: Column) -> int:
    """How surely the column holds a status: 0 is not at all, and the highest in a table wins."""
    labels, name, found = column.given, column.heading, names.words(column.heading)
    is_code = (
        column.is_flag
        or labels <= {"1", "2"}
        or (name == "c" and "-1" in labels and labels <= _SURPYVAL.keys())
    )
    if (
        not labels
        or names.is_sure_count_name(name)
        or (names.is_count_name(name) and column.is_numeric and "0" not in labels)
    ):
        return 0
    if column.is_numeric and not is_code:
        counts = names.counts_only(name, names.ONE_IS_FAILURE | names.ONE_IS_SURVIVOR)
        return (
            3 if names.is_only_status_name(name) and len(labels) <= 3 and not counts and column.repeats else 0
        )
    known = {label for label in labels if meaning(label) is not None}
    clear = {clear_meaning(label) for label in labels} - {None}
    if names.describes_the_unit(name) and not labels & FAILURE_WORDS.keys():
        return 0
    if (clear or labels in ({"f", "s"}, {"f", "c"})) and len(known) >= len(labels) / 2:
        return 5 if names.is_status_name(name) and not found & names.MODE else 4
    if names.is_only_status_name(name) and (known or column.is_flag):
        return 5
    if (names.is_status_name(name) and column.is_flag) or (is_code and "-1" in labels):
        return 4
    if names.is_only_status_name(name):
        return 3
    is_qualifier = labels & {"u", "uj"} and (
        found & names.CODE or (labels <= QUALIFIERS.keys() and labels != column.labels)
    )
    if any(map(is_censored, clear)) or labels == {"+"} or is_qualifier:
        return 2
    return 1 if is_code and len(labels) > 1 and not names.is_measurement_name(name) else 0


def shows_survivors(column: Column) -> bool:
    """Whether the status is of the kind that goes with lifetimes, and not all its rows are failures."""
    marks = {meaning(label) for label in column.given} | set(_meaning_of_name(column.heading))
    is_named = status_evidence(column) > 1 and (column.is_flag or column.is_numeric) and len(column.given) > 1
    return NON_DETECT not in marks - {NON_DETECT * ("left" in column.given)} and (
        is_named or any(map(is_censored, marks))
    )


def read_status(column: Column, evidence: Evidence, failed: object, whole: Column, account: Account) -> Rows:
    """A mark for every row. `whole` is the column before any --where."""
    if not column.labels:
        raise ArgumentError(f"{column} has too many different cells for a status: name another with --status")
    if failed is not None:
        meanings = _as_given(column, _failure_labels(failed, whole))
    elif column.heading == "c" and "-1" in column.labels and column.labels <= _SURPYVAL.keys():
        meanings = _SURPYVAL
    elif (column.is_flag and column.labels != {"f"}) or column.labels <= {"1", "2"}:
        meanings = _from_code(column, evidence, account)
    else:
        meanings = _from_words(column, evidence, account)
    return column.translated(meanings)


def side_of(censored: Mask, column: Column, evidence: Evidence, failed: object, account: Account) -> int:
    """What rows that are only called censored are, where the file shows it."""
    name, is_lowest = evidence.column.heading, evidence.are_lowest(censored)
    if column.given & DETECT_WORDS.keys():
        return NON_DETECT
    says_failure = bool(
        column.given & FAILURE_WORDS.keys() or names.words(column.heading) & names.ONE_IS_FAILURE
    )
    says_failure |= failed is not None or ("f" in column.given and not column.is_flag)
    is_last = evidence.come_last(censored, tied=False)
    if names.cannot_survive(name):
        is_right = is_last and says_failure
    elif names.is_lifetime_name(name) or names.is_calendar_name(name):
        is_right = (
            says_failure
            or censored.all()
            or evidence.values[censored].max() > evidence.values[~censored].min()
        )
    else:
        is_right = is_last or ((says_failure or names.can_survive(name)) and not is_lowest)
    if is_right:
        return SURVIVOR
    is_nada = column.name == f"{evidence.column.name}Cen" and column.given <= {"true", "false"}
    if is_nada and not names.can_survive(name) and censored[evidence.values == evidence.values.min()].any():
        account.notes.append(
            f"As in NADA's files, {column} marks non-detects; --censoring right changes that."
        )
        return NON_DETECT
    raise ArgumentError(
        f"{column} does not show on which side the values are censored: give --censoring left for non-detects, "
        "--censoring right for survivors, or --status none if nothing is censored"
    )


def ask_for_status(column: Column, evidence: Evidence) -> str:
    """The advice that ends every doubt about a column."""
    is_life = evidence.side or names.is_lifetime_name(evidence.column.heading)
    return (
        f"give --status {column.choice} and --failed with the cells that mark an exact value"
        + (" ('' for an empty one)" if "" in column.labels else "")
        + ("" if is_life else ", and --censoring left or right")
        + "; or --status none if nothing is censored"
    )


def _as_given(column: Column, chosen: set[str]) -> Meanings:
    others = column.labels - chosen
    sparse = others - column.given if _is_sparse(column) and others & column.given else set()
    others -= sparse
    unknown = {label for label in others if not is_censored(meaning(label))}
    if unknown and len(others) > 1 and not (others <= NO or others <= YES):
        raise column.refusal(
            column.has(unknown), "is neither given to --failed nor a known word for censoring"
        )
    if exact := {label for label in others if clear_meaning(label) == EXACT}:
        raise column.refusal(
            column.has(exact), "also marks a failure: list it in --failed, with commas between"
        )
    side = next(filter(is_censored, _meaning_of_name(column.heading)), CENSORED)
    return dict.fromkeys(chosen | sparse, EXACT) | {
        label: meaning(label) or side or CENSORED for label in others
    }


def _is_sparse(column: Column) -> bool:
    """Whether it is the kind of column that is left empty where there is nothing to say."""
    says = names.words(column.heading) & (names.REMARK | names.CODE - {"result", "end", "reason"})
    return bool(says) or all(is_censored(meaning(label)) or label in QUALIFIERS for label in column.given)


def _from_code(column: Column, evidence: Evidence, account: Account) -> Meanings:
    """Ones and zeros mean what the name says, or else what alone puts the censored rows at the end."""
    labels, yes = column.labels, column.labels & YES
    one, zero = _meaning_of_name(column.heading, is_numeric=column.is_numeric)
    if labels != column.given and not (column.given <= YES and is_censored(one)):
        raise column.refusal(
            column.has(labels - column.given),
            f"gives no status: fill it in, or {ask_for_status(column, evidence)}",
        )
    if one is not None and zero is not None and column.is_flag:
        meanings = {label: one if label in yes else zero for label in labels}
        exact = column.translated(meanings) == EXACT
        if (
            evidence.side
            or NON_DETECT in (one, zero)
            or not evidence.come_last(exact, tied=True)
            or evidence.come_last(~exact, tied=False)
            or names.words(column.heading) & names.ONE_IS_FAILURE
        ):
            return meanings
    elif labels == {"1"} and not names.words(column.heading) & (
        names.ONE_IS_CENSORED | {"cens", "censoring"}
    ):
        account.notes.append(f"In {column}, '1' is read as a failure, since every row has it.")
        return {"1": EXACT}
    elif len(labels) > 1:
        is_named = names.is_status_name(column.heading)
        usual = labels & YES if names.words(column.heading) & names.ONE_IS_CENSORED else labels & NO
        readings = [
            censored
            for censored in (yes, labels - yes)
            if evidence.come_last(
                column.has(censored),
                tied=not (is_named and censored == usual and column.has(censored).sum() == 1),
            )
        ]
        if len(readings) == 1:
            account.notes.append(
                f"In {column}, {min(labels - readings[0])!r} is read as a failure, since only that puts the "
                "censored values at the end; --failed changes that."
            )
            return {label: CENSORED if label in readings[0] else EXACT for label in labels}
    shown = " or ".join(map(quoted, sorted(labels)))
    raise ArgumentError(
        f"{column} does not say whether {shown} marks a failure: {ask_for_status(column, evidence)}"
    )


def _from_words(column: Column, evidence: Evidence, account: Account) -> Meanings:
    found, labels = names.words(column.heading), column.given
    blank = column.labels - labels
    # Whatever else a failure mode or an occasional remark says, it says of an exact value.
    is_free = bool(found & names.MODE) or bool(
        found & names.REMARK and blank and max(map(len, labels), default=0) > 2
    )
    meanings = {label: (clear_meaning if is_free else meaning)(label) for label in labels}
    unknown = {label for label, mark in meanings.items() if mark is None}
    doubtful = {label for label in unknown if not is_free or may_mark_censoring(label, column, evidence)}
    if doubtful:
        raise column.refusal(
            column.has(doubtful), f"is not a known status: {ask_for_status(column, evidence)}"
        )
    if blank and not _is_sparse(column):
        raise column.refusal(
            column.has(blank), f"gives no status: fill it in, or {ask_for_status(column, evidence)}"
        )
    if verdicts := {label for label in labels & VERDICTS.keys() if meanings[label]}:
        passed, is_life = column.has(verdicts), names.is_lifetime_name(evidence.column.heading)
        is_limit = passed.all() or evidence.come_last(
            passed, tied=False
        )  # they may have failed, but late enough
        if not evidence.come_last(passed, tied=True) and (not is_life or (is_limit and passed.sum() > 1)):
            raise column.refusal(
                passed, f"may be a verdict or mark a survivor: {ask_for_status(column, evidence)}"
            )
    if blank:
        account.notes.append(f"An empty cell in {column} is read as an exact value.")
    if unknown:
        account.notes.append(
            f"In {column}, these are read as exact values: {', '.join(map(quoted, sorted(unknown)[:8]))}."
        )
    return {label: meanings.get(label) or EXACT for label in column.labels}


def may_mark_censoring(label: str, column: Column, evidence: Evidence) -> bool:
    """Whether an unknown label sounds like censoring, or stands only on equal values at one end."""
    rows = column.has({label})
    values = evidence.values[rows]
    is_tied = evidence.counts[rows].sum() > 1 and values.min() == values.max() and not rows.all()
    if names.words(column.heading) & names.MODE:
        is_letter = label == "c" and "b" in column.labels
        if label in ("0", "none") or (
            is_censored(meaning(label)) and not is_letter and label not in ("left", "right")
        ):
            return True
    is_end = values[0] in (evidence.values.min(), evidence.values.max())
    return bool(MAY_SAY_CENSORED.search(label)) or (is_tied and is_end)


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
    if len(meanings) != 1 or re.search(r"\b[01]\b", name):
        return None, None
    one, zero = meanings[0]
    return (zero, one) if found & {"not", "non", "no"} else (one, zero)


def _failure_labels(failed: object, column: Column) -> set[str]:
    labels, whole = column.labels, as_label(str(failed))
    chosen = {whole} if whole in labels else {as_label(part) for part in str(failed).split(",")}
    for synonyms in (YES, NO):
        if chosen <= synonyms and labels <= YES | NO:
            if labels & synonyms or len(labels) == 1:  # where no unit failed, none has the code
                return set(labels & synonyms)
    if not chosen <= labels:
        shown = ", ".join(map(quoted, sorted(labels)[:8]))
        raise ArgumentError(f"--failed {quoted(str(failed))} does not occur in {column}, which holds {shown}")
    return chosen
