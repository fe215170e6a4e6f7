"""The speed and memory of builds, of the writer, and of `verify`. It takes about half an hour."""

import sys
import tempfile
from pathlib import Path

import numpy as np

import tolstore
from scripts.reporting import Figure, Run, report, run_python, seconds
from tolgen.grids.sweep import sweep
from tolstore.database.writer import open_writer
from tolstore.maintenance.building import load_grid
from tolstore.resources import DEFAULT_DATABASE

# Designs of nearly equal cost, with the levels of the standard grid, so that only their number differs.
GRID = """family = "sev"
n = "100..{}"
r = 20
kind = ["lower", "upper", "two-sided", "equal-tailed"]
content = [0.5, 0.75, 0.80, 0.85, 0.90, 0.95, 0.975, 0.99, 0.997, 0.999]
confidence = [0.75, 0.80, 0.90, 0.95, 0.975, 0.99]
"""
SMALL, LARGE = 40, 400


def write_grid(folder: Path, designs: int) -> Path:
    (folder / "grid.toml").write_text(GRID.format(99 + designs))
    return folder / "grid.toml"


def build(grid: object, database: Path, jobs: int = 2) -> Run:
    return run_python("-m", "tolstore", "build", grid, "--db", database, "--jobs", jobs)


def writer_rate(folder: Path) -> float:
    """Designs committed per second."""
    tasks = load_grid(write_grid(folder, 200)).tasks()
    (outcome,) = sweep(tasks[:1], jobs=1)
    with open_writer(folder / "writer.sqlite") as writer:

        def write_all() -> None:
            for task in tasks:
                writer.write(outcome._replace(task=task))

        return len(tasks) / seconds(write_all)


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        papers = build("papers", folder / "papers.sqlite")
        small, large = (build(write_grid(folder, size), folder / f"{size}.sqlite") for size in (SMALL, LARGE))
        small_alone, large_alone = (
            build(write_grid(folder, size), folder / f"{size}-alone.sqlite", 1) for size in (SMALL, LARGE)
        )
        standard, idle = (build("standard", folder / "standard.sqlite") for _ in range(2))
        with tolstore.open(folder / "standard.sqlite") as rebuilt:
            tasks = np.array(rebuilt.reader.task_seconds())
        difference = tolstore.diff(DEFAULT_DATABASE, folder / "standard.sqlite")
        rate = writer_rate(folder)
    verify = run_python("-m", "tolstore", "verify")
    speedup, growth, memory = (
        (large_alone.seconds - small_alone.seconds) / (large.seconds - small.seconds),  # less the start-up
        large.seconds / small.seconds,
        large.megabytes / small.megabytes,
    )
    size = DEFAULT_DATABASE.stat().st_size / 1e6
    return report(
        [
            Figure(
                "`build papers`",
                f"{papers.seconds:.0f} s; largest process {papers.megabytes:.0f} MB",
                "60 s, 500 MB",
                papers.seconds <= 60 and papers.megabytes < 500,
            ),
            Figure(
                "Two jobs against one, once started",
                f"{speedup:.2f} × ({LARGE} designs: {large.seconds:.0f} s, {large_alone.seconds:.0f} s)",
                "1.8 ×",
                speedup >= 1.8,
            ),
            Figure(
                f"{LARGE} designs against {SMALL}",
                f"{growth:.1f} × the time, {memory:.2f} × the memory",
                "in proportion, level",
                growth <= 11 and memory <= 1.2,
            ),
            Figure(
                "`build standard`",
                f"{standard.seconds / 60:.0f} min; it {'passes' if difference.passed else 'fails'} "
                "`diff` against the shipped database",
                "20 min",
                standard.seconds <= 1200 and difference.passed,
            ),
            Figure(
                f"Its {len(tasks):,} tasks",
                f"{tasks.sum() / 60:.0f} min in all, median {np.median(tasks):.2f} s, "
                f"longest {tasks.max():.0f} s",
            ),
            Figure("`build standard` with nothing to do", f"{idle.seconds:.1f} s", "5 s", idle.seconds < 5),
            Figure(
                "`verify` on the shipped database", f"{verify.seconds:.0f} s", "120 s", verify.seconds <= 120
            ),
            Figure("The shipped database", f"{size:.1f} MB", "36 MB", size <= 36),
            Figure("The writer alone", f"{rate:.0f} designs a second"),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
