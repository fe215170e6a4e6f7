"""The conditions of a regression: how each acts, its checks, and the covariates that the fit takes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.fitting.blocks import Covariates
from tolgen.numerics.special import Array
from tolgen.spec.checks import one_of, real_number
from tolstore.intervals.frame import LARGEST
from tolstore.intervals.request import IntervalRequest
from tolstore.observations.arrays import as_floats

_KELVIN_PER_EV, _ZERO_CELSIUS = 11604.518121550082, 273.15
_FARTHEST = 1e6  # times the range tested


class Relation(NamedTuple):
    """The location is linear in `term` of a condition above `least`. `slope` takes the condition's name."""

    term: Callable[[Any], Any]
    inverse: Callable[[Any], Any]
    slope: str
    least: float = -np.inf
    too_low: str = ""


RELATIONS = {
    "linear": Relation(np.positive, np.positive, "per unit of {}"),
    "log": Relation(np.log, np.exp, "per unit of log {}", 0.0, "is not positive, so it has no log"),
    "arrhenius": Relation(
        lambda celsius: _KELVIN_PER_EV / (celsius + _ZERO_CELSIUS),
        lambda term: _KELVIN_PER_EV / term - _ZERO_CELSIUS,
        "eV, for {} in °C (Arrhenius)",
        -_ZERO_CELSIUS,
        "°C is at or below absolute zero",
    ),
}


@dataclass(frozen=True, eq=False)
class Condition:
    """One column, with a value for each row. Its covariate is (term − middle)/width."""

    name: str
    relation: str
    values: Array
    middle: float
    width: float

    @classmethod
    def checked(cls, name: str, relation: object, column: Any) -> Self:
        word, values = one_of("relation", relation, RELATIONS), as_floats(column, name)
        if not (finite := np.isfinite(values)).all():
            raise ArgumentError(
                f"position {finite.argmin()} of {name} is missing or infinite: every unit needs its condition"
            )
        terms = _terms(name, word, values)
        low, high = float(terms.min()), float(terms.max())
        if low == high:
            raise ArgumentError(f"{name} is constant ({values[0]:.12g}), so its effect cannot be fitted")
        return cls(name, word, values, low / 2 + high / 2, high - low)

    @property
    def tested(self) -> tuple[float, float]:
        return float(self.values.min()), float(self.values.max())

    def covariate(self, values: Any) -> Array:
        return (_terms(self.name, self.relation, np.asarray(values)) - self.middle) / self.width


@dataclass(frozen=True, eq=False)
class Conditions:
    each: tuple[Condition, ...]

    @classmethod
    def of(cls, request: IntervalRequest) -> Self:
        names, columns = request.options["on"], request.sample.columns
        if not names:
            raise ArgumentError("on names no condition")
        relations = _by_name("relation", request.options.get("relation", {}), names, str)
        return cls(
            tuple(Condition.checked(name, relations.get(name, "linear"), columns[name]) for name in names)
        )

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.each)

    @property
    def covariates(self) -> Covariates:
        return tuple(each.covariate(each.values) for each in self.each)

    def asked(self, at: object) -> dict[str, float]:
        """A user's `at`, as a number for each condition."""
        given = _by_name("at", at, self.names, Real)
        if missing := [name for name in self.names if name not in given]:
            raise ArgumentError(
                f"at needs a value for every condition, and has none for {', '.join(missing)}"
            )
        return {name: real_number(f"at[{name!r}]", given[name], -LARGEST, LARGEST) for name in self.names}

    def place(self, at: Mapping[str, float]) -> tuple[float, ...]:
        """The covariates at some conditions."""
        place = tuple(float(each.covariate(at[each.name])) for each in self.each)
        if max(map(abs, place)) > _FARTHEST:
            raise ArgumentError(f"{conditions_text(at)} is too far from the conditions tested for any limit")
        return place

    def extrapolation(self, at: Mapping[str, float]) -> list[str]:
        """Cautions. Values that were each tested can still be far from every combination that was."""
        outside = [
            f"{each.name} = {at[each.name]:.15g} lies outside the range tested, {low:.15g} to {high:.15g}"
            for each in self.each
            for low, high in [each.tested]
            if not low <= at[each.name] <= high
        ]
        if not outside and len(self.each) > 1:
            rows = np.unique(np.column_stack([np.ones(len(self.each[0].values)), *self.covariates]), axis=0)
            points = np.vstack([rows, (1, *self.place(at))])
            leverage = np.einsum("ij,jk,ik->i", points, np.linalg.pinv(rows.T @ rows), points)
            if leverage[-1] > leverage[:-1].max() * (1 + 1e-9):
                outside = [f"{conditions_text(at)} lies outside the combinations tested"]
        if not outside:
            return []
        return [
            f"Extrapolation: {'; '.join(outside)}. "
            "The result rests on the relation, which the data cannot check there."
        ]


def conditions_text(at: Mapping[str, float]) -> str:
    return " and ".join(f"{name} = {value:.15g}" for name, value in at.items())


def _terms(name: str, word: str, values: Array) -> Array:
    relation = RELATIONS[word]
    if (least := values.min()) <= relation.least:
        raise ArgumentError(f"{name}: {least:.12g} {relation.too_low}")
    return relation.term(values)


def _by_name(argument: str, given: Any, names: tuple[str, ...], single: type) -> dict[str, Any]:
    """With one condition, its entry may stand alone."""
    if isinstance(given, single) and len(names) == 1:
        return {names[0]: given}
    if not hasattr(given, "items"):
        raise ArgumentError(
            f"{argument} must give its entries by name, as in {argument}={{{names[0]!r}: ...}}"
        )
    found = {str(name): entry for name, entry in given.items()}
    if unknown := [name for name in found if name not in names]:
        raise ArgumentError(f"{argument} names {unknown[0]!r}, but the conditions are {', '.join(names)}")
    return found
