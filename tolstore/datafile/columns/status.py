"""Recognises a column that tells exact values from censored ones, and reads what its labels mean."""

import re
from collections.abc import Iterator

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolstore.datafile.cells import markers, names
from tolstore.datafile.cells.markers import NO, YES, as_label, clear_meaning, is_censored, meaning
from tolstore.datafile.columns.evidence import UNCENSORED, Evidence
from tolstore.datafile.columns.roles import Roles
from tolstore.datafile.columns.values import is_limit, is_side_note
from tolstore.datafile.formats.grid import Rows, quoted
from tolstore.datafile.layout.column import Column
from tolstore.datafile.questions import Reading, UnclearFileError, reading
from tolstore.observations import CENSORED, EXACT, INTERVAL, NON_DETECT, SURVIVOR

Meanings = dict[str, int]  # the mark that each label stands for
_SURPYVAL = {"0": EXACT, "1": SURVIVOR, "-1": NON_DETECT, "2": INTERVAL}
_CENSORING = names.ONE_IS_CENSORED | {"cens", "censoring"}
# What 1 and 0 stand for under a name that has one of these words.
_ONE_AND_ZERO = {
    names.ONE_IS_FAILURE | names.ONE_IS_EXACT: (EXACT, CENSORED),
    names.ONE_IS_DETECT: (EXACT, NON_DETECT),
    names.ONE_IS_SURVIVOR: (SURVIVOR, EXACT),
    names.ONE_IS_NON_DETECT: (NON_DETECT, EXACT),
}


def is_status(column: Column) -> bool:
    """Whether a column's name or cells say that it is a status, in words that can mean nothing else."""
    name = column.heading
    if (column.is_numeric and len(set(column.sample)) > 4) or not (labels := column.given):
        return False
    if _is_surpyval(column) or (names.is_only_status_name(name) and names.says(name, _CENSORING)):
        return True
    if column.is_flag and column.labels != {"f"}:
        return _meaning_of_name(column) is not None and not names.is_sure_count_name(name)
    if column.is_numeric or (names.describes_the_unit(name) and not labels & markers.FAILURE_WORDS.keys()):
        return False
    marks, are_known = set(map(clear_meaning, labels)), None not in map(meaning, labels)
    is_qualified = labels & {"u", "uj"} and (names.says(name, names.CODE) or are_known)
    is_lettered = labels in ({"f", "s"}, {"f", "c"}, {"+"})
    is_named = names.is_only_status_name(name) and are_known and not labels & markers.VERDICTS
    return bool(any(map(is_censored, marks)) or marks == {EXACT} or is_qualified or is_lettered or is_named)


def may_be_status(column: Column, value: Column) -> bool:
    """Whether a column has the shape of a status: it is partly blank, or holds two values or a few codes."""
    name, is_life = column.heading, names.is_lifetime_name(value.heading)
    if (
        is_limit(column)
        or is_runout_of_a_shaft(column, value)
        or (is_side_note(column, [value]) and not is_life)
    ):
        return False
    if column.is_partly_blank:
        # A column of measurements has gaps of its own, but beside a lifetime it may be the cost of a repair.
        is_measured = column.is_numeric and (names.is_measurement_name(name) or not column.whole_numbers)
        return is_life or not is_measured
    if names.describes_the_unit(name) or names.is_mode_name(name) or len(set(column.sample)) > 20:
        return False
    if names.is_only_status_name(name):
        return column.labels != {"1"}
    most = 3 if is_life or names.says(name, names.CODE) else 2
    if column.is_numeric:
        is_code = all(re.fullmatch(r"-?\d|-?99", label) for label in column.labels)
        most = 0 if not is_code else 2 if min(map(int, column.labels), default=1) > 0 else 4
    return 1 < len(column.labels) <= min(most, len(column.rows) - 1)


def is_runout_of_a_shaft(column: Column, value: Column) -> bool:
    """Whether a column named Runout is the dimension on a drawing, and not a fatigue test's survivors."""
    is_measured = column.is_numeric and not column.whole_numbers and not column.is_partly_blank
    return (
        is_measured and names.says(column.heading, {"runout"}) and not names.is_lifetime_name(value.heading)
    )


def status_readings(column: Column) -> Iterator[Reading]:
    """Offer the ways in which a column could be the status."""
    censored = {label for label in column.given if is_censored(clear_meaning(label))}
    exact = {label for label in column.given if clear_meaning(label) == EXACT}
    choices = sorted(exact or column.given, reverse=True) if len(column.given) < 5 else []
    if censored:
        choices = [",".join(sorted(column.given - censored))]
    elif column.is_partly_blank:
        yield reading(f"{column} is filled only for failures", failed_when_filled=column.choice, status=None)
        choices = [""] * (len(column.given) == 1)
    elif column.is_flag and len(choices) == 1:
        choices = ["1", "0"]
    for failed in choices:
        cell = quoted(failed) if failed else "an empty cell"
        yield reading(f"{cell} in {column} marks an exact value", status=column.choice, failed=failed)


