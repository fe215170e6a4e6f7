"""Censoring schemes: the rule, fixed before a test, by which it leaves values unseen."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True, slots=True)
class Scheme(ABC):
    name: ClassVar[str]  # as a result's `censoring` shows it

    @abstractmethod
    def failures(self, n: int) -> int | None:
        """How many of n units are seen to fail, or None where that is left to chance."""

    def simplest(self, n: int) -> "Scheme":
        """The same rule in its plainest form, so that one test is one design."""
        return self

    @abstractmethod
    def describe(self, n: int) -> str: ...


@dataclass(frozen=True, slots=True)
class Complete(Scheme):
    name = "none"

    def failures(self, n: int) -> int:
        return n

    def describe(self, n: int) -> str:
        return f"r = {n}"


@dataclass(frozen=True, slots=True)
class TypeTwo(Scheme):
    """The test stops at the r-th failure."""

    name = "type-2"
    r: int

    def failures(self, n: int) -> int:
        return self.r

    def simplest(self, n: int) -> Scheme:
        return COMPLETE if self.r == n else self

    def describe(self, n: int) -> str:
        return f"r = {self.r}"


@dataclass(frozen=True, slots=True)
class TypeOne(Scheme):
    """The test stops at a time by which this fraction of the population fails."""

    name = "type-1"
    fraction: float

    def failures(self, n: int) -> None:
        return None

    def describe(self, n: int) -> str:
        return f"Type I with {self.fraction:g} observed"


@dataclass(frozen=True, slots=True)
class Progressive(Scheme):
    """`removals[i]` survivors are withdrawn, at random, at failure i + 1."""

    name = "progressive"
    removals: tuple[int, ...]

    def failures(self, n: int) -> int:
        return len(self.removals)

    def simplest(self, n: int) -> Scheme:
        return self if any(self.removals[:-1]) else TypeTwo(len(self.removals)).simplest(n)

    def describe(self, n: int) -> str:
        return f"r = {len(self.removals)}, removals {','.join(map(str, self.removals))}"


COMPLETE = Complete()
SCHEMES: dict[str, type[Scheme]] = {each.name: each for each in (Complete, TypeTwo, TypeOne, Progressive)}
