"""`rank_families`: every family on the same data, with the limits that each would give."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tolgen.errors import ArgumentError, ComputationError
from tolstore.intervals import wording
from tolstore.intervals.arguments import checked_sample, interval_request
from tolstore.intervals.checks import NOT_TESTED, warn_of
from tolstore.intervals.dispatch import limits_for
from tolstore.intervals.registry import (
    any_family_name,
    choose,
    family_names,
    methods_of,
    needs_positive_values,
)
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval
from tolstore.lookup.path import Database
from tolstore.text.rows import report

_NEEDS_A_BASE = "exponentiated"


@dataclass(frozen=True)
class Candidate:
    """One family: its maximised log-likelihood and its interval, or else the `reason` that it has none."""

    family: str
    log_likelihood: float | None = None
    interval: Interval | None = None
    reason: str | None = None


@dataclass(frozen=True, repr=False)
class Ranking:
    """Candidates from the highest likelihood down, and then those without a result."""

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

    def __repr__(self) -> str:
        table = [("family", "log-likelihood", "fit test", "lower", "upper", "")]
        for each in self:
            if found := each.interval:
                test = found.fit_test
                remark = "rejected" if test and test.rejected else "has warnings" if found.cautions else ""
                p_value = wording.p_value_text(test) if test else ""
                table.append((each.family, f"{each.log_likelihood:.2f}", p_value, *found.limit_texts, remark))
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        best = self.best
        lines = [
            f"Families by likelihood ({best.question}; "
            f"{wording.sample_text(best.n, best.r, best.censoring, best.cutoff)})"
        ]
        for family, *figures, remark in table:
            cells = [family.ljust(widths[0]), *map(str.rjust, figures, widths[1:]), remark]
            lines.append(f"  {'  '.join(cells)}".rstrip())
        lines += [f"  {each.family:<{widths[0]}}  no result: {each.reason}" for each in self if each.reason]
        return report("\n".join(lines), [], self.notes, self.cautions)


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

    Args:
        families: By default all. The other arguments are those of `interval`.

    Returns:
        Each family with its limits, or the reason why it has none. A candidate's cautions stay in its
        interval, and are not given as warnings.

    >>> tolstore.rank_families([1, 2, 3, 5, 8, 13, 21], ["normal", "lognormal"], content=0.75).best.family
    'lognormal'
    """
    arguments = {name: value for name, value in locals().items() if name != "families"}
    rankable = [
        name
        for name in family_names()
        if name != _NEEDS_A_BASE and any(method.log_likelihood for method in methods_of(name))
    ]
    chosen = rankable if families is None else [families] if isinstance(families, str) else families
    names = list(dict.fromkeys(map(any_family_name, chosen)))
    if not names or not set(names) <= set(rankable):
        raise ArgumentError(f"the families to rank must be among {', '.join(rankable)}")
    if x is None:
        raise ArgumentError("no data are given: pass the values as x")
    request = interval_request(family="normal", **arguments)  # a family that takes any values
    found = [_candidate(request, name) for name in names]
    found.sort(key=lambda each: (each.interval is None, -(each.log_likelihood or 0)))
    if found[0].interval is None:
        raise ArgumentError(f"no family gives a result; {found[0].family}: {found[0].reason}")
    tests = [each.interval.fit_test for each in found if each.interval]
    cautions = request.sample.cautions
    if all(test and test.rejected for test in tests):
        cautions += ("The test of fit rejects every family: consider 'nonparametric'.",)
    warn_of(cautions)
    return Ranking(tuple(found), (*request.sample.notes, *_untested(found)), cautions)


def _untested(candidates: Iterable[Candidate]) -> list[str]:
    """Why a test of fit is missing, once for all the families that share the reason."""
    families: dict[str, list[str]] = {}
    for each in candidates:
        for note in each.interval.notes if each.interval else ():
            if note.startswith(NOT_TESTED):
                families.setdefault(note.removeprefix(NOT_TESTED), []).append(each.family)
    return [f"{NOT_TESTED} for {', '.join(names)}{reason}" for reason, names in families.items()]


def _candidate(request: IntervalRequest, name: str) -> Candidate:
    try:
        request = replace(
            request, family=name, data=checked_sample(request.data, needs_positive_values(name))
        )
        likelihood = choose(request).log_likelihood
        if likelihood is None:
            return Candidate(name, reason="its method for these data has no likelihood")
        return Candidate(name, likelihood(request), limits_for(request))
    except (ArgumentError, ComputationError) as error:
        return Candidate(name, reason=str(error))
