"""What the benchmarks and studies share: timing, and results as Markdown."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from tolgen.grids.sweep import software_versions


class Figure(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool = True


class Run(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest process, workers included
    output: str


# A child's peak memory starts from its parent's size, so a small go-between starts and measures it.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def run_python(*words: object) -> Run:
    done = subprocess.run(
        [sys.executable, "-c", _MEASURE, *map(str, words)], capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    output, _, last = done.stdout.rstrip().rpartition("\n")
    taken, peak = map(float, last.split())
    return Run(taken, peak / (1e6 if sys.platform == "darwin" else 1e3), output)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def print_study(text: str, mismatches: list[str]) -> int:
    print(text)
    for mismatch in mismatches:
        print(f"MISMATCH: {mismatch}", file=sys.stderr)
    return 1 if mismatches else 0


def report(figures: list[Figure]) -> int:
    """Prints the figures as Markdown, and returns the exit status: 1 if a target was missed."""
    print(f"{os.cpu_count()} cores, {platform.machine()}; {software_versions()}\n")
    rows = [[each.what, each.measured, each.target + ("" if each.met else " (missed)")] for each in figures]
    print(markdown_table(["What", "Measured", "Target"], rows))
    return 0 if all(figure.met for figure in figures) else 1
