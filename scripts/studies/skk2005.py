"""Reproduce Shirke, Kumbhar and Kundu (2005), and measure the true confidence of each method."""

import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import ndtri

import tolstore
from scripts.reporting import markdown_table, print_study
from tolgen.errors import TolstoreWarning
from tolgen.exponentiated import (
    ExponentiatedFit,
    calibrated_factor,
    expected_coverage,
    fit_exponentiated,
)
from tolgen.exponentiated.asymptotic import (
    Bootstrap,
    asymptotic_limit,
    bootstrap,
    bootstrap_log_quantile_and_error,
)
from tolgen.exponentiated.base import EXPONENTIAL, Floats, standard_cdf, standard_log_quantile
from tolgen.exponentiated.likelihood import Estimates, log_quantile_and_error
from tolgen.exponentiated.simulation import simulated_fits

Section = tuple[str, list[str]]

DATA = Path(__file__).resolve().parents[2] / "data" / "examples" / "ball_bearings.csv"
SEED = 2005
RUNS = 50_000
BOOTSTRAPS = 15

# The paper's figures. Tuples run over CONTENTS.
CONTENTS = (0.90, 0.95, 0.975, 0.99)
PRINTED_FIT = (30.963509, 5.283209)
PRINTED_EXPECTATION = (121.5273, 143.6577, 165.4435, 194.0060)
TABLE_1_RUNS = 5_000
TABLE_1 = {
    10: (0.8664, 0.9224, 0.9496, 0.9684),
    25: (0.8896, 0.9392, 0.9682, 0.9818),
    50: (0.8922, 0.9424, 0.9730, 0.9850),
    100: (0.9000, 0.9452, 0.9720, 0.9878),
}
TABLE_2 = {
    (0.90, "M1"): (125.9264, 149.2426, 172.2330, 202.4053),
    (0.90, "M2"): (126.5334, 149.1953, 171.6668, 201.3016),
    (0.90, "M3"): (129.9994, 152.3091, 174.3413, 203.2974),
    (0.95, "M1"): (127.2216, 150.8925, 174.2442, 204.9002),
    (0.95, "M2"): (128.0166, 150.8306, 173.5024, 203.4533),
    (0.95, "M3"): (131.4347, 154.0013, 176.3134, 205.6622),
}
PRINTED_BOOTSTRAP_MEAN = (29.952213, 6.820379)
PRINTED_BOOTSTRAP_COVARIANCE = ((34.028919, -16.247841), (-16.247841, 16.049763))
PRINTED_M1_COVARIANCE = ((41.0468, -11.68207), (-11.68207, 4.53834))

ALPHAS = (0.5, 1.0, 2.0, 5.2832, 10.0, 20.0)
LOG_ALPHA_NODES = (-2.0, -1.0, 0.0, 1.0, 2.0, 3.5, 6.0)


def report() -> tuple[str, list[str]]:
    """A Markdown section, and the comparisons that fell outside their bounds."""
    sample = np.loadtxt(DATA, skiprows=1)
    sample[sample == 48.48] = 48.80
    sections = [_example(sample), _table_1(), _table_2(sample), _true_confidence()]
    text = "\n\n".join(["### The exponentiated scale family (SKK2005)", *(text for text, _ in sections)])
    return text + "\n", [mismatch for _, mismatches in sections for mismatch in mismatches]


def _example(sample: Floats) -> Section:
    fit = fit_exponentiated(sample)
    limits = [_interval(sample, kind="expectation-upper", content=p).upper for p in CONTENTS]
    names = ["θ", "α", *(f"expectation limit, p = {p}" for p in CONTENTS)]
    ours = np.array([fit.theta, fit.alpha, *limits])
    pairs = list(zip(names, (*PRINTED_FIT, *PRINTED_EXPECTATION), ours, strict=True))
    text = (
        "#### The ball bearings\n\n"
        "The paper's data have 48.80 where ours have 48.48, and we follow it here. It prints the smallest "
        "value as 17.23, but its estimates come from 17.88. Bound: 1e-5, relative.\n\n"
    )
    rows = [[name, f"{printed:.4f}", f"{value:.4f}"] for name, printed, value in pairs]
    return text + markdown_table(["Quantity", "Printed", "Ours"], rows), [
        mismatch
        for name, printed, value in pairs
        for mismatch in _check(name, value, printed, 1e-5 * printed)
    ]


