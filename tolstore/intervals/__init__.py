"""From data, or from summary statistics, to limits and verdicts in the data's own units.

`calls` has the public functions, and `arguments` turns their arguments into one request. `answers` then has
the `registry` choose among the `methods/`, asks that method's `bounds/` for the numbers, runs the
`diagnostics/`, and returns a `result/`.
"""

from tolstore.intervals.calls import capability, interval, percentile, survival
from tolstore.intervals.envelope import EnvelopeMember  # this also registers the family `auto`
from tolstore.intervals.method import Method
from tolstore.intervals.ranking import Candidate, Ranking, rank_families
from tolstore.intervals.registry import register_method
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import (
    Account,
    Capability,
    Diagnostic,
    Interval,
    ParameterIntervals,
    Percentile,
    Survival,
)

__all__ = [
    "Account",
    "Candidate",
    "Capability",
    "Diagnostic",
    "EnvelopeMember",
    "Interval",
    "IntervalRequest",
    "Method",
    "ParameterIntervals",
    "Percentile",
    "Ranking",
    "Survival",
    "capability",
    "interval",
    "percentile",
    "rank_families",
    "register_method",
    "survival",
]
