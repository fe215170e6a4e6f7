"""The speed of whole answers, with all diagnostics on, for sample sizes that the process has not seen.

Each ratio is measured within one run. The sizes of one measurement are never those of an earlier one.
"""

import gc
import os
import statistics
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import tolstore
from scripts.reporting import Figure, report, run_python, seconds
from tolstore.intervals.arguments import interval_request
from tolstore.intervals.diagnostics import checks
from tolstore.intervals.registry import bounds_for

EXAMPLES = Path(__file__).parents[2] / "data" / "examples"
RNG = np.random.default_rng(0)


def lives(sizes: Iterable[int]) -> list[np.ndarray]:
    return [100 * RNG.weibull(3, n) for n in sizes]


def mean_times(samples: list[np.ndarray], *calls: Callable[[np.ndarray], object]) -> list[float]:
    """Time each call on every sample in turn. A first call on a smaller sample takes care of the imports."""
    for call in calls:
        call(samples[0][:20])
    gc.collect()  # or one call would pay for what this script has imported
    return np.mean([[seconds(partial(call, x)) for call in calls] for x in samples], axis=0).tolist()


def limits(family: str, **more: Any) -> Callable[[np.ndarray], object]:
    return lambda x: tolstore.interval(x, family, content=0.9, **more)


def against_peers() -> Iterator[Figure]:
    from toleranceinterval import twoside

    def scipy_fit(x: np.ndarray) -> object:
        return stats.weibull_min.fit(x, floc=0)

    for family, peer, name, least in (
        ("normal", lambda x: twoside.normal(x, 0.9, 0.95), "`toleranceinterval.twoside.normal`", 5),
        ("weibull", scipy_fit, "SciPy's bare `weibull_min.fit`", 2),
    ):
        ours, theirs = mean_times(lives(range(30, 71)), limits(family), peer)
        measured = f"{1e3 * ours:.1f} ms: {theirs / ours:.1f} × the speed of {name}"
        yield Figure(
            f"A two-sided {family} `interval`, n from 30 to 70",
            measured,
            f"{least} ×",
            theirs / ours >= least,
        )
    five = ["normal", "lognormal", "weibull", "loglogistic", "frechet"]
    ours, theirs = mean_times(
        lives(range(71, 100)), lambda x: tolstore.rank_families(x, five, content=0.9), scipy_fit
    )
    yield Figure(
        "Ranking five location-scale families",
        f"{1e3 * ours:.0f} ms: {ours / theirs:.1f} of those SciPy fits",
        "4",
        ours <= 4 * theirs,
    )


def unknown_family() -> Iterator[Figure]:
    auto, ranking = mean_times(
        lives(range(28, 33)), limits("auto"), lambda x: tolstore.rank_families(x, content=0.9)
    )
    yield Figure("`auto`, two-sided, n near 30", f"{auto:.2f} s", "0.5 s", auto <= 0.5)
    yield Figure("The full ranking, n near 30", f"{ranking:.2f} s", "1 s", ranking <= 1)


def verdicts() -> Iterator[Figure]:
    calls: dict[str, Callable[..., object]] = {
        "plain": partial(tolstore.interval, content=0.9, kind="lower"),
        "a one-sided verdict": partial(tolstore.interval, content=0.9, spec=(15, None)),
        "a two-sided verdict": partial(tolstore.interval, content=0.9, spec=(10, 200)),
        "a survival bound": partial(tolstore.survival, at=30),
    }
    for family, share in (("normal", 1.0), ("weibull", 1.0), ("weibull", 0.7)):
        # A family's tables are read once. That must not fall on the plain call, which is the yardstick.
        calls["plain"](np.sort(lives([183])[0])[: round(share * 183)], family, n=183)
        times = {}
        for offset, (name, call) in enumerate(calls.items()):
            (times[name],) = mean_times(
                lives(range(101 + offset, 181, len(calls))),
                lambda x: call(np.sort(x)[: round(share * len(x))], family, n=len(x)),  # noqa: B023 (used at once)
            )
        plain = times.pop("plain")
        measured = ", ".join(f"{name} {each / plain:.1f}" for name, each in times.items())
        what = f"Against a plain `interval`: {family}, {'complete' if share == 1 else 'Type II'}"
        yield Figure(what, measured, "2 ×", max(times.values()) <= 2 * plain)