def _table_1() -> Section:
    log_alpha = float(np.log(2))
    rows, mismatches = [], []
    for n, printed_column in TABLE_1.items():
        fits = _fits(log_alpha, n)
        for p, printed in zip(CONTENTS, printed_column, strict=True):
            limits = fits.log_theta + standard_log_quantile(EXPONENTIAL, fits.log_alpha, p)
            simulated = float(standard_cdf(EXPONENTIAL, log_alpha, limits).mean())
            bound = 3 * (simulated * (1 - simulated) / TABLE_1_RUNS) ** 0.5
            theorem = expected_coverage(None, log_alpha, n, p, include_bias=False)
            with_bias = expected_coverage(None, log_alpha, n, p)
            rows.append(
                [str(n), str(p), *(f"{v:.4f}" for v in (printed, simulated, bound, theorem, with_bias))]
            )
            mismatches += _check(f"Table 1, n = {n}, p = {p}", simulated, printed, bound)
            mismatches += _check(f"expansion, n = {n}, p = {p}", with_bias, simulated, 0.0005 + 1 / n**2)
    text = (
        "#### Table 1: expected content of the plug-in limit at α = 2\n\n"
        f"We average the exact content over {RUNS:,} samples. Every printed value is a multiple of 1/5,000, "
        "which suggests a count of hits in the paper's 5,000 runs, so the bound is three binomial standard "
        "errors. Theorem 1 is evaluated from the appendix's general formula. It leaves out the bias of the "
        "estimates; the last column includes it, and must be within 0.0005 + 1/n² of the simulation.\n\n"
    )
    header = ["n", "p", "Printed", "Simulated", "Bound", "Theorem 1", "With the bias term"]
    return text + markdown_table(header, rows), mismatches


def _table_2(sample: Floats) -> Section:
    fit = fit_exponentiated(sample)
    bootstraps = [bootstrap(fit, np.log(np.sort(sample)), None, SEED + i) for i in range(BOOTSTRAPS)]
    rows, mismatches = [], []
    for (confidence, variance), printed_column in TABLE_2.items():
        for p, printed in zip(CONTENTS, printed_column, strict=True):
            name = f"Table 2, γ = {confidence}, {variance}, p = {p}"
            replayed, _ = _from_moments(fit, _printed_moments(fit, variance), p, confidence, variance)
            if variance == "M1":
                ours = np.array([[_upper(sample, p, confidence, m) for m in ("as-published", "asymptotic")]])
            else:
                ours = np.array([_from_moments(fit, each, p, confidence, variance) for each in bootstraps])
            published, once = np.median(ours, axis=0)
            span = "" if variance == "M1" else f"{ours[:, 0].min():.1f}–{ours[:, 0].max():.1f}"
            figures = (f"{value:.2f}" for value in (printed, replayed, published))
            rows.append([f"{confidence:.2f}", variance, str(p), *figures, span, f"{once:.2f}"])
            mismatches += _check(f"{name}, from the printed moments", replayed, printed, 0.0005 * printed)
            mismatches += _check(name, published, printed, 0.005 * printed)
    text = (
        "#### Table 2: upper content limits\n\n"
        "The table is reproduced only by dividing the quantile's standard error by √n twice, as "
        "`as-published` does. Given the paper's own means and variances, that formula must be within 0.05%. "
        "From the data alone it must be within 0.5%. Our M1 is the observed information, whose variances are "
        "about 8% below the paper's. A few resamples dominate the bootstrap variance of α̂, so one bootstrap "
        f"of 25,000 can miss by more: M2 and M3 are medians over {BOOTSTRAPS} seeds, with their range. "
        "`asymptotic` divides once. For p = 0.9 and γ = 0.95 the `calibrated` limit is "
        f"{_upper(sample, 0.9, 0.95, 'calibrated'):.1f}.\n\n"
    )
    header = ["γ", "Variance", "p", "Printed", "From its moments", "`as-published`", "Range", "`asymptotic`"]
    return text + markdown_table(header, rows), mismatches


_interval = partial(tolstore.interval, family="exponentiated-exponential", check_fit=False)


def _upper(sample: Floats, p: float, confidence: float, method: str) -> float:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The published formula", TolstoreWarning)
        limits = _interval(sample, kind="upper", content=p, confidence=confidence, method=method)
    assert limits.upper is not None
    return limits.upper


