"""`rank_families`: every family on the same data, with the limits that each would give."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

from tolgen.errors import ArgumentError, ComputationError
from tolgen.families import FAMILIES
from tolgen.messages import Message, Setting, Spelling, as_keyword, worded
from tolgen.spec.checks import name_sequence
from tolstore.intervals.answers import limits_from
from tolstore.intervals.arguments import interval_request
from tolstore.intervals.calls import with_warnings
from tolstore.intervals.methods.exponentiated import ANY_BASE
from tolstore.intervals.registry import any_family_name, bounds_for, family_names, for_family, methods_of
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval, wording
from tolstore.intervals.result.base import KeepsItsSource
from tolstore.lookup.path import Database
from tolstore.text.results import Result
from tolstore.text.rows import report

_NOT_RANKED = (ANY_BASE, "box-cox")  # the first needs a base, and the second has three parameters
_RUNS = 5_000  # for a family that has no stored factors; a ranking is for comparing, and shows the errors


@dataclass(frozen=True)
class Candidate:
    """One family: its maximised log-likelihood and its interval, or else the `reason` that it has none.

    The likelihood of a family whose threshold is fitted is not `comparable`: it gains from starting just at
    the least value, whether or not the family is right.
    """

    family: str
    log_likelihood: float | None = None
    interval: Interval | None = None
    reason: str | None = None
    comparable: bool = True


@dataclass(frozen=True, repr=False)
class Ranking(KeepsItsSource, Result):
    """Candidates from the highest likelihood down.

    Those that are not comparable, or have no result, come last.
    """

    candidates: tuple[Candidate, ...]
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def best(self) -> Interval:
        assert self.candidates[0].interval
        return self.candidates[0].interval

    def __iter__(self) -> Iterator[Candidate]:
        return iter(self.candidates)

    def __len__(self) -> int:
        return len(self.candidates)

    def __getitem__(self, index: int) -> Candidate:
        return self.candidates[index]

    @property
    def sentence(self) -> str:
        best = self.best
        sample = wording.sample_text(best.n, best.r, best.censoring, best.cutoff)
        levels = wording.levels_text(best.question)
        return f"Families by likelihood, with their {best.kind} limits at {levels} ({sample})"

    @property
    def table(self) -> list[tuple[str, ...]]:
        """A row of text for each family, under a row of headings."""
        rows: list[tuple[str, ...]] = [("family", "log-likelihood", "fit test", "lower", "upper", "")]
        for each in self:
            if (found := each.interval) is None:
                rows.append((each.family, "", "", "", "", Message("no result: ", each.reason or "")))
                continue
            test = found.fit_test
            remarks = ["rejected"] * bool(test and test.rejected) + ["not comparable"] * (not each.comparable)
            remark = ", ".join(remarks) or ("has warnings" if found.cautions else "")
            rows.append(
                (
                    each.family,
                    f"{each.log_likelihood:.2f}",
                    wording.p_value_text(test) if test else "",
                    *found.limit_texts,
                    remark,
                )
            )
        # One-sided limits leave a column empty.
        filled = [any(column[1:]) or not column[0] for column in zip(*rows, strict=True)]
        return [tuple(compress(row, filled)) for row in rows]

    def text(self, verbose: bool = False, spelling: Spelling = as_keyword, remarks: bool = True) -> str:
        """Give the ranking as it prints. The arguments are those of an `Interval`'s `text`."""
        widths, lines = [max(map(len, column)) for column in zip(*self.table, strict=True)], [self.sentence]
        for family, *figures, remark in self.table:
            cells = [family.ljust(widths[0]), *map(str.rjust, figures, widths[1:]), worded(remark, spelling)]
            lines.append(f"  {'  '.join(cells)}".rstrip())
        notes, cautions = (
            [worded(each, spelling) for each in said if remarks] for said in (self.notes, self.cautions)
        )
        return report("\n".join(lines), [], notes, cautions)

    def __repr__(self) -> str:
        return self.text()