def read_status(column: Column, whole: Column, evidence: Evidence) -> Rows | None:
    """Give each row its mark, or None if the column is no status after all. `whole` is it before `where`."""
    roles, options = evidence.roles, evidence.roles.options
    if options.failed_when_filled is not None:
        _question_filled_cells(column, whole, roles)
        return column.blank * (evidence.given_side or SURVIVOR)
    if not column.labels:
        raise ArgumentError(f"{column} has too many different cells for a status")
    if options.failed is not None:
        return column.translated(_as_given(column, _failure_labels(options.failed, whole), evidence))
    if meanings := _from_name(column, evidence) or _from_words(column, evidence) or guess(column, evidence):
        return column.translated(meanings)
    problem = f"{column} holds {column.some_labels}, and does not say which values are censored"
    unknown = {label for label in column.labels if meaning(label) is None}
    if not column.is_flag and unknown and unknown != column.labels:
        problem = f"{column.point_at(column.has(unknown))} is no status that the reader knows"
    readings = [*status_readings(column), *[UNCENSORED] * (options.status is None)]
    if options.status is not None or names.says(column.heading, _CENSORING):
        raise UnclearFileError(problem, *readings)
    roles.ask(problem, *readings)
    return None


def guess(column: Column, evidence: Evidence) -> Meanings | None:
    """Guess that one of two labels marks survivors: its rows end the test, or it is OK beside Failed."""
    labels, name = column.labels, column.heading
    usual = (YES if names.says(name, names.ONE_IS_CENSORED) else NO) if names.is_status_name(name) else ()

    def marks_survivors(label: str) -> bool:
        rows = column.has({label})
        if label in ("ok", "good") and labels & markers.FAILURE_WORDS.keys() and evidence.is_life:
            return evidence.may_have_survived(rows)
        # One row at the end may be chance, so it counts only where the name and the custom agree.
        return evidence.come_last(rows, tied=rows.sum() > 1 or label not in usual)

    is_pair = len(labels) == 2 == len(column.given)
    if not is_pair or len(found := set(filter(marks_survivors, labels - markers.FAILURE_WORDS.keys()))) != 1:
        return None
    (failed,) = labels - found
    readings = sorted(status_readings(column), key=lambda each: each.keywords.get("failed") != failed)
    assumption = f"{quoted(failed)} in {column} is taken for a failure, and the other rows as censored"
    evidence.roles.log.guess(assumption, *readings, UNCENSORED)
    return {failed: EXACT, found.pop(): CENSORED}


def _question_filled_cells(column: Column, whole: Column, roles: Roles) -> None:
    """Doubt that a column is filled only for failures, if it is filled for all, or with words such as No."""
    if (marked := column.blank & column.filled).any():
        roles.log.notes.append(f"Marks such as NA are read as empty: {column.point_at(marked)}.")
    labels = set(map(as_label, column.sample))
    denials = {x for x in labels if x in (NO - {"f"}) | markers.VERDICTS or is_censored(clear_meaning(x))}
    if denials:
        assumption = f"{quoted(min(denials))} in {column} is taken for a failure, as is every filled cell"
        failures, instead = sorted(column.given - denials), {"failed_when_filled": None}
        by_label = reading("it marks a survivor", status=column.choice, failed=",".join(failures), **instead)
        roles.log.guess(assumption, *[by_label] * (0 < len(failures) < 20))
    elif not whole.blank.any():
        assumption = f"{column} has no empty cell, so every unit is taken to have failed"
        roles.log.guess(assumption, reading("that is right", status="none", failed_when_filled=None))


def _is_surpyval(column: Column) -> bool:
    return column.name == "c" and "-1" in column.labels and column.labels <= _SURPYVAL.keys()


def _is_sparse(column: Column) -> bool:
    """Whether it is the kind of column that is left empty where there is nothing to say."""
    is_named = names.says(column.heading, names.REMARK | names.QUALIFIER)
    return is_named or all(is_censored(meaning(each)) or each in markers.QUALIFIERS for each in column.given)


def _as_given(column: Column, chosen: set[str], evidence: Evidence) -> Meanings:
    """The user's labels mark exact values, and the others mark censored ones."""
    others = column.labels - chosen
    if others & column.given and _is_sparse(column):
        others &= column.given
    unknown = {label for label in others if not is_censored(meaning(label))}
    if unknown and len(others) > 1 and not (others <= NO or others <= YES):
        caution = f"{column.point_at(column.has(unknown))} is not listed as a failure, and so is censored"
        evidence.roles.log.cautions.append(f"On {caution}, as is every other such cell.")
    if bad := {x for x in others if clear_meaning(x) == EXACT or (len(others) > 1 and x not in column.given)}:
        raise column.refusal(column.has(bad), "marks no censoring: list it in ", Setting("failed"))
    side = NON_DETECT if others == {"-1"} and _is_surpyval(column) else None
    side = side or next(filter(is_censored, _meaning_of_name(column) or ()), CENSORED)
    return {label: meaning(label) or side if label in others else EXACT for label in column.labels}