def type_1_verdicts() -> Iterator[Figure]:
    """How many limits a verdict takes depends on the sample, so each row has many samples."""

    def times(x: np.ndarray, end: float, kind: str) -> list[float]:
        data = {"x": np.minimum(x, end), "censored": x > end, "family": "weibull", "content": 0.9}
        asked = ({"kind": kind}, {"spec": (25, None) if kind == "lower" else (10, 150)})
        return [min(seconds(partial(tolstore.interval, **data, **each)) for _ in range(3)) for each in asked]

    for kind, n, end, count in (("lower", 96, 80, 5), ("lower", 30, 70, 20), ("two-sided", 30, 70, 10)):
        samples = lives([n] * count)
        alone, judged = np.transpose([times(x, end, kind) for x in samples])
        failures, ratios = [np.sum(x <= end) for x in samples], judged / alone
        yield Figure(
            f"A {kind} verdict on {count} Type I samples with {min(failures)} to {max(failures)} failures",
            f"median {np.median(judged):.2f} s, {np.median(ratios):.1f} × the limit alone; "
            f"at worst {judged.max():.2f} s, {ratios.max():.1f} ×",
            "1.5 ×",
            ratios.max() <= 1.5,
        )


def diagnostics() -> Iterator[Figure]:
    def other_checks(x: np.ndarray) -> float:
        request = bounds_for(interval_request(x, "weibull", content=0.9))[1].request
        rows = np.arange(len(x))
        return seconds(
            lambda: (
                checks.check_order(request.sample, request.fit),
                checks.check_outliers(request, request.fit, rows),
            )
        )

    for n, repeats, most in ((100, 50, 1e-3), (1_000_000, 3, 1)):
        taken = statistics.median(map(other_checks, lives([n] * repeats)))
        yield Figure(
            f"The diagnostics other than the fit, n = {n:,}",
            f"{1e3 * taken:.3g} ms",
            f"{1e3 * most:g} ms",
            taken <= most,
        )


def batches() -> Iterator[Figure]:
    sizes = RNG.integers(2, 12, 30)
    for kind in ("lower", "two-sided"):
        call = partial(
            tolstore.interval, family="normal", content=0.9, kind=kind, batch=np.arange(30).repeat(sizes)
        )
        taken = statistics.median(
            seconds(partial(call, RNG.normal(size=30).repeat(sizes) + RNG.normal(size=sizes.sum())))
            for _ in range(5)
        )
        yield Figure(
            f"A {kind} limit with 30 uneven batches", f"{1e3 * taken:.0f} ms", "100 ms", taken <= 0.1
        )
    program = (
        "import numpy as np, tolstore; rng = np.random.default_rng(0); batch = rng.integers(0, 1000, 10**6); "
        "tolstore.interval(rng.normal(size=1000)[batch] + rng.normal(size=10**6), 'normal', batch=batch, "
        "content=0.9)"
    )
    run = run_python("-c", program)
    yield Figure(
        "A million values in 1,000 batches, from a cold start",
        f"{run.seconds:.1f} s, {run.megabytes:.0f} MB",
        "10 s, 1 GB",
        run.seconds <= 10 and run.megabytes <= 1000,
    )


def cold_starts(folder: Path) -> Iterator[Figure]:
    command = ("-m", "tolstore", "interval", "-p", 90, "--family")
    runs = [
        (run_python(*command, "weibull", EXAMPLES / "ball_bearings.csv"), run_python("-c", "import numpy"))
        for _ in range(9)
    ]
    ours, numpy = (statistics.median(each.seconds for each in own) for own in zip(*runs, strict=True))
    yield Figure(
        "`tolstore interval` from a cold start",
        f"{1e3 * ours:.0f} ms: {ours / numpy:.1f} × importing NumPy",
        "3 ×",
        ours <= 3 * numpy,
    )
    rows = [f"L{lot},{value:.2f}" for lot, x in enumerate(lives(RNG.integers(10, 60, 500))) for value in x]
    (folder / "lots.csv").write_text("\n".join(["lot,hours", *rows]))
    for family in ("normal", "weibull"):
        taken = statistics.median(
            run_python(*command, family, folder / "lots.csv", "--by", "lot").seconds for _ in range(3)
        )
        yield Figure(
            f"`--by` with 500 {family} groups, from a cold start", f"{taken:.1f} s", "2 s", taken <= 2
        )


def main() -> int:
    warnings.simplefilter("ignore", tolstore.TolstoreWarning)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TOLSTORE_CACHE"] = folder
        parts = (
            against_peers(),
            unknown_family(),
            verdicts(),
            type_1_verdicts(),
            diagnostics(),
            batches(),
            cold_starts(Path(folder)),
        )
        return report([figure for part in parts for figure in part])


if __name__ == "__main__":
    sys.exit(main())
