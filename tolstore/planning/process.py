"""A process as its planner expects it to run, against its specification."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES, is_log_family
from tolgen.kinds import LOWER
from tolgen.messages import Message, Setting
from tolgen.planning.limits import large_sample_limits
from tolgen.spec.checks import real_number, refuse_given
from tolgen.spec.question import Question
from tolstore.intervals.specification import checked_spec, require_matching
from tolstore.text.numbers import figure, percent

_LARGEST = 1e150
_IMPLAUSIBLE = math.log(1000)  # a process that lies this far from every limit, on the log scale
_LOCATION_AND_SCALE = Message(Setting("location"), " and ", Setting("scale"))
_WEIBULL_TERMS = Message(Setting("weibull_shape"), " and ", Setting("weibull_scale"))


@dataclass(frozen=True)
class Process:
    """A member of a family, and a specification. A log family's location and scale are those of the logs."""

    family: str
    location: float
    scale: float
    spec: tuple[float | None, float | None]
    cautions: tuple[str, ...] = ()

    @classmethod
    def checked(
        cls,
        family: str,
        question: Question,
        spec: Any,
        location: Any,
        scale: Any,
        weibull_shape: Any,
        weibull_scale: Any,
    ) -> Self:
        """Make a process from the arguments of `pass_probability`."""
        if family not in FAMILIES:
            raise ArgumentError(
                "the chance of passing depends on the distribution: name the family that you expect, "
                "such as normal",
                argument="family",
            )
        if family != "weibull":
            refuse_given(f"the {family} family", weibull_shape=weibull_shape, weibull_scale=weibull_scale)
        if weibull_shape is not None and weibull_scale is not None:
            refuse_given("a process that is given in the Weibull's own terms", location=location, scale=scale)
            location = math.log(real_number("weibull_scale", weibull_scale, 1 / _LARGEST, _LARGEST))
            scale = 1 / real_number("weibull_shape", weibull_shape, 1e-6, 1e6)
        elif location is None or scale is None or (weibull_shape, weibull_scale) != (None, None):
            other = (", or else ", _WEIBULL_TERMS) if family == "weibull" else ()
            raise ArgumentError("say how you expect the process to run: give ", _LOCATION_AND_SCALE, *other)
        spec = checked_spec(spec)
        require_matching(spec, question)
        if (
            is_log_family(family)
            and (last := spec[0] if spec[1] is None else spec[1]) is not None
            and last <= 0
        ):
            raise ArgumentError(
                f"{family} values are all positive, so ", Setting("spec"), " needs a positive limit"
            )
        location = real_number("location", location, -_LARGEST, _LARGEST)
        process = cls(family, location, real_number("scale", scale, 1 / _LARGEST, _LARGEST), spec)
        return process if weibull_shape else replace(process, cautions=process._units_cautions())

    @property
    def standard_spec(self) -> tuple[float, float]:
        """The specification in units of the standard distribution, infinite on an open side."""
        ends = [
            open_end if end is None else end
            for end, open_end in zip(self.spec, (-math.inf, math.inf), strict=True)
        ]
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
            shown = figure(limit, abs(limit - (end or 0)))
            text = (
                f"as n grows, the {name} tolerance limit closes in on {shown}, "
                f"which is not inside the specification's {end:.15g}. "
                f"The planned process has {percent(math.floor(inside * 1e6) / 1e6)} of its values inside"
            )
            if None not in self.spec and inside > (question.content or 1):
                text += (
                    ", but is too far off centre for two-sided limits; `capability` tests that share itself"
                )
            return text + "."
        return ""

    def _units_cautions(self) -> tuple[str, ...]:
        """Warn if a log family's location suits the specification much better as a value than as a log."""
        if not is_log_family(self.family) or self.location <= 0:
            return ()
        (low, high), ends = self.standard_spec, [math.log(end) for end in self.spec if end and end > 0]
        as_log, as_value = (
            min(abs(x - end) for end in ends) for x in (self.location, math.log(self.location))
        )
        only_value_inside = (self.spec[0] or 0) < self.location < (
            self.spec[1] or math.inf
        ) and not low < 0 < high
        if as_log <= as_value or not (only_value_inside or as_value < _IMPLAUSIBLE < as_log):
            return ()
        meaning = f" are those of the natural logs, so the values would lie near exp({self.location:.6g}). "
        remedy = (
            ("Check that they were taken from the logs.",)
            if self.family != "weibull"
            else ("Give ", _WEIBULL_TERMS, " instead.")
        )
        return (
            Message(
                f"For the {self.family} family, ", _LOCATION_AND_SCALE, meaning, *remedy, code="not-logs"
            ),
        )
