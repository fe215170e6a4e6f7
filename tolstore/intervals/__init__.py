"""From data, or from summary statistics, to limits in the data's own units.

arguments → request → the registry's choice of method → limits → checks → result
"""

from tolstore.intervals.dispatch import interval, survival
from tolstore.intervals.method import Method
from tolstore.intervals.ranking import Candidate, Ranking, rank_families
from tolstore.intervals.registry import register_method
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval, ParameterIntervals, Survival

__all__ = [
    "Account",
    "Candidate",
    "Interval",
    "IntervalRequest",
    "Method",
    "ParameterIntervals",
    "Ranking",
    "Survival",
    "interval",
    "rank_families",
    "register_method",
    "survival",
]
