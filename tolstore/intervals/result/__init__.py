"""What the calls on data return, and the words in which it prints."""

from tolstore.intervals.result.base import Account, Analysis, Diagnostic
from tolstore.intervals.result.interval import Interval, ParameterIntervals
from tolstore.intervals.result.questions import Capability, Percentile, Survival

__all__ = [
    "Account",
    "Analysis",
    "Capability",
    "Diagnostic",
    "Interval",
    "ParameterIntervals",
    "Percentile",
    "Survival",
]
