"""A request for limits, validated once and then passed on whole."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from tolgen.errors import ArgumentError
from tolgen.spec.observations import Observations
from tolgen.spec.question import Question
from tolstore.intervals.result import Interval
from tolstore.intervals.wording import Spec
from tolstore.lookup.path import Lookup

SUMMARY = ("location", "scale", "r", "df", "observed_fraction")  # with n, these stand in for the data


@dataclass(frozen=True)
class IntervalRequest:
    """What a method is asked.

    `options` holds those of `interval`'s other arguments that were given, by name; the method has declared
    that it takes them. `data` is None where they are summary statistics. `runs` is None for the method's own
    default.
    """

    family: str
    question: Question
    data: Observations | None
    store: Lookup
    method: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    runs: int | None = None
    seed: int = 0
    check_fit: bool = True
    spec: Spec | None = None

    @property
    def sample(self) -> Observations:
        if self.data is None:
            raise ArgumentError("no data are given: pass the values as x")
        return self.data

    @property
    def pattern(self) -> str:
        """How the sample is censored, as a key of `PATTERNS`."""
        if self.data is not None:
            return self.data.pattern
        if "observed_fraction" in self.options:
            return "type-1"
        return "none" if self.options.get("r") in (None, self.options.get("n")) else "type-2"

    def asking(self, **changes: Any) -> Self:
        """The limits alone, for another kind, content or confidence."""
        options = {name: value for name, value in self.options.items() if name != "parameters"}
        return replace(
            self, question=self.question._replace(**changes), options=options, check_fit=False, spec=None
        )

    def described(self) -> dict[str, Any]:
        """The fields that every result takes from its request."""
        names = ("n", "r", "censoring", "cutoff") if self.data else ()
        return {"family": self.family, **{name: getattr(self.data, name) for name in names}}

    def answer(self, lower: float | None, upper: float | None, **fields: Any) -> Interval:
        """An `Interval` that repeats this request, with whatever `fields` the method has."""
        return Interval(lower=lower, upper=upper, **self.question._asdict(), **self.described() | fields)
