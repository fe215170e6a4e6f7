"""The distribution of the mean of m future values, kept between uses."""

from functools import lru_cache

from tolgen.families.base import Family
from tolgen.numerics.future import FutureMean, single_value


@lru_cache(maxsize=64)
def future_mean(family: Family, m: int) -> FutureMean:
    return family.future_mean(m) if m > 1 else single_value(family)
