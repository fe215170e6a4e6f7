"""Finds the column that tells exact values from censored ones, and reads what each of its labels means."""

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
from tolstore.datafile.layout.column import Column, listed
from tolstore.datafile.questions import Reading, UnclearFileError, reading
from tolstore.observations import CENSORED, EXACT, INTERVAL, NON_DETECT, SURVIVOR

Meanings = dict[str, int]  # the mark that each label stands for
_SURPYVAL = {"0": EXACT, "1": SURVIVOR, "-1": NON_DETECT, "2": INTERVAL}
_CENSORING = names.ONE_IS_CENSORED | {"cens", "censoring"}


def is_status(column: Column) -> bool:
    """Whether a column's name or cells say that it is a status, in words that can mean nothing else."""
    name = column.heading
    if (column.is_numeric and not column.repeats and len(set(column.sample)) > 4) or not column.given:
        return False
    if _is_surpyval(column) or (names.is_only_status_name(name) and names.says(name, _CENSORING)):
        return len(column.given) <= 4 or not column.is_numeric
    if column.is_flag and column.labels != {"f"}:
        return _meaning_of_name(column) is not None and not names.is_sure_count_name(name)
    labels = column.given
    if column.is_numeric or (names.describes_the_unit(name) and not labels & markers.FAILURE_WORDS.keys()):
        return False
    marks, meant = set(map(clear_meaning, labels)), {meaning(label) for label in labels}
    is_qualified = labels & {"u", "uj"} and (names.says(name, names.CODE) or None not in meant)
    is_lettered = labels in ({"f", "s"}, {"f", "c"}, {"+"})
    is_named = names.is_only_status_name(name) and None not in meant and not labels & markers.VERDICTS
    return bool(any(map(is_censored, marks)) or marks == {EXACT} or is_qualified or is_lettered or is_named)


def may_be_status(column: Column, roles: Roles) -> bool:
    """Whether a column has the shape of a status: it is partly blank, or holds two values or a few codes."""
    name, is_life = column.heading, names.is_lifetime_name(roles.value.heading)
    if is_limit(column) or (is_side_note(column, [roles.value]) and not is_life):
        return False
    if _is_partly_blank(column):
        # A column of measurements has gaps of its own, and beside a lifetime so may a repair cost.
        is_measured = names.is_measurement_name(name) or (
            roles.options.names_values and not column.whole_numbers
        )
        return is_life or not (column.is_numeric and is_measured)
    if names.describes_the_unit(name) or names.is_mode_name(name) or len(set(column.sample)) > 20:
        return False
    labels = column.labels
    if names.is_only_status_name(name):
        return labels != {"1"}
    if column.is_numeric:
        is_code = all(re.fullmatch(r"-?\d|-?99", label) for label in labels)
        most = 0 if not is_code else 2 if min(map(int, labels)) > 0 else 4
    else:
        most = 3 if is_life or names.says(name, names.CODE) else 2
    return 1 < len(labels) <= min(most, len(column.rows) - 1)


def choose_status(statuses: list[Column], roles: Roles) -> Column | None:
    """Choose among the columns that `is_status` accepts, preferring one that is named only for that."""
    positions = {column.position for column in [*roles.numeric, roles.value] if column not in statuses}
    sides = [step for step in (-1, 1) if all(column.position + step in positions for column in statuses)]
    if len(statuses) > 1 and len(sides) == 1 and len({names.words(c.heading) for c in statuses}) == 1:
        # Samples stand side by side, each with a status of the same name on the same side of it.
        for column in statuses:
            roles.take(unused=column)
        statuses = [column for column in statuses if column.position + sides[0] == roles.value.position]
    for test in (lambda c: names.is_only_status_name(c.heading), lambda c: not names.is_mode_name(c.heading)):
        statuses = list(filter(test, statuses)) or statuses
    if len(statuses) > 1:
        readings = [reading(f"{column} is the status", status=column.choice) for column in statuses]
        roles.ask(f"several columns may hold the status ({listed(statuses)})", *readings, UNCENSORED)
    return statuses[0] if len(statuses) == 1 else None


