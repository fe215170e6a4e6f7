"""Whether batches share the slopes of a regression."""

import numpy as np

from tolgen.diagnostics.base import NotTestableError
from tolgen.models.groups import GroupsFit, group_means
from tolgen.numerics.special import special

_NO_SPREAD = 1e-12  # of the largest sum of squares of the terms: below it, a batch has no slope of its own


def run_common_slope_test(fit: GroupsFit) -> float:
    """Give the p-value of the analysis of covariance's F test for the batch × condition interaction.

    Both models have an intercept for each batch. The larger one gives each batch its own slopes too, and
    F = (fall in the residual sum of squares / slopes added) / (residual mean square of the larger model).
    """
    group, residuals = fit.unit_group, fit.residuals_of_units
    terms = fit.unit_terms - group_means(fit.unit_terms, group)[group]
    squares = np.stack([group_means(terms * term[:, None], group) for term in terms.T], axis=1)
    products = group_means(terms * residuals[:, None], group)
    # Along its principal axes, a batch's slopes are fitted one at a time.
    spreads, axes = np.linalg.eigh(squares)
    has_slope = spreads > _NO_SPREAD * max(spreads.max(), 1e-6)
    explained = fit.sizes[:, None] * np.einsum("bt,bta->ba", products, axes) ** 2
    fall = float(np.sum(explained[has_slope] / spreads[has_slope]))
    df = fit.sample.n - len(fit.sizes) - int(has_slope.sum())
    if (added := fit.within_df - df) < 1:
        raise NotTestableError("no two batches were each measured under several conditions")
    if df < 1 or not fit.residual_df:
        raise NotTestableError("a line for each batch would leave no scatter to compare the slopes with")
    left = max(float(residuals @ residuals) - fall, 1e-15 * fall)
    return float(special.fdtrc(added, df, (fall / added) / (left / df)))