def _printed_moments(fit: ExponentiatedFit, variance: str) -> Bootstrap:
    units = np.array([fit.theta, fit.alpha])
    covariance = PRINTED_M1_COVARIANCE if variance == "M1" else PRINTED_BOOTSTRAP_COVARIANCE
    return Bootstrap(PRINTED_BOOTSTRAP_MEAN / units, covariance / np.outer(units, units), 0, 0)


def _from_moments(
    fit: ExponentiatedFit, moments: Bootstrap, p: float, confidence: float, variance: str
) -> list[float]:
    """The as-published limit and the asymptotic one."""
    estimate, error = bootstrap_log_quantile_and_error(fit, moments, p, variance)
    return [asymptotic_limit(estimate, error / extra, float(ndtri(confidence))) for extra in (fit.n**0.5, 1)]


def _true_confidence(n: int = 23, content: float = 0.9, confidence: float = 0.95) -> Section:
    kinds = ("upper", "lower", "two-sided", "equal-tailed")
    factors = {kind: _tabulated_factors(n, kind, content, confidence) for kind in kinds}
    rows, mismatches = [], []
    for alpha in ALPHAS:
        log_alpha = float(np.log(alpha))
        fits = _fits(log_alpha, n)
        estimate, error = log_quantile_and_error(EXPONENTIAL, fits, n, content)
        shortfall = 1 - np.exp(estimate - standard_log_quantile(EXPONENTIAL, log_alpha, content))
        rates = [float(np.mean(shortfall <= ndtri(confidence) * error / extra)) for extra in (n**0.5, 1)]
        for kind in kinds:
            rates.append(_calibrated_rate(fits, log_alpha, n, kind, content, factors[kind]))
            mismatches += _check(f"calibrated {kind}, α = {alpha}", rates[-1], confidence, 0.01)
        rows.append([f"{alpha:g}", *(f"{rate:.3f}" for rate in rates)])
    text = (
        f"#### True confidence at n = {n}, p = {content}, γ = {confidence}\n\n"
        f"Each row fits {RUNS:,} fresh samples (standard error 0.001; 0.002 for `as-published`). "
        f"Each takes the calibrated factor at its own fitted α, interpolated between {len(LOG_ALPHA_NODES)} "
        f"simulated values of α. Bound on the calibrated columns: {confidence} ± 0.01. The first two columns "
        "are upper limits with M1; α = 5.2832 is the ball bearings' fit.\n\n"
    )
    header = ["α", "`as-published`", "`asymptotic`", *(f"`calibrated` {kind}" for kind in kinds)]
    return text + markdown_table(header, rows), mismatches


def _tabulated_factors(n: int, kind: str, content: float, confidence: float) -> Floats:
    """The lower and the upper factor at each node; NaN on an open side."""
    factors = [
        calibrated_factor(None, node, n, kind, content, confidence, RUNS, seed)
        for seed, node in enumerate(LOG_ALPHA_NODES)
    ]
    return np.array([[factor.lower, factor.upper] for factor in factors], dtype=float).T


def _calibrated_rate(
    fits: Estimates, log_alpha: float, n: int, kind: str, content: float, factors: Floats
) -> float:
    tail = 1 - content if kind in ("lower", "upper") else (1 - content) / 2

    def true_cdf_at_limit(probability: float, end: Floats) -> Floats:
        estimate, error = log_quantile_and_error(EXPONENTIAL, fits, n, probability)
        factor = np.interp(fits.log_alpha, LOG_ALPHA_NODES, end)
        return standard_cdf(EXPONENTIAL, log_alpha, estimate + factor * error)

    below = 0.0 if kind == "upper" else true_cdf_at_limit(tail, factors[0])
    above = 0.0 if kind == "lower" else 1 - true_cdf_at_limit(1 - tail, factors[1])
    if kind == "equal-tailed":
        return float(np.mean(np.maximum(below, above) <= tail))
    return float(np.mean(below + above <= 1 - content))


def _fits(log_alpha: float, n: int) -> Estimates:
    """Every sample is kept: one with no fit would be NaN, and so a miss or a mismatch."""
    rng = np.random.default_rng([SEED, n, round(1000 * np.exp(log_alpha))])
    return Estimates(*np.hstack([fits for _, fits in simulated_fits(EXPONENTIAL, log_alpha, n, RUNS, rng)]))


def _check(name: str, value: float, expected: float, bound: float) -> list[str]:
    if abs(value - expected) <= bound:
        return []
    return [f"SKK2005 {name}: {value:.6g} is not within {bound:.2g} of {expected:.6g}"]


if __name__ == "__main__":
    sys.exit(print_study(*report()))
