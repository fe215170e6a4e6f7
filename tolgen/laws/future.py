"""What a prediction aims at: the mean of m future values, or one of their order statistics."""

from functools import lru_cache
from typing import NamedTuple

from tolgen.families.base import Family
from tolgen.numerics.future import FutureMean, order_statistic, single_value


class Ranked(NamedTuple):
    """The value of this rank, from the smallest, among the next m."""

    m: int
    rank: int


Future = int | Ranked  # a number stands for the mean of that many


@lru_cache(maxsize=64)
def future_law(family: Family, future: Future) -> FutureMean:
    if isinstance(future, Ranked):
        return order_statistic(family, *future)
    return family.future_mean(future) if future > 1 else single_value(family)
