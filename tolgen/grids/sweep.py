"""The parallel sweep: one joblib task per design, on this machine or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import time
import warnings
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager
from importlib.metadata import version
from platform import python_version
from typing import Any, NamedTuple

from joblib import Parallel, delayed, parallel_config

from tolgen import __version__
from tolgen.engine.solving import Effort, Solved, solve
from tolgen.errors import ArgumentError, MissingExtraError, WorkerError
from tolgen.families import FAMILIES, Family, register_family
from tolgen.grids.cost import expected_seconds
from tolgen.grids.grid import Task
from tolgen.laws import accuracy

_MOST_DEATHS = 6
_SILENCE_SECONDS, _SILENCE_TASKS = 600, 20
_STORED_UNITS = 0.02  # finer errors would only lengthen the stored numbers
_CONNECT_SECONDS = 10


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
    """Outcomes in the order in which they finish. Work that a dead worker held is done again."""
    waiting = {task.design: task for task in tasks}
    if not waiting:
        return
    with _on_cluster(scheduler) if scheduler else _on_this_machine(min(jobs, len(tasks))):
        # On Dask, joblib would wait for ever on a task that keeps killing workers, or once all have gone.
        patience = (
            _SILENCE_SECONDS + _SILENCE_TASKS * max(map(expected_seconds, tasks)) if scheduler else None
        )
        deaths = 0  # since a design last finished
        while waiting:
            # After two deaths in a row, designs run one at a time, to find the one that causes them.
            batch = list(waiting.values())[: 1 if deaths >= 2 else None]
            try:
                with closing(_outcomes(batch, seed, patience)) as outcomes:
                    for outcome in outcomes:
                        deaths = 0
                        del waiting[outcome.task.design]
                        yield outcome
            except BrokenExecutor:
                deaths += 1
                if deaths > _MOST_DEATHS:
                    raise WorkerError("the workers keep dying, perhaps for lack of memory") from None
                if deaths > 2:
                    yield Outcome(waiting.pop(batch[0].design), None, "its worker died", 0.0, _SOFTWARE)
            except multiprocessing.TimeoutError:
                raise WorkerError(
                    f"the cluster gave no result for {patience:.0f} s; {len(waiting):,} designs are left, "
                    f"such as {next(iter(waiting))}"
                ) from None


def _outcomes(tasks: list[Task], seed: int, patience: float | None) -> Generator[Outcome, None, None]:
    calls = (
        delayed(_run)(task, FAMILIES[task.design.family], seed, accuracy.METHOD_VERSION) for task in tasks
    )
    outcomes = Parallel(return_as="generator_unordered", batch_size=1, timeout=patience)(calls)
    try:
        for outcome in outcomes:  # noqa: UP028 (`yield from` would close it outside the filter below)
            yield outcome
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # joblib's note that tasks were cancelled
            outcomes.close()


def _run(task: Task, family: Family, seed: int, method_version: int) -> Outcome:
    _require_method(method_version, _method_version())  # a worker can join after the first check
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


def _method_version() -> int:
    return accuracy.METHOD_VERSION


def _require_method(wanted: int, found: int) -> None:
    if found != wanted:
        raise WorkerError(
            f"a worker has method version {found}, and this client {wanted}: install one release on both"
        )


def _on_this_machine(jobs: int) -> Any:
    return parallel_config(
        "loky", n_jobs=jobs, inner_max_num_threads=1, initializer=_serve, initargs=(os.getpid(),)
    )


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.getppid() == parent:  # not so behind a launcher, as in a Windows virtual environment
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _on_cluster(address: str) -> Iterator[None]:
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtraError("--scheduler", "cluster") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise ArgumentError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            raise WorkerError(f"the scheduler at {address} has no workers") from None
        try:
            versions = client.run(_method_version)
        except Exception as error:
            raise WorkerError(
                f"a worker cannot run tolstore, so install it on all of them: {error}"
            ) from None
        for found in versions.values():
            _require_method(accuracy.METHOD_VERSION, found)
        with parallel_config("dask", n_jobs=-1, client=client):
            yield


_SOFTWARE = software_versions()
