"""An Anderson–Darling test of fit, calibrated for the estimated parameters and for the censoring.

The fit is equivariant, so for complete and Type II samples the statistic has one law per design and
simulating it gives an exact test. Under Type I censoring that law is taken at the fitted fraction.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tolgen.families import FAMILIES
from tolgen.fitting.fit_statistic import LEAST_FAILURES, anderson_darling, null_statistics
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array
from tolgen.spec.design import Design

LEVEL = 0.05


@dataclass(frozen=True)
class FitTest:
    """`runs` counts the simulated samples behind the p-value, which is never below 1/(runs + 1)."""

    statistic: float
    p_value: float
    runs: int

    @classmethod
    def against(cls, statistic: float, null: Array) -> Self:
        """From the statistics of samples that were drawn from the family."""
        as_large = int(np.count_nonzero(null >= statistic * (1 - 1e-9)))
        return cls(float(statistic), (as_large + 1) / (len(null) + 1), len(null))

    @property
    def rejected(self) -> bool:
        return self.p_value <= LEVEL


def check_fit(design: Design, sample: Samples) -> FitTest | None:
    """Test one sample of this design, at its maximum likelihood fit. None if it has too few failures."""
    if sample.r < LEAST_FAILURES:
        return None
    statistic = anderson_darling(FAMILIES[design.family], sample)[0]
    return FitTest.against(statistic, null_statistics(design))
