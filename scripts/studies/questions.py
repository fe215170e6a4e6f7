"""`capability`, `percentile` and `pass_probability` by brute force, through the public calls."""

import warnings
from typing import Any

import numpy as np
from scipy import stats

import tolstore
from scripts.reporting import markdown_table

MOST_WRONG_PASSES = 0.055
N, CONTENT = 20, 0.9
# Each case has a name, a family, its standard distribution, how many fail or when the test stops, and the
# number of samples.
CASES: list[tuple[str, str, Any, int | float, int]] = [
    ("Normal", "normal", stats.norm(), N, 20_000),
    ("Weibull", "weibull", stats.weibull_min(1), N, 4000),
    ("Weibull, stopped at failure 12", "weibull", stats.weibull_min(1), 12, 4000),
    ("Weibull, stopped when 80% are expected to fail", "weibull", stats.weibull_min(1), 1.61, 1000),
]


def measure(family: str, law: Any, stop: int | float, samples: int) -> tuple[list[float], float | None]:
    """Give the shares of wrong passes, of misses and of passing intervals, and the planned share."""
    outcomes, by_count = [], isinstance(stop, int)
    # Exactly 90% lie inside these two, so any bound above that is a wrong pass.
    even, uneven, wide = (tuple(law.ppf(ends)) for ends in ([0.05, 0.95], [0.0999, 0.9999], [0.002, 0.9995]))
    for seed, x in enumerate(np.sort(law.rvs((samples, N), random_state=1))):
        data: dict[str, Any] = (
            {"x": x[: int(stop)], "n": N} if by_count else {"x": np.minimum(x, stop), "censored": x > stop}
        )
        data |= {"family": family, "check_fit": False, "runs": 200, "seed": seed}
        tenth = tolstore.percentile(**data, q=0.1, confidence=0.9)
        limits = tolstore.interval(**data, content=CONTENT) if by_count else None
        outcomes.append(
            [
                *(tolstore.capability(**data, spec=spec).within_lower > CONTENT for spec in (even, uneven)),
                tenth.lower > law.ppf(0.1),
                tenth.upper < law.ppf(0.1),
                bool(limits and wide[0] <= limits.lower and limits.upper <= wide[1]),
            ]
        )
    plan: dict[str, Any] = {"n": N, "r": stop, "content": CONTENT, "spec": wide, "location": 0, "scale": 1}
    return np.mean(outcomes, axis=0).tolist(), tolstore.pass_probability(
        family, **plan
    ).probability if by_count else None


def report() -> tuple[str, list[str]]:
    warnings.simplefilter("ignore", tolstore.TolstoreWarning)
    rows, mismatches = [], []
    for name, family, law, stop, samples in CASES:
        (*wrong, passed), planned = measure(family, law, stop, samples)
        rows.append(
            [
                name,
                f"{samples:,}",
                *(f"{share:.1%}" for share in wrong),
                f"{planned:.3f} and {passed:.3f}" if planned else "",
            ]
        )
        noise = (0.05 * 0.95 / samples) ** 0.5
        if max(wrong[:2]) > MOST_WRONG_PASSES + 2 * noise or max(wrong[2:]) > 0.05 + 3 * noise:
            mismatches.append(f"{name}: a bound is wrong {max(wrong):.1%} of the time")
        if planned and abs(passed - planned) > 1.5 / samples**0.5:
            mismatches.append(f"{name}: {passed:.3f} pass, against a planned {planned:.3f}")
    header = [
        "Samples of 20",
        "Samples",
        "Wrong pass, centred",
        "Wrong pass, off centre",
        "Lower end misses",
        "Upper end misses",
        "Passing: planned and seen",
    ]
    text = (
        "These figures are from `scripts/studies/questions.py`. A wrong pass is a `capability` bound above "
        "the true share\ninside, at 95% confidence. The misses are those of a 90% `percentile` interval "
        "for the tenth percentile. Each\nshould be 5% at most, with a standard error of 0.34% for 4,000 "
        "samples. The last column compares\n`pass_probability` with the share of simulated intervals that "
        "conform."
    )
    return (
        f"## Capability, percentiles and the chance of passing\n\n{text}\n\n{markdown_table(header, rows)}",
        mismatches,
    )