def read_status(column: Column, whole: Column, evidence: Evidence) -> Rows | None:
    """Give each row its mark, or None if the column is no status after all. `whole` is it before `where`."""
    roles = evidence.roles
    if roles.options.failed_when_filled is not None:
        if (marked := column.blank & column.filled).any():
            roles.account.notes.append(
                f"A mark such as NA is read as empty, as on {column.point_at(marked)}."
            )
        return column.blank * (evidence.given_side or SURVIVOR)
    if not column.labels:
        raise ArgumentError(f"{column} has too many different cells for a status")
    if roles.options.failed is not None:
        return column.translated(_as_given(column, _failure_labels(roles.options.failed, whole), roles))
    meanings = _from_name(column, evidence) if column.is_flag else None
    meanings = meanings or _from_words(column, evidence) or guess_from_order(column, evidence)
    if meanings:
        return column.translated(meanings)
    problem = f"{column} holds {_shown(column)}, and does not say which values are censored"
    unknown = {label for label in column.labels if meaning(label) is None}
    if not column.is_flag and unknown and unknown != column.labels:
        problem = f"{column.point_at(column.has(unknown))} is no status that the reader knows"
    if roles.options.status is not None:
        raise UnclearFileError(problem, *status_readings(column))
    if names.says(column.heading, _CENSORING):
        raise UnclearFileError(problem, *status_readings(column), UNCENSORED)
    roles.ask(problem, *status_readings(column), UNCENSORED)
    return None


def guess_from_order(column: Column, evidence: Evidence) -> Meanings | None:
    """Guess that one of two labels marks survivors, if only its rows end the test together."""
    labels, name = column.labels, column.heading
    if len(labels) != 2 or labels != column.given:
        return None
    usual = labels & (YES if names.says(name, names.ONE_IS_CENSORED) else NO)
    # One row at the end may be chance, so it counts only where the name and the custom agree.
    found = [
        label
        for label in labels - markers.FAILURE_WORDS.keys()
        for rows in [column.has({label})]
        if evidence.come_last(
            rows, tied=rows.sum() > 1 or label not in usual or not names.is_status_name(name)
        )
    ]
    if len(found) != 1:
        return None
    (failed,) = labels - set(found)
    evidence.roles.account.guess(
        f"{quoted(failed)} in {column} is taken for a failure, since the other rows then end the test",
        *sorted(status_readings(column), key=lambda each: each.keywords.get("failed") != failed),
        *[UNCENSORED] * (evidence.roles.options.status is None),
    )
    return {failed: EXACT, found[0]: CENSORED}


def status_readings(column: Column) -> Iterator[Reading]:
    """Offer the ways in which a column could be the status."""
    censored = {label for label in column.given if is_censored(clear_meaning(label))}
    if _is_partly_blank(column):
        if not censored:
            yield reading(
                f"{column} is filled only for failed units", failed_when_filled=column.choice, status=None
            )
        if len(column.given) == 1 or censored == column.given:
            yield reading(f"{column} is filled only for censored units", status=column.choice, failed="")
    if censored and (exact := column.given - censored):
        choices = [",".join(sorted(exact))]
    elif len(column.labels) == 1 and column.is_flag:
        choices = ["1", "0"]
    else:
        exact = frozenset(label for label in column.given if clear_meaning(label) == EXACT)
        choices = [] if _is_partly_blank(column) else sorted(exact or column.given, reverse=True)[:4]
    for failed in choices:
        yield reading(
            f"{quoted(failed)} in {column} marks an exact value", status=column.choice, failed=failed
        )


def describe_shape(column: Column) -> str:
    """Say why `may_be_status` suspects a column."""
    if _is_partly_blank(column):
        return f"{column} is filled in only {(~column.blank).sum() or 'some'} of {len(column.rows)} rows"
    return f"{column} holds {_shown(column)}"


def _shown(column: Column) -> str:
    return ", ".join(map(quoted, sorted(column.labels)[:8]))


def _is_partly_blank(column: Column) -> bool:
    return bool(column.blank.any()) and (not column.blank.all() or not column.filled.all())


def _is_surpyval(column: Column) -> bool:
    return column.name == "c" and "-1" in column.labels and column.labels <= _SURPYVAL.keys()


def _is_sparse(column: Column) -> bool:
    """Whether it is the kind of column that is left empty where there is nothing to say."""
    is_named = names.says(column.heading, names.REMARK | names.QUALIFIER)
    return is_named or all(is_censored(meaning(each)) or each in markers.QUALIFIERS for each in column.given)


def _as_given(column: Column, chosen: set[str], roles: Roles) -> Meanings:
    """The user's labels mark exact values, and the others mark censored ones."""
    others = column.labels - chosen
    if others & column.given and _is_sparse(column):
        others &= column.given
    if exact := {label for label in others if clear_meaning(label) == EXACT}:
        raise column.refusal(column.has(exact), "also marks a failure: list it in ", Setting("failed"))
    if len(others) > 1 and (blank := others - column.given):
        raise column.refusal(column.has(blank), "gives no status: fill it in")
    unknown = sorted(label for label in others if not is_censored(meaning(label)))
    if unknown and len(others) > 1 and not (others <= NO or others <= YES):
        shown = ", ".join(map(quoted, unknown[:8]))
        roles.account.cautions.append(
            f"In {column}, all of these are read as marking censored values: {shown}."
        )
    side = NON_DETECT if others == {"-1"} and _is_surpyval(column) else None
    side = side or next(filter(is_censored, _meaning_of_name(column) or ()), CENSORED)
    return {label: meaning(label) or side if label in others else EXACT for label in column.labels}


