"""The conditions of a regression: how each one acts on the location, and the covariates that it gives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from tolgen.censoring.blocks import Covariates
from tolgen.errors import ArgumentError
from tolgen.models.coordinates import LARGEST
from tolgen.numerics.special import Array
from tolgen.spec.checks import one_of, real_number

_KELVIN_PER_EV, _ZERO_CELSIUS = 11604.518121550082, 273.15
_FARTHEST = 1e6  # times the range tested


class Relation(NamedTuple):
    """How a condition acts: the location is linear in `term` of it, for values above `least`.

    `slope_unit` describes the slope, and `too_low` says what is wrong with a value at or below `least`.
    """

    term: Callable[[Any], Any]
    inverse: Callable[[Any], Any]
    slope_unit: str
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
    def checked(cls, name: str, relation: object, values: Array) -> Self:
        word = one_of("relation", relation, RELATIONS)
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
    """All the conditions of one regression."""

    each: tuple[Condition, ...]

    @classmethod
    def of(cls, columns: Mapping[str, Array], relation: object) -> Self:
        """Check each condition's values, and the user's `relation`, which is linear where it is not given."""
        if not columns:
            raise ArgumentError("on names no condition", argument="on")
        relations = _by_name("relation", relation, tuple(columns), str)
        return cls(
            tuple(Condition.checked(name, relations.get(name, "linear"), x) for name, x in columns.items())
        )

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.each)

    @property
    def covariates(self) -> Covariates:
        return tuple(each.covariate(each.values) for each in self.each)

    def of_rows(self, columns: Mapping[str, Array]) -> Self:
        """Give the same conditions for another sample's rows."""
        return type(self)(tuple(replace(each, values=columns[each.name].astype(float)) for each in self.each))

    def asked(self, at: object) -> dict[str, float]:
        """Check a user's `at`, and give a number for each condition."""
        given = _by_name("at", at, self.names, Real)
        if missing := [name for name in self.names if name not in given]:
            raise ArgumentError(
                f"at needs a value for every condition, and has none for {', '.join(missing)}"
            )
        return {name: real_number(f"at[{name!r}]", given[name], -LARGEST, LARGEST) for name in self.names}

    def place(self, at: Mapping[str, float]) -> tuple[float, ...]:
        """Give the covariates at some conditions."""
        place = tuple(float(each.covariate(at[each.name])) for each in self.each)
        if max(map(abs, place)) > _FARTHEST:
            raise ArgumentError(f"{conditions_text(at)} is too far from the conditions tested for any limit")
        return place

    def outside_their_range(self, at: Mapping[str, float]) -> list[Condition]:
        return [each for each in self.each if not each.tested[0] <= at[each.name] <= each.tested[1]]

    def is_untested_combination(self, at: Mapping[str, float]) -> bool:
        """Tell whether a point has more leverage than any that was tested, which is hidden extrapolation."""
        rows = np.unique(np.column_stack([np.ones(len(self.each[0].values)), *self.covariates]), axis=0)
        points = np.vstack([rows, (1, *self.place(at))])
        leverage = np.einsum("ij,jk,ik->i", points, np.linalg.pinv(rows.T @ rows), points)
        return bool(leverage[-1] > leverage[:-1].max() * (1 + 1e-9))

    def effective_n(self, at: Mapping[str, float], counts: Array) -> float:
        """Give 1/leverage: a least-squares fit at a point is as precise as the mean of this many values."""
        rows, point = (
            np.column_stack([np.ones(len(counts)), *self.covariates]),
            np.array([1, *self.place(at)]),
        )
        return float(1 / (point @ np.linalg.lstsq((rows.T * counts) @ rows, point)[0]))


def conditions_text(at: Mapping[str, float]) -> str:
    return " and ".join(f"{name} = {value:.15g}" for name, value in at.items())


def _terms(name: str, word: str, values: Array) -> Array:
    relation = RELATIONS[word]
    if (least := values.min()) <= relation.least:
        raise ArgumentError(f"{name}: {least:.12g} {relation.too_low}")
    return relation.term(values)


def _by_name(argument: str, given: Any, names: tuple[str, ...], single: type) -> dict[str, Any]:
    """Check an argument that has an entry for each condition.

    With one condition, its entry may stand alone.
    """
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
