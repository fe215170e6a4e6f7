"""A process as its planner expects it to run, against its specification."""

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np

from tolgen.errors import ArgumentError, TolstoreWarning
from tolgen.families import FAMILIES, is_log_family
from tolgen.kinds import LOWER
from tolgen.messages import Message, Setting
from tolgen.planning.limits import large_sample_limits
from tolgen.spec.checks import real_number, refuse_given
from tolgen.spec.question import Question
from tolstore.intervals.bounds.specification import require_matching
from tolstore.text.numbers import figure, percent

Pair = tuple[float | None, float | None]

_LARGEST = 1e150
_IMPLAUSIBLE = math.log(1000)  # a process that lies this far from every limit, on the log scale
_LOCATION_AND_SCALE = Message(Setting("location"), " and ", Setting("scale"))
_WEIBULL_TERMS = Message(Setting("weibull_shape"), " and ", Setting("weibull_scale"))
_OFF_CENTRE = ", but is too far off centre for two-sided limits; `capability` tests that share itself"


@dataclass(frozen=True)
class Process:
    """A member of a family, and a specification. A log family's location and scale are those of the logs."""

    family: str
    location: float
    scale: float
    spec: Pair
    cautions: tuple[str, ...] = ()

    @property
    def standard_spec(self) -> tuple[float, float]:
        """The specification in units of the standard distribution, infinite on an open side."""
        low, high = self.spec
        ends = [-math.inf if low is None else low, math.inf if high is None else high]
        if is_log_family(self.family):
            ends = [math.log(end) if end > 0 else -math.inf for end in ends]
        return (ends[0] - self.location) / self.scale, (ends[1] - self.location) / self.scale

    def obstacle(self, question: Question) -> str:
        """Say why no sample size makes a pass likely, or give "" if a large enough one does."""
        family, (low, high) = FAMILIES[self.family], self.standard_spec
        for side, point in large_sample_limits(family, question).items():
            if side * point < side * (low if side == LOWER else high):
                continue
            name, end = ("lower", self.spec[0]) if side == LOWER else ("upper", self.spec[1])
            with np.errstate(all="ignore"):
                limit = self.location + point * self.scale
                limit = float(np.exp(limit)) if is_log_family(self.family) else limit
                inside = float(np.diff(family.cdf(np.clip([low, high], -1e6, 1e6)))[0])
            shown, share = figure(limit, abs(limit - (end or 0))), percent(math.floor(inside * 1e6) / 1e6)
            off_centre = None not in self.spec and inside > (question.content or 1)
            return (
                f"as n grows, the {name} tolerance limit closes in on {shown}, which is not inside the "
                f"specification's {end:.15g}. The planned process has {share} of"
                f" its values inside{_OFF_CENTRE if off_centre else ''}."
            )
        return ""

    def looks_unlogged(self) -> bool:
        """Whether a log family's location suits the specification much better as a value than as a log."""
        if not is_log_family(self.family) or self.location <= 0:
            return False
        (low, high), ends = self.standard_spec, [math.log(end) for end in self.spec if end and end > 0]
        as_log = min(abs(self.location - end) for end in ends)
        as_value = min(abs(math.log(self.location) - end) for end in ends)
        value_inside = (self.spec[0] or 0) < self.location < (self.spec[1] or math.inf)
        return as_value < _IMPLAUSIBLE < as_log or (as_value < as_log and value_inside and not low < 0 < high)


def checked_process(
    family: str, question: Question, spec: Pair, location_and_scale: Pair, weibull_terms: Pair
) -> Process:
    """Make a process from the arguments of `pass_probability`, and warn if values seem to stand for logs."""
    (location, scale), (shape, life) = location_and_scale, weibull_terms
    if family not in FAMILIES:
        raise ArgumentError("the chance of passing depends on the distribution: name one, such as normal")
    if family != "weibull":
        refuse_given(f"the {family} family", weibull_shape=shape, weibull_scale=life)
    in_weibull_terms = (", or else ", _WEIBULL_TERMS) if family == "weibull" else ()
    if shape is not None and life is not None:
        refuse_given("a process that is given in the Weibull's own terms", location=location, scale=scale)
        location = math.log(real_number("weibull_scale", life, 1 / _LARGEST, _LARGEST))
        scale = 1 / real_number("weibull_shape", shape, 1e-6, 1e6)
    elif location is None or scale is None or shape is not None or life is not None:
        meaning = ", which are its mean and standard deviation" if family == "normal" else ""
        raise ArgumentError(
            "say how the process will run: give ", _LOCATION_AND_SCALE, meaning, *in_weibull_terms
        )
    require_matching(spec, question)
    if is_log_family(family) and max(end for end in spec if end is not None) <= 0:
        raise ArgumentError(f"{family} values are positive, so ", Setting("spec"), " needs a positive limit")
    location = real_number("location", location, -_LARGEST, _LARGEST)
    process = Process(family, location, real_number("scale", scale, 1 / _LARGEST, _LARGEST), spec)
    if shape is not None or not process.looks_unlogged():
        return process
    seen = f"These {family} values would lie near exp({location:.6g}), far from the specification. Give "
    caution = Message(
        seen, _LOCATION_AND_SCALE, " of the natural logs", *in_weibull_terms, ".", code="not-logs"
    )
    warnings.warn(caution, TolstoreWarning, stacklevel=3)
    return replace(process, cautions=(caution,))
