"""A request for an analysis, which is validated once and then passed on whole."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from tolgen.errors import ArgumentError
from tolgen.models.conditions import Conditions
from tolgen.spec.observations import Observations
from tolgen.spec.question import Question
from tolstore.intervals.result import Interval
from tolstore.intervals.result.wording import Spec
from tolstore.lookup.path import Lookup
from tolstore.observations.arrays import as_floats

SUMMARY = ("location", "scale", "r", "df", "observed_fraction")  # with n, these stand in for the data


@dataclass(frozen=True)
class IntervalRequest:
    """What a method is asked.

    Attributes:
        data: The sample, or None where there are only summary statistics.
        options: Those of `interval`'s other arguments that were given. The method has declared that it takes
            them.
        runs: None leaves the number to the method.
        accept: The diagnostics whose failure the analyst has judged harmless.
        fit: The model's one `Fit` to the data, once it has been made.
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
    accept: tuple[str, ...] = ()
    fit: Any = None  # a `Fit`, of the subclass that the method's own `fit` makes

    @property
    def sample(self) -> Observations:
        if self.data is None:
            raise ArgumentError("no data are given: pass the values as x", code="no-data", argument="x")
        return self.data

    @property
    def pattern(self) -> str:
        """How the sample is censored, as a key of `PATTERNS`."""
        if self.data is not None:
            return self.data.pattern
        if "observed_fraction" in self.options:
            return "type-1"
        return "none" if self.options.get("r") in (None, self.options.get("n")) else "type-2"

    @property
    def conditions(self) -> Conditions | None:
        """The conditions of a regression, if this is one."""
        if "on" not in self.options:
            return None
        if self.fit:
            return self.fit.conditions
        columns = {name: as_floats(self.sample.columns[name], name) for name in self.options["on"]}
        return Conditions.of(columns, self.options.get("relation", {}))

    def asking(self, **changes: Any) -> Self:
        """Ask for the limits alone, of another kind, content or confidence."""
        options = {name: value for name, value in self.options.items() if name != "parameters"}
        return replace(
            self, question=self.question._replace(**changes), options=options, check_fit=False, spec=None
        )

    def described(self) -> dict[str, Any]:
        """Give the fields that every result takes from its request."""
        if self.data is not None:
            return {
                "family": self.family,
                **{name: getattr(self.data, name) for name in ("n", "r", "censoring", "cutoff")},
            }
        n = self.options["n"]
        r = None if self.pattern == "type-1" else self.options.get("r", n)
        whole = {
            name: int(size) if size is not None and size == int(size) else size
            for name, size in (("n", n), ("r", r))
        }
        return {"family": self.family, **whole, "censoring": self.pattern, "cutoff": None}

    def answer(self, lower: float | None, upper: float | None, **fields: Any) -> Interval:
        """Make an `Interval` that repeats this request, with whatever `fields` the method has."""
        return Interval(lower=lower, upper=upper, **self.question._asdict(), **self.described() | fields)
