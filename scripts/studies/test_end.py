"""The true confidence of calibrated limits where a Type I test ends close to the quantile that they bound."""

import math
import sys
import warnings
from itertools import product

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import binom
from tolstore.intervals.likelihood_limits import MEASURED_WITH_FEW

import tolstore
from scripts.reporting import markdown_table, print_study
from scripts.studies.coverage import CONFIDENCE, CONTENTS, holds

CONTENT = CONTENTS["lower"]
FAILURES = (4.5, 5.3, 6, 7, 8.5, 10)  # expected
FRACTIONS = (0.094, 0.1, 0.103, 0.106, 0.112, 0.125)  # of the population, failed by the test's end
RUNS, PILOT_SAMPLES, SAMPLES, LEAST_CHANCE = 2000, 12, 3000, 1e-4


def misses(n: int, r: int, fraction: float, samples: int, rng: np.random.Generator) -> int:
    """Among samples of the standard Weibull population in which exactly r units fail."""
    missed = 0
    for _ in range(samples):
        below = np.concatenate([fraction * rng.random(r), np.full(n - r, fraction)])
        with warnings.catch_warnings(action="ignore", category=tolstore.TolstoreWarning):  # of few failures
            found = tolstore.interval(
                -np.log1p(-below),
                "weibull",
                censored=np.arange(n) >= r,
                content=CONTENT,
                confidence=CONFIDENCE,
                kind="lower",
                runs=RUNS,
                seed=int(rng.integers(2**31)),
            )
        missed += not holds("weibull", "lower", found.lower, None)
    return missed


def true_confidence(failures: float, fraction: float) -> tuple[float, float]:
    """With its standard error. Most counts of failures always hold or always miss, and need few samples."""
    n = round(failures / fraction)
    rng = np.random.default_rng([n, round(1000 * fraction)])
    chances = {r: binom.pmf(r, n, fraction) / binom.sf(1, n, fraction) for r in range(2, n)}
    share, variance, after_a_miss = 1.0, 0.0, False
    for r, chance in (each for each in chances.items() if each[1] > LEAST_CHANCE):
        samples, missed = PILOT_SAMPLES, misses(n, r, fraction, PILOT_SAMPLES, rng)
        # A few samples can overlook rare misses, which lie next to a count that has many.
        doubtful, after_a_miss = missed > 0 or after_a_miss or r == 2, missed > 0
        if doubtful:
            samples = max(PILOT_SAMPLES, round(SAMPLES * chance))
            missed = misses(n, r, fraction, samples, rng)
        rate = missed / samples
        share -= chance * rate
        variance += chance**2 * rate * (1 - rate) / samples
    return share, math.sqrt(variance)


def report() -> tuple[str, list[str]]:
    designs = list(product(FAILURES, FRACTIONS))
    measured = Parallel(n_jobs=-1)(delayed(true_confidence)(*each) for each in designs)
    found = dict(zip(designs, measured, strict=True))
    mismatches = [
        f"{failures} failures, ending at {fraction}: calibrated limits hold {share:.3f} of the time"
        for (failures, fraction), (share, error) in found.items()
        if share + 3 * error < MEASURED_WITH_FEW[0]
    ]
    rows = [[f"{each:g}", *(f"{found[each, end][0]:.3f}" for end in FRACTIONS)] for each in FAILURES]
    shares, errors = zip(*measured, strict=True)
    text = f"""### A test that ends near the quantile

Here calibrated limits can miss the bound above. The count of failures all but fixes the limit, so its
confidence moves in steps. The table gives the true confidence of a Weibull lower limit with a content of
{CONTENT}, at a nominal {CONFIDENCE}, by the fraction of the population that fails within the test.
The worst is {min(shares):.3f}. Samples are drawn for each count of failures from 2, calibrated with
{RUNS:,} runs, and weighted by the count's binomial probability. Standard errors are at
most {max(errors):.3f}. A count from 3 up that shows no miss in {PILOT_SAMPLES} samples, nor does the
count below it, is taken to have none; the errors leave that out.

{markdown_table(["Expected failures", *(f"{each:.1%}" for each in FRACTIONS)], rows)}"""
    return text, mismatches


if __name__ == "__main__":
    sys.exit(print_study(*report()))
