"""The parallel sweep: one task per design, on this machine or on a Dask cluster."""

import time
from collections.abc import Generator, Sequence
from contextlib import closing
from functools import partial
from importlib.metadata import version
from platform import python_version
from typing import NamedTuple

from tolgen import __version__
from tolgen.engine.solving import Effort, Solved, solve
from tolgen.errors import WorkerError
from tolgen.families import FAMILIES, Family, register_family
from tolgen.grids.cost import expected_seconds
from tolgen.grids.grid import Task
from tolgen.grids.workers import checked_jobs, on_cluster, on_this_machine
from tolgen.laws import accuracy

_SILENCE_SECONDS, _SILENCE_TASKS = 600, 20
_STORED_UNITS = 0.02  # finer errors would only lengthen the stored numbers


class Outcome(NamedTuple):
    """A task's factors, or else why it failed."""

    task: Task
    solved: Solved | None
    error: str
    seconds: float
    software: str


def software_versions() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy"))
    return f"tolstore {__version__}, python {python_version()}, {libraries}"


def sweep(
    tasks: Sequence[Task], seed: int = 0, jobs: int = -1, scheduler: str | None = None
) -> Generator[Outcome, None, None]:
    """Run the tasks, and yield their outcomes as they finish. A dead worker's task is run again."""
    if not tasks:
        return
    by_design = {task.design: task for task in tasks}
    calls = {
        design: partial(_run, task, FAMILIES[design.family], seed, accuracy.METHOD_VERSION)
        for design, task in by_design.items()
    }
    if scheduler:
        patience = _SILENCE_SECONDS + _SILENCE_TASKS * max(map(expected_seconds, tasks))
        results = on_cluster(calls, scheduler, patience, partial(_require_method, accuracy.METHOD_VERSION))
    else:
        results = on_this_machine(calls, checked_jobs(jobs))
    with closing(results):
        for design, outcome in results:
            yield outcome or Outcome(by_design[design], None, "its worker died", 0.0, _SOFTWARE)


def _run(task: Task, family: Family, seed: int, method_version: int) -> Outcome:
    _require_method(method_version)  # a worker can join after the first check
    start = time.perf_counter()
    try:
        register_family(family)  # a user's own family is new to a worker
        solved, error = (
            solve(task.design, task.questions, Effort(task.runs, seed, least_units=_STORED_UNITS)),
            "",
        )
    except Exception as failure:  # one design's failure must not lose the others
        solved, error = None, f"{type(failure).__name__}: {failure}"
    return Outcome(task, solved, error, time.perf_counter() - start, _SOFTWARE)


def _require_method(wanted: int) -> None:
    if wanted != (found := accuracy.METHOD_VERSION):
        raise WorkerError(
            f"a worker has method version {found}, and this client {wanted}: install one release on both"
        )


_SOFTWARE = software_versions()
