"""Shared by the tests of databases."""

import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

ROOT = Path(__file__).parents[1]

SMALL_GRID = """
family = ["weibull", "logistic"]
n = [6, 10]
r = [4, 6]
kind = ["lower", "upper", "two-sided", "equal-tailed"]
content = [0.9, 0.99]
confidence = [0.9, 0.95]

[[block]]

[[block]]
family = "exponential"
kind = ["mean", "prediction"]
m = 3
"""


def sql(path, statement, *parameters):
    with closing(sqlite3.connect(path, timeout=30)) as connection, connection:
        return connection.execute(statement, parameters).fetchall()


def all_factors(path):
    return sql(path, "SELECT * FROM factors ORDER BY 1, 2, 3, 4, 5, 6, 7, 8")


def start(*words, **options):
    """Python in a process group of its own, with the checkout on its path."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests")])}
    return subprocess.Popen(
        [sys.executable, *map(str, words)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        env=environment,
        start_new_session=True,
        **options,
    )


def run(*words, **options):
    process = start(*words, **options)
    output, errors = process.communicate(timeout=300)
    return subprocess.CompletedProcess(words, process.returncode, output, errors)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.01)


def group_members(process):
    """Return the command line of each live process in the group that `start` made. Linux only."""
    members = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, group = stat.read_text().rpartition(")")[2].split()[:3]
            if int(group) == process.pid and state != "Z":
                members[int(stat.parent.name)] = (stat.parent / "cmdline").read_text()
    return members
