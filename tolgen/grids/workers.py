"""Running calls in other processes, here or on a Dask cluster, though some of those processes die."""

import ctypes
import logging
import os
import queue
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing, contextmanager, suppress
from itertools import islice
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs, parallel_config

from tolgen.errors import ArgumentError, MissingExtraError, WorkerError
from tolgen.spec.checks import whole_number

_MOST_DEATHS = 6
_CONNECT_SECONDS = 10
_SUBMITTED = 2000  # calls that a scheduler holds at a time
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from malloc.h

Key = TypeVar("Key")
Result = TypeVar("Result")


def checked_jobs(jobs: int | None) -> int:
    return effective_n_jobs(-1) if jobs in (None, -1) else whole_number("jobs", jobs, 1, 4096)


def on_this_machine(
    calls: Mapping[Key, Callable[[], Result]], jobs: int
) -> Generator[tuple[Key, Result | None], None, None]:
    """Yield results as they finish. A call that keeps killing its worker gives None."""
    waiting = dict(calls)
    deaths = 0  # since a call last finished
    with parallel_config(
        "loky",
        n_jobs=min(jobs, len(calls)),
        inner_max_num_threads=1,
        initializer=_serve,
        initargs=(os.getpid(),),
    ):
        while waiting:
            # After two deaths in a row, calls run one at a time, to find the one that causes them.
            batch = list(waiting.items())[: 1 if deaths >= 2 else None]
            try:
                with closing(_results(batch)) as results:
                    for key, result in results:
                        deaths = 0
                        del waiting[key]
                        yield key, result
            except BrokenExecutor:
                deaths += 1
                if deaths > _MOST_DEATHS:
                    raise WorkerError("the workers keep dying, perhaps for lack of memory") from None
                if deaths > 2:
                    del waiting[batch[0][0]]
                    yield batch[0][0], None


def _results(batch: list[tuple[Key, Callable[[], Result]]]) -> Generator[tuple[Key, Result], None, None]:
    results = Parallel(return_as="generator_unordered", batch_size=1)(
        delayed(_numbered)(number, call) for number, (_, call) in enumerate(batch)
    )
    try:
        for number, result in results:
            yield batch[number][0], result
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # joblib's note that tasks were cancelled
            results.close()


def _numbered(number: int, call: Callable[[], Result]) -> tuple[int, Result]:
    return number, call()


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # On Windows a launcher may stand between. Elsewhere another parent means that ours has already died.
    if os.name != "nt" or os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


def on_cluster(
    calls: Mapping[Key, Callable[[], Result]], address: str, patience: float, check: Callable[[], None]
) -> Generator[tuple[Key, Result | None], None, None]:
    """Run the calls on Dask, once every worker has passed `check`. `patience` is the longest silence.

    Not through joblib, which runs everything in the caller if the cluster starts with one thread, and
    waits for ever on a lost scheduler.
    """
    with _connected(address, check) as client:
        from distributed import KilledWorker

        running: dict[Any, Key] = {}
        unsent, finished = enumerate(calls.items()), queue.SimpleQueue[Any]()
        for done in range(len(calls)):
            for number, (key, call) in islice(unsent, _SUBMITTED - len(running)):
                future = client.submit(_on_dask_worker, call, pure=False, priority=-number)
                running[future] = key
                future.add_done_callback(finished.put)
            deadline = time.monotonic() + patience
            while True:
                if client.status != "running":
                    raise CancelledError
                try:
                    future = finished.get(timeout=min(patience, 0.5))
                    break
                except queue.Empty:
                    if time.monotonic() > deadline:
                        raise WorkerError(
                            f"the cluster gave no result for {patience:.0f} s; {len(calls) - done:,} tasks "
                            f"are left, such as {next(iter(running.values()))}"
                        ) from None
            try:
                result = future.result(timeout=patience)
            except KilledWorker:
                result = None
            future.release()
            yield running.pop(future), result


def _on_dask_worker(call: Callable[[], Result]) -> Result:
    # Dask has glibc hand every freed array back to the system, which makes a simulation three times slower.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)  # these two are what glibc would itself grow them to
        mallopt(_M_TRIM_THRESHOLD, 64 << 20)
    return call()


@contextmanager
def _connected(address: str, check: Callable[[], None]) -> Iterator[Any]:
    """Connect a Dask client, and turn its failures into one-line errors."""
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtraError("--scheduler", "cluster") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ArgumentError(f"no Dask scheduler answers at {address}: {error}") from None
    levels = {log: log.level for log in map(logging.getLogger, ("distributed.client", "distributed.batched"))}
    for log in levels:
        log.setLevel(logging.CRITICAL)  # these log a traceback for each lost connection
    try:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            raise WorkerError(f"the scheduler at {address} has no workers") from None
        try:
            client.run(check)
        except (WorkerError, OSError):
            raise
        except Exception as error:
            raise WorkerError(
                f"a worker cannot run tolstore, so install this release on all of them: {error}"
            ) from None
        yield client
    except WorkerError:
        raise
    except Exception as error:  # Dask's errors have no common base
        lost = client.status != "running" or isinstance(error, CancelledError | OSError)
        cause = "was lost" if lost else f"failed ({type(error).__name__}: {error})"
        raise WorkerError(f"the cluster at {address} {cause}. Finished work is kept") from None
    finally:
        with suppress(OSError):
            client.close(timeout=_CONNECT_SECONDS)
        for log, level in levels.items():
            log.setLevel(level)
