"""Whether one scale serves all the levels of a regression, and whether a known scale suits its sample."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tolgen.censoring.identification import MOST_LEVELS
from tolgen.diagnostics.base import NotTestableError
from tolgen.diagnostics.goodness import LEVEL
from tolgen.errors import ArgumentError, ComputationError
from tolgen.models.conditions import Conditions
from tolgen.models.estimates import Estimates
from tolgen.models.location_scale import LocationScaleFit
from tolgen.models.regression import RegressionFit
from tolgen.numerics.special import special
from tolgen.spec.observations import Observations


@dataclass(frozen=True)
class ScaleTest:
    """The likelihood-ratio test of one scale against one for each of `levels` conditions."""

    statistic: float
    p_value: float
    levels: int

    @property
    def rejected(self) -> bool:
        return self.p_value <= LEVEL


def run_common_scale_test(fit: RegressionFit) -> ScaleTest:
    """Test for one scale.

    Each level has its own location in both models, so a wrong relation cannot fail it.
    """
    sample = replace(fit.sample, censoring="interval" if fit.sample.censoring == "interval" else "multiple")
    level = np.unique(np.column_stack(fit.covariates), axis=0, return_inverse=True)[1].ravel()
    failures = np.bincount(level, sample.counts * sample.failed)
    if len(candidates := np.flatnonzero(failures >= 2)) > 2 * MOST_LEVELS:
        raise NotTestableError(f"that takes at most {2 * MOST_LEVELS} levels")
    apart = {}
    for each in candidates.tolist():
        with suppress(
            ArgumentError, ComputationError
        ):  # a level that shows no scale; `levels` counts the rest
            apart[each] = LocationScaleFit(fit.family, sample.rows(level == each)).log_likelihood
    if len(apart) < 2:
        raise NotTestableError("that needs two levels that each show a spread of their own")
    used = np.isin(level, list(apart))
    indicators = Conditions.of({str(each): 1.0 * (level[used] == each) for each in list(apart)[1:]}, {})
    together = RegressionFit(fit.family, sample.rows(used), indicators)
    statistic = max(0.0, 2 * (sum(apart.values()) - together.log_likelihood))
    # Bartlett's correction, from the statistic's exact mean for complete normal samples of these failures.
    r, df = failures[list(apart)], len(apart) - 1
    pooled = special.digamma((r.sum() - len(r)) / 2) - np.log(r.sum())
    statistic *= df / float(r @ (pooled - special.digamma((r - 1) / 2) + np.log(r)))
    return ScaleTest(statistic, float(special.chdtrc(df, statistic)), len(apart))


def run_known_scale_test(known: Estimates, sample: Observations) -> tuple[float, float]:
    """Give the two-sided p-value of the χ² test of a known scale, and the standard deviation seen."""
    if not (df := sample.n - 1):
        raise NotTestableError("that needs 2 values")
    norm = math.hypot(*(known.coordinates.of(sample.values) - known.centre).tolist())
    statistic = (norm / known.spread) * (norm / known.spread)
    return float(2 * min(special.chdtr(df, statistic), special.chdtrc(df, statistic))), norm / math.sqrt(df)
