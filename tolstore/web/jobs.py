"""Long work, each piece in a process of its own, so that it can be stopped and never holds up a lookup."""

import logging
import multiprocessing
import os
import secrets
import signal
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from tolgen.errors import TolstoreError
from tolstore.web.fields import Refused

Reply = dict[str, Any]
_AT_ONCE = 3
_KEPT = 32  # older jobs are stopped and forgotten
# The page asks after its work twice a second. Work that nobody has asked after for this many seconds is
# abandoned, and sooner if somebody is waiting for its place.
_ABANDONED_SECONDS, _DISPLACED_SECONDS = 30.0, 2.0


def refusal(error: Exception) -> Reply:
    message, field = error.args if isinstance(error, Refused) else (str(error), "")
    return {"state": "refused", "message": message, "field": field}


class Job:
    """One piece of work: how far it has come, its reply, and when somebody last asked after it."""

    def __init__(self) -> None:
        self.name, self.started = secrets.token_urlsafe(12), time.monotonic()
        self.progress = "Waiting for other work to end"
        self.reply: Reply | None = None
        self.over, self.stopped = threading.Event(), threading.Event()
        self.last_asked, self.times_asked = self.started, 0

    @property
    def seconds_unasked(self) -> float:
        return time.monotonic() - self.last_asked


class Jobs:
    """Runs a few jobs at once, in the order in which they came, for as long as they are wanted."""

    def __init__(self) -> None:
        # A fork server has the imports done, and none of this process's threads or locks.
        method = "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
        self._context: Any = multiprocessing.get_context(method)
        if method == "forkserver":
            self._context.set_forkserver_preload(["tolstore.web.preload"])
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, work: Callable[..., Reply], *arguments: object) -> str:
        """Begin `work(*arguments)` when there is a place for it, and return the job's name."""
        job = Job()
        with self._lock:
            self._jobs[job.name] = job
            forgotten = list(self._jobs)[:-_KEPT]
        for name in forgotten:
            self.stop(name)
        threading.Thread(target=self._watch, args=(job, work, arguments), daemon=True).start()
        return job.name

    def state(self, name: str, wait: float) -> Reply:
        """Return the reply, which is given once, or after `wait` seconds how far the work has come."""
        if (job := self._jobs.get(name)) is None:
            return refusal(Refused("that work was stopped: ask again", ""))
        job.last_asked, job.times_asked = time.monotonic(), job.times_asked + 1
        if not job.over.wait(wait):
            job.last_asked = time.monotonic()
            seconds = round(time.monotonic() - job.started)
            return {"state": "working", "job": name, "progress": job.progress, "seconds": seconds}
        self.stop(name)
        return job.reply or refusal(Refused("the work ended with no result, perhaps for lack of memory", ""))

    def stop(self, name: str) -> None:
        with self._lock:
            if job := self._jobs.pop(name, None):
                job.stopped.set()

    def _watch(self, job: Job, work: Callable[..., Reply], arguments: tuple[object, ...]) -> None:
        try:
            while self._is_wanted(job) and not self._has_place(job):
                job.stopped.wait(0.02)
            if not job.stopped.is_set():
                job.progress = "Working"
                self._follow(job, work, arguments)
        finally:
            job.over.set()

    def _is_wanted(self, job: Job) -> bool:
        if job.seconds_unasked > _ABANDONED_SECONDS:
            self.stop(job.name)
        return not job.stopped.is_set()

    def _has_place(self, job: Job) -> bool:
        """Tell whether a job may run. If it may not and somebody waits for it, stop the abandoned ones."""
        with self._lock:
            running = [each for each in self._jobs.values() if not each.over.is_set()][:_AT_ONCE]
        if job not in running and job.times_asked > 1 and job.seconds_unasked < _DISPLACED_SECONDS / 2:
            for other in running:
                if other.seconds_unasked > _DISPLACED_SECONDS:
                    self.stop(other.name)
        return job in running

    def _follow(self, job: Job, work: Callable[..., Reply], arguments: tuple[object, ...]) -> None:
        ours, theirs = self._context.Pipe(duplex=False)
        process = self._context.Process(target=_run, args=(theirs, work, arguments), daemon=True)
        with ours:
            with theirs:
                process.start()
            try:
                while job.reply is None and self._is_wanted(job):
                    if not ours.poll(0.1):
                        continue
                    if isinstance(message := ours.recv(), str):
                        job.progress = message
                    else:
                        job.reply = message
            except EOFError:  # it died, which `state` reports
                pass
            finally:
                process.kill()
                process.join()


class _Progress(logging.Handler):
    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self._pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        self._pipe.send(record.getMessage())


def _end_with_the_server() -> None:
    """A server that is killed has no chance to stop its workers, so each one watches for that."""
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)


def _run(pipe: Connection, work: Callable[..., Reply], arguments: tuple[object, ...]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)
    logging.getLogger("tolstore").addHandler(_Progress(pipe))
    try:
        reply = {"state": "done", **work(*arguments)}
    except (Refused, TolstoreError) as error:
        reply = refusal(error)
    except Exception as error:
        traceback.print_exc()
        reply = refusal(Refused(f"tolstore failed ({type(error).__name__}): see the terminal", ""))
    pipe.send(reply)
