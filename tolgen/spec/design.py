"""How a sample was taken and fitted: everything that the law of its estimates depends on."""

import hashlib
import json
from dataclasses import astuple, dataclass, field, fields
from functools import cache
from typing import NamedTuple, Self, cast

import numpy as np

from tolgen.spec.schemes import COMPLETE, SCHEMES, Complete, Progressive, Scheme, TypeOne, TypeTwo

# In place of an estimator, this marks a design whose table is the null distribution of the test of fit.
FIT_TEST = "fit-test"


class DesignKey(NamedTuple):
    """A design as a database holds it. `variant` is JSON of whatever the other four leave out, or empty."""

    family: str
    estimator: str
    n: int
    r: int | None
    variant: str = ""


@dataclass(frozen=True)
class Design:
    """`family` is never a log family. With `df`, n may be fractional.

    A field that is added here, with the default None, enters `key` and `identity` by itself. So it can never
    be answered with the seed, the cache or the rows of a design without it.
    """

    family: str
    estimator: str
    n: int
    scheme: Scheme = COMPLETE
    df: float | None = None
    known: str | None = None  # "location" or "scale": the parameter that is not estimated

    # These follow from the scheme. r, the number of failures, is None where that is left to chance.
    r: int | None = field(init=False, repr=False, compare=False)
    observed_fraction: float | None = field(init=False, repr=False, compare=False)
    removals: tuple[int, ...] | None = field(init=False, repr=False, compare=False)
    key: DesignKey = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        scheme, kind = self.scheme.simplest(self.n), cast(type, type(self))
        extras = {name: value for name in _optional(kind) if (value := getattr(self, name)) is not None}
        if type(scheme) not in (Complete, TypeTwo):
            extras["scheme"] = (scheme.name, *astuple(scheme))
        variant = json.dumps(extras, sort_keys=True, separators=(",", ":")) if extras else ""
        self.__dict__.update(
            scheme=scheme,
            r=(r := scheme.failures(self.n)),
            key=DesignKey(self.family, self.estimator, self.n, r, variant),
            observed_fraction=scheme.fraction if type(scheme) is TypeOne else None,
            removals=scheme.removals if type(scheme) is Progressive else None,
        )

    @classmethod
    def stopped_at(cls, family: str, estimator: str, n: int, r: int) -> Self:
        """A Type II sample, which is complete if r = n."""
        return cls(family, estimator, n, TypeTwo(r))

    @classmethod
    def from_key(cls, key: DesignKey) -> Self:
        extras = json.loads(key.variant or "{}")
        name, *values = extras.pop("scheme", (TypeTwo.name, key.r))
        scheme = SCHEMES[name](*(tuple(each) if isinstance(each, list) else each for each in values))
        return cls(key.family, key.estimator, key.n, scheme, **extras)

    @property
    def identity(self) -> tuple[object, ...]:
        """What seeds and cache files are named by. Designs that release 1.0.0 had keep the names it gave."""
        released = (self.family, self.estimator, self.n, self.r, self.observed_fraction, self.df)
        scheme = TypeTwo(self.r) if self.r else TypeOne(self.observed_fraction or 0)
        is_released = self == Design(self.family, self.estimator, self.n, scheme, self.df)
        return released if is_released else (*released, self.key.variant)

    @property
    def complete(self) -> bool:
        return isinstance(self.scheme, Complete)

    @property
    def failures(self) -> int:
        """r, or under Type I censoring about its expected value."""
        return self.r or max(1, round(self.n * (self.observed_fraction or 0)))

    def __str__(self) -> str:
        sample = f"df = {self.df:g}" if self.df else self.scheme.describe(self.n)
        known = f", known {self.known}" if self.known else ""
        return f"{self.family} ({self.estimator}), n = {self.n}, {sample}{known}"


@cache
def _optional(kind: type) -> tuple[str, ...]:
    return tuple(each.name for each in fields(kind) if each.default is None)


def design_rng(design: Design, seed: int) -> np.random.Generator:
    """A stream that depends on the seed and the design's identity, and on nothing else."""
    digest = hashlib.sha256(repr(design.identity).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16])])