def rank_families(
    x: Any,
    families: Sequence[str] | None = None,
    *,
    content: float | None = None,
    confidence: float | None = None,
    kind: str = "two-sided",
    m: int | None = None,
    at_least: int | None = None,
    n: int | None = None,
    censored: Any = None,
    censoring: str | None = None,
    counts: Any = None,
    removals: Iterable[int] | None = None,
    check_fit: bool = True,
    runs: int | None = None,
    seed: int = 0,
    store: Database = None,
) -> Ranking:
    """Rank families by likelihood. Each has two parameters, so this is also the order of AIC.

    The ranking shows how much the choice of a family matters. It is not a way to make that choice: for limits
    that hold when the family is not known, use the family "auto".

    Args:
        families: By default all. The other arguments are those of `interval`.

    Returns:
        Each family with its limits, or the reason why it has none. A candidate's cautions stay in its
        interval, and are not given as warnings.

    >>> tolstore.rank_families([1, 2, 3, 5, 8, 13, 21], ["normal", "lognormal"], content=0.75).best.family
    'lognormal'
    """
    return with_warnings(answer_ranking(**locals()))


def answer_ranking(x: Any, families: Sequence[str] | None = None, **arguments: Any) -> Ranking:
    """Do what `rank_families` does, but leave its cautions in the result."""
    rankable = [
        name
        for name in family_names()
        if name not in _NOT_RANKED and any(method.log_likelihood or method.fit for method in methods_of(name))
    ]
    chosen = rankable if families is None else name_sequence("families", families)
    names = list(dict.fromkeys(map(any_family_name, chosen)))
    if not names or not set(names) <= set(rankable):
        raise ArgumentError(f"the families to rank must be among {', '.join(rankable)}", argument="families")
    if x is None:
        raise ArgumentError("no data are given: pass the values as x", code="no-data", argument="x")
    request = interval_request(x, "normal", **arguments)  # a family that takes any values
    found = [_candidate(request, name) for name in names]
    found.sort(key=lambda each: (each.interval is None, not each.comparable, -(each.log_likelihood or 0)))
    if not (intervals := [each.interval for each in found if each.interval]):
        raise ArgumentError(f"no family gives a result; {found[0].family}: ", found[0].reason or "")
    cautions, notes = list(request.sample.cautions), [*request.sample.notes, *_untested(intervals)]
    # These two checks are about the sample, so they are the same for every family.
    checks = [intervals[0].diagnostics[name] for name in ("order", "groups")]
    cautions += [each.message for each in checks if each.outcome == "failed"]
    if all(each.fit_test and each.fit_test.rejected for each in intervals):
        cautions.append(
            Message(
                "The test of fit rejects every family: consider ", Setting("family", "nonparametric"), "."
            )
        )
    if len(intervals) > 1:
        cautions.append(
            Message(
                "Do not simply take the top row: a sample says little about the far tails, and a limit "
                "that is chosen in that way can have far less than its confidence. Use ",
                Setting("family", "auto"),
                " for limits that hold for every family that the data cannot rule out.",
                code="do-not-pick",
            )
        )
    if not all(each.comparable for each in found):
        notes.append(
            "A family whose threshold is fitted is listed last, since its likelihood gains from that "
            "whether or not it is right."
        )
    ranking = Ranking(tuple(found), tuple(notes), tuple(cautions))
    vars(ranking)["request"] = request
    return ranking


def _untested(intervals: Iterable[Interval]) -> list[str]:
    """Say why a test of fit is missing, once for all the families that share the reason."""
    families: dict[str, list[str]] = {}
    for each in intervals:
        if (check := each.diagnostics["fit"]).outcome == "not run" and each.request.check_fit:
            families.setdefault(check.message, []).append(each.family)
    return [f"The fit is not tested for {', '.join(names)}: {reason}." for reason, names in families.items()]


def _candidate(request: IntervalRequest, name: str) -> Candidate:
    if name not in FAMILIES and request.runs is None:
        request = replace(request, runs=max(_RUNS, math.ceil(100 / (1 - request.question.level))))
    try:
        method, bounds = bounds_for(for_family(request, name))
        if method.log_likelihood:
            return Candidate(name, method.log_likelihood(bounds.request), limits_from(method, bounds))
        if not (fit := bounds.request.fit):
            return Candidate(name, reason="its method for these data has no likelihood")
        return Candidate(
            name, fit.log_likelihood, limits_from(method, bounds), comparable=not fit.has_threshold
        )
    except (ArgumentError, ComputationError) as error:
        return Candidate(name, reason=error.message)