def _from_name(column: Column, evidence: Evidence) -> Meanings | None:
    """Read yes and no as the column's name says, as in "failed" or "censored"."""
    if column.labels == {"1"} and not names.says(column.heading, _CENSORING | names.CENSORED_UNITS):
        return {"1": EXACT}
    if (meant := _meaning_of_name(column)) is None:
        return None
    (one, zero), ones = meant, column.has(YES)
    if column.labels != column.given and not (column.given <= YES and is_censored(one)):
        return None
    # Some programs put 1 for a failure even under "censored".
    if one == CENSORED and evidence.come_last(~ones, tied=True) and not evidence.come_last(ones, tied=False):
        return None
    survived, is_given = ones == is_censored(one), evidence.roles.options.status is not None
    says_fail = any(word.startswith("fail") for word in names.words(column.heading))
    if says_fail and not is_given and survived.any() and not evidence.come_last(survived, tied=True):
        # A part that fails an inspection has a measured value, and so has one that passes.
        if names.cannot_survive(evidence.roles.value.heading):
            return None
        is_outlasted = survived.all() or evidence.values[survived].max() >= evidence.values[~survived].min()
        if not (evidence.is_life and is_outlasted):
            confirmed = reading("they are", status=column.choice)
            evidence.roles.account.guess(
                f"the units that pass in {column} are taken as survivors", confirmed, UNCENSORED
            )
    return {label: one if label in YES else zero for label in column.labels}


def _from_words(column: Column, evidence: Evidence) -> Meanings | None:
    """Read words such as "failed" and "suspended". Whatever else a remark or a failure mode says is exact."""
    if _is_surpyval(column):
        return _SURPYVAL
    labels, has_blanks, notes = column.given, column.labels != column.given, evidence.roles.account.notes
    is_remark = (
        has_blanks and names.says(column.heading, names.REMARK) and max(map(len, labels), default=0) > 2
    )
    is_free_text = is_remark or names.is_mode_name(column.heading)
    meanings = {label: (clear_meaning if is_free_text else meaning)(label) for label in labels}
    unknown = sorted(label for label, mark in meanings.items() if mark is None)
    if (unknown and not is_free_text) or any(map(markers.MAY_SAY_CENSORED.search, unknown)):
        return None
    is_verdict = labels & markers.VERDICTS and evidence.roles.options.status is None
    if (has_blanks and not _is_sparse(column)) or (is_verdict and not is_free_text and len(labels) < 3):
        return None
    if has_blanks:
        notes.append(f"An empty cell in {column} is read as an exact value.")
    if unknown:
        notes.append(
            f"In {column}, these are read as marking exact values: {', '.join(map(quoted, unknown[:8]))}."
        )
    return {label: meanings.get(label) or EXACT for label in column.labels}


def _meaning_of_name(column: Column) -> tuple[int, int] | None:
    """Give the marks that 1 and 0 stand for under a column's name, if it says."""
    name, found = column.heading, names.words(column.heading)
    if legend := re.findall(r"\b([01]) ?= ?([^\W\d][^\d,;/)\]]*)", name):
        said = {code: mark for code, text in legend if (mark := meaning(as_label(text))) is not None}
        one, zero = (said.get(a, CENSORED if said.get(b) == EXACT else EXACT) for a, b in ("10", "01"))
        return (one, zero) if len(said) == len(legend) and (one == EXACT) != (zero == EXACT) else None
    by_words = {
        names.ONE_IS_FAILURE | names.ONE_IS_EXACT: (EXACT, CENSORED),
        names.ONE_IS_DETECT: (EXACT, NON_DETECT),
        names.ONE_IS_SURVIVOR: (SURVIVOR, EXACT),
        names.ONE_IS_NON_DETECT: (NON_DETECT, EXACT),
    }
    meanings = [pair for vocabulary, pair in by_words.items() if found & vocabulary]
    # Under "censor", programs disagree on what 1 means, but not on what TRUE means.
    censored = _CENSORING - ({"censor", "cen", "cens", "censoring"} if column.is_numeric else {"cens"})
    if found & censored and not any(zero == EXACT for _, zero in meanings):
        meanings.append(
            (NON_DETECT if "left" in found else SURVIVOR if "right" in found else CENSORED, EXACT)
        )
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
        raise ArgumentError(
            Setting("failed", failed), f" does not occur in {column}, which holds {_shown(column)}"
        )
    return chosen
