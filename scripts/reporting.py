"""What the benchmarks and studies share: timing, and results as Markdown."""

import argparse
import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from tolgen.grids.sweep import software_versions

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
# `report` reads this flag itself. A script that has arguments of its own takes it as a parent parser.
WRITE_OPTION = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
WRITE_OPTION.add_argument("--write", action="store_true", help="put the table in docs/benchmarks.md")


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
    """Print the figures as Markdown, and with --write also put them in the benchmarks page.

    Targets appear in neither. A missed one is printed on standard error, and makes the exit status 1.
    """
    machine = f"Measured on {os.cpu_count()} {platform.machine()} cores, with {software_versions()}."
    table = markdown_table(["What", "Measured"], [[each.what, each.measured] for each in figures])
    print(f"{machine}\n\n{table}")
    missed = [each for each in figures if not each.met]
    for each in missed:
        print(f"MISSED: {each.what}: {each.measured}; the target is {each.target}", file=sys.stderr)
    if WRITE_OPTION.parse_known_args()[0].write:
        script = sys.modules["__main__"].__spec__
        assert script, "run the script as a module, with python -m"
        PAGE.write_text(with_table(PAGE.read_text("utf-8"), script.name, table, machine), "utf-8")
    return 1 if missed else 0


def with_table(page: str, script: str, table: str, machine: str) -> str:
    """Replace the table that follows the script's command on the page, and the line on the machine."""
    paragraph = rf"(`python -m {re.escape(script)}[ `](?:.+\n)+\n)(?:\|.*\n)+"
    page, count = re.subn(paragraph, lambda found: f"{found[1]}{table}\n", page)
    if count != 1:
        raise LookupError(f"{PAGE.name} needs one paragraph with `python -m {script}`, and a table after it")
    return re.sub(r"(?m)^Measured on .*", lambda _: machine, page)
