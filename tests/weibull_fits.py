import numpy as np

LOTS = 60_000


def weibull_fits(n, r):
    """Location and scale of the logs of simulated tests, by Newton's method on the usual equation."""
    logs = np.sort(np.log(np.random.default_rng(n + r).exponential(size=(LOTS, n))))
    logs = np.minimum(logs, logs[:, [r - 1]])
    centred, shape = logs - logs[:, [-1]], 1 / logs[:, :r].std(axis=1)
    for _ in range(7):
        weights = np.exp(shape[:, None] * centred)
        total = weights.sum(axis=1)
        mean, square = ((weights * values).sum(axis=1) / total for values in (centred, centred**2))
        gap = mean - 1 / shape - centred[:, :r].mean(axis=1)
        shape = np.maximum(shape - gap / (square - mean**2 + shape**-2), shape / 3)
    assert np.abs(gap).max() < 1e-6
    return logs[:, -1] + np.log(total / r) / shape, 1 / shape
