"""The speed of calibrated limits at their default runs, on made-up samples and on files that are named."""

import argparse
import statistics
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import tolstore
from scripts.reporting import WRITE_OPTION, Figure, report, run_python, seconds
from tolgen.spec.observations import Observations
from tolstore.datafile import read_samples

INSULATION = Path(__file__).parents[2] / "data" / "examples" / "insulation.csv"
FAMILIES = ("weibull", "lognormal", "loglogistic")


def staggered(n: int, oldest: float, ages: int) -> dict[str, Any]:
    """Weibull lives of shape 2 and scale 1, in a fleet of so many ages."""
    lives, ends = np.random.default_rng(n).weibull(2, n), np.resize(np.linspace(0.2, 1, ages) * oldest, n)
    return {"x": np.minimum(lives, ends), "censored": lives > ends, "censoring": "right"}


def small_samples() -> Iterator[tuple[str, dict[str, Any]]]:
    for n in (10, 30, 100):
        lives, edges = np.random.default_rng(n).weibull(2, n), np.append(np.linspace(0, 1.6, 17), np.inf)
        cell, limits = np.searchsorted(edges, lives), np.resize([0.3, 0.5, 0.7], n)
        yield f"{n} ages", staggered(n, 3, n)
        yield f"Type I, n = {n}", {"x": np.minimum(lives, 1.3), "censored": lives > 1.3}
        yield (
            f"3 limits, n = {n}",
            {"x": np.maximum(lives, limits), "censored": lives < limits, "censoring": "left"},
        )
        yield (
            f"inspections, n = {n}",
            {"x": np.column_stack([edges[cell - 1], edges[cell]]), "censoring": "interval"},
        )


def limit_seconds(family: str, data: dict[str, Any], kind: str = "lower") -> float:
    return seconds(partial(tolstore.interval, family=family, content=0.9, kind=kind, **data))


def against_surpyval(path: Path | None) -> Figure:
    import surpyval

    data = staggered(38, 0.9, 38)
    if path:
        sample: Observations = read_samples(path)[0].observations
        data |= {
            "x": np.repeat(sample.low, sample.counts),
            "censored": np.repeat(sample.right, sample.counts),
        }

    def theirs() -> object:
        fit = surpyval.Weibull.fit(data["x"], data["censored"].astype(int))
        return fit.quantile_cb(0.1, bound="lower", method="lr")

    pairs = [(limit_seconds("weibull", data), seconds(theirs)) for _ in range(5)]
    ours, other = map(statistics.median, zip(*pairs, strict=True))
    what = path.name if path else f"38 units with {np.count_nonzero(~data['censored'])} failures"
    return Figure(
        f"A calibrated lower limit with its test of fit, {what}",
        f"{ours:.2f} s; SurPyval's likelihood-ratio bound takes {other:.2f} s",
        "no slower",
        ours <= other,
    )


def slowest_small() -> Figure:
    times = {
        f"{family}, {kind}, {what}": limit_seconds(family, data, kind)
        for what, data in small_samples()
        for family in FAMILIES
        for kind in ("lower", "upper")
    }
    worst = max(times, key=times.__getitem__)
    measured = f"median {statistics.median(times.values()):.2f} s, slowest {times[worst]:.2f} s ({worst})"
    return Figure(f"One-sided limits for n ≤ 100, {len(times)} cases", measured, "2 s", times[worst] <= 2)


def command(what: str, most_seconds: float, *words: object) -> Figure:
    run = run_python("-m", "tolstore", "interval", *words, "-p", 0.9, "--kind", "lower")
    met = run.seconds <= most_seconds and run.megabytes <= 1000
    measured = f"{run.seconds:.1f} s, {run.megabytes:.0f} MB"
    return Figure(f"From a cold start: {what}", measured, f"{most_seconds} s, 1 GB", met)


def write_fleet(path: Path, failures: int, survivors: int) -> Path:
    rng, ages = np.random.default_rng(0), np.linspace(10, 1000, 2000)
    rows = [f"{life:.6g},failed,1" for life in rng.choice(ages, failures) * rng.random(failures) ** 0.5]
    rows += [f"{age:.6g},suspended,{survivors // len(ages)}" for age in ages]
    path.write_text("\n".join(["hours,status,count", *rows]))
    return path


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, parents=[WRITE_OPTION])
    parser.add_argument("--compared", type=Path, help="failures and survivors, to give to SurPyval too")
    parser.add_argument("--large", type=Path, nargs="+", default=[], help="large censored samples")
    parser.add_argument("--accelerated", type=Path, default=INSULATION, help="lives, with a column temp_c")
    files = parser.parse_args()
    warnings.simplefilter("ignore", tolstore.TolstoreWarning)
    figures = [against_surpyval(files.compared), slowest_small()]
    with tempfile.TemporaryDirectory() as name:
        large = {
            f"{failures:,} failures and {survivors:,} survivors of 2,000 ages": write_fleet(
                Path(name, f"{failures}.csv"), failures, survivors
            )
            for failures, survivors in ((14, 1_600_000), (8000, 500_000), (100_000, 99_000_000))
        } | {path.name: path for path in files.large}
        figures += [command(what, 10, path, "--family", "weibull") for what, path in large.items()]
        model = ("--family", "lognormal", "--on", "temp_c:arrhenius", "--at", 130)
        what = f"{files.accelerated.name} to a limit at 130 °C, with its plot"
        figures.append(command(what, 5, files.accelerated, *model, "--plot", Path(name, "life.png")))
    return report(figures)


if __name__ == "__main__":
    sys.exit(main())