def _from_name(column: Column, evidence: Evidence) -> Meanings | None:
    """Read yes and no as the column's name says, as in "failed" or "censored"."""
    if column.labels == {"1"} and not names.says(column.heading, _CENSORING | names.CENSORED_UNITS):
        return {"1": EXACT}
    if not column.is_flag or (meant := _meaning_of_name(column)) is None:
        return None
    (one, zero), ones, roles = meant, column.has(YES), evidence.roles
    # Some programs put 1 for a failure even under "censored".
    is_reversed = evidence.come_last(~ones, tied=True) and not evidence.come_last(ones, tied=False)
    has_gaps = column.labels != column.given and not (column.given <= YES and is_censored(one))
    if has_gaps or (one == CENSORED and is_reversed):
        return None
    # A part that fails an inspection has a measured value, and so has one that passes.
    passed = ones == is_censored(one)
    is_verdict = "fail" in column.heading.lower() and roles.options.status is None and passed.any()
    if is_verdict and not evidence.come_last(passed, tied=True):
        if names.cannot_survive(roles.value.heading):
            return None
        if not evidence.may_have_survived(passed):
            confirmed = reading("they are", status=column.choice)
            roles.log.guess(f"units that pass in {column} are taken as survivors", confirmed, UNCENSORED)
    return {label: one if label in YES else zero for label in column.labels}


def _from_words(column: Column, evidence: Evidence) -> Meanings | None:
    """Read words such as "failed" and "suspended". Whatever else a remark or a failure mode says is exact."""
    if _is_surpyval(column):
        return _SURPYVAL
    labels, blanks, roles = column.given, column.labels - column.given, evidence.roles
    is_remark = blanks and names.says(column.heading, names.REMARK) and max(map(len, labels), default=0) > 2
    is_free_text = is_remark or names.is_mode_name(column.heading)
    meanings = {label: (clear_meaning if is_free_text else meaning)(label) for label in labels}
    unknown = sorted(label for label, mark in meanings.items() if mark is None)
    is_verdict = labels & markers.VERDICTS and roles.options.status is None and len(labels) < 3
    is_unclear = any(map(markers.MAY_SAY_CENSORED.search, unknown)) if is_free_text else unknown or is_verdict
    if is_unclear or (blanks and not _is_sparse(column)):
        return None
    if shown := ", ".join(map(quoted, [*blanks, *unknown][:8])):
        roles.log.notes.append(f"In {column}, these are read as marking exact values: {shown}.")
    return {label: meanings.get(label) or EXACT for label in column.labels}


def _meaning_of_name(column: Column) -> tuple[int, int] | None:
    """Give the marks that 1 and 0 stand for under a column's name, if it says."""
    name, found = column.heading, names.words(column.heading)
    if legend := re.findall(r"\b([01]) ?= ?([^\W\d][^\d,;/)\]]*)", name):
        said = {code: mark for code, text in legend if (mark := meaning(as_label(text))) is not None}
        one, zero = (said.get(a, CENSORED if said.get(b) == EXACT else EXACT) for a, b in ("10", "01"))
        return (one, zero) if len(said) == len(legend) and (one == EXACT) != (zero == EXACT) else None
    meanings = [pair for vocabulary, pair in _ONE_AND_ZERO.items() if found & vocabulary]
    # Under "censor", programs disagree on what 1 means, but not on what TRUE means.
    censored = _CENSORING - ({"censor", "cen", "cens", "censoring"} if column.is_numeric else {"cens"})
    if found & censored and not any(zero == EXACT for _, zero in meanings):
        meanings += [(NON_DETECT if "left" in found else SURVIVOR if "right" in found else CENSORED, EXACT)]
    if len(meanings) != 1 or re.search(r"[01] ?[=:]|[=:] ?[01]|[01] if|\([01] ", name):
        return None
    return meanings[0][::-1] if found & {"not", "non", "no"} else meanings[0]


def _failure_labels(failed: object, column: Column) -> set[str]:
    labels, whole = column.labels, as_label(str(failed))
    chosen = {whole} if whole in labels else {as_label(part) for part in str(failed).split(",")}
    for synonyms in (YES, NO):
        # Where no unit failed, no row has the code.
        if chosen <= synonyms and labels <= YES | NO and (labels & synonyms or len(labels) == 1):
            return set(labels & synonyms)
    if not chosen <= labels:
        raise ArgumentError(Setting("failed", failed), f" does not occur in {column}: {column.some_labels}")
    return chosen
