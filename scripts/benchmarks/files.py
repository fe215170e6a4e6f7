"""The speed of reading files, each from a cold start, and how often the
warning about pooled conditions is a false alarm."""

import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from scripts.reporting import Figure, Run, report, run_python
from tolgen.errors import ArgumentError
from tolstore.datafile import Upload, read_samples

READ = """
import sys
from tolgen.errors import ArgumentError
from tolstore.datafile import read_samples
try:
    print(read_samples(sys.argv[1])[0].observations.n)
except ArgumentError as error:
    print(error)
"""
CONDITIONS = ("lot", "operator", "machine", "temp", "shift", "voltage")
SAMPLES = 2000


def read(path: Path, rows: int, extra: int, quote: str = "") -> Run:
    """Write and read lifetimes with a status and `extra` more columns."""
    rng = np.random.default_rng(0)
    header = ["hours", "status", *(f"sensor {index}" for index in range(extra))]
    others = rng.integers(100, 1000, (1000, extra)).astype(str).tolist()
    tails = [
        ",".join(f"{quote}{cell}{quote}" for cell in ["FFFS"[i % 4], *row]) for i, row in enumerate(others)
    ]
    with path.open("w") as file:
        file.write(",".join(header) + "\n")
        file.writelines(f"{x:.6g},{tails[i % 1000]}\n" for i, x in enumerate(100 * rng.weibull(2, rows)))
    return run_python("-c", READ, path)


def reading_figures(path: Path) -> list[Figure]:
    small, large = (read(path, rows, 4) for rows in (100_000, 1_000_000))
    slower, larger = large.seconds / small.seconds, large.megabytes / small.megabytes
    figures = [
        Figure(
            "Reading 1,000,000 rows of 6 columns, against 100,000",
            f"{slower:.1f} times the time ({large.seconds:.1f} s), {larger:.1f} times the memory",
            "about 10 times",
            max(slower, larger) <= 11 and (small.output, large.output) == ("100000", "1000000"),
        )
    ]
    widest = read(path, 1_000_000, 37)
    figures.append(
        Figure(
            f"Reading 39 million cells, in {path.stat().st_size / 1e6:.0f} MB",
            f"{widest.seconds:.1f} s, {widest.megabytes:.0f} MB",
            "1.5 GB",
            widest.megabytes < 1500 and widest.output == "1000000",
        )
    )
    refused = [read(path, 1_900_000, 18), read(path, 1_000_000, 43), read(path, 1_000_001, 30, '"')]
    seconds, megabytes = max(run.seconds for run in refused), max(run.megabytes for run in refused)
    figures.append(
        Figure(
            "Refusing too many rows, too many cells or too many bytes: the worst",
            f"{seconds:.1f} s, {megabytes:.0f} MB",
            "5 s, 1.5 GB",
            seconds <= 5
            and megabytes < 1500
            and all("limit" in r.output or "over" in r.output for r in refused),
        )
    )
    return figures


def homogeneous_file(rng: np.random.Generator) -> tuple[str, str]:
    """How a sample is censored, and its text, with one to four columns that have no effect on the values."""
    size, kind = (
        int(rng.choice([8, 12, 20, 30, 60, 200])),
        str(rng.choice(["none", "time", "random", "left"])),
    )
    draws = [
        rng.normal(100, 10, size),
        100 * rng.weibull(rng.uniform(0.5, 4), size),
        rng.lognormal(4, 1.5, size),
    ]
    values = draws[rng.integers(3)]
    ends = np.quantile(values, rng.uniform(0.3, 0.9, size if kind == "random" else 1))
    if kind == "left":
        limit = np.quantile(values, rng.uniform(0.1, 0.6))
        cells = [f"<{limit:.4g}" if value < limit else f"{value:.4g}" for value in values]
    else:
        ends = np.broadcast_to(np.inf if kind == "none" else ends, size)
        cells = [f"{end:.4g}+" if x > end else f"{x:.4g}" for x, end in zip(values, ends, strict=True)]
    columns = [["strength" if kind in ("none", "left") else "hours", *cells]]
    for name in rng.choice(CONDITIONS, rng.integers(1, 5), replace=False):
        levels = rng.integers(0, rng.integers(2, min(size // 2, 8) + 1), size)
        levels = np.sort(levels) if rng.random() < 0.5 else levels
        is_number = name in ("temp", "voltage")
        columns.append(
            [name, *(str(20 * level + 40) if is_number else "ABCDEFGH"[level] for level in levels)]
        )
    return kind, "\n".join(map(",".join, zip(*columns, strict=True)))


def false_alarms() -> Figure:
    rng, files, alarms = np.random.default_rng(0), Counter[str](), Counter[str]()
    for _ in range(SAMPLES):
        kind, text = homogeneous_file(rng)
        files[kind] += 1
        try:
            alarms[kind] += bool(read_samples(Upload("sample", text))[0].observations.cautions)
        except ArgumentError:
            alarms[kind] += 1
    worst = max(alarms[kind] / files[kind] for kind in files)
    return Figure(
        f"Warnings and refusals on {SAMPLES:,} files of one population",
        f"{alarms.total() / SAMPLES:.1%}; {worst:.1%} under the worst censoring",
        "2%",
        worst < 0.02,
    )


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TOLSTORE_CACHE"] = folder
        path = Path(folder) / "lifetimes.csv"
        np.savetxt(
            path, 100 * np.random.default_rng(0).weibull(2, 1_000_000), "%.6g", header="hours", comments=""
        )
        interval = run_python("-m", "tolstore", "interval", path, "--family", "weibull", "-p", 0.9)
        reading = reading_figures(path)
    return report(
        [
            Figure(
                "An interval from a CSV file of a million Weibull values",
                f"{interval.seconds:.1f} s, {interval.megabytes:.0f} MB",
                "5 s, 1 GB",
                interval.seconds <= 5 and interval.megabytes < 1000,
            ),
            *reading,
            false_alarms(),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
