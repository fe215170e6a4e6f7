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
_AT_ONCE = 3  # one for each view
_KEPT = 32  # jobs that nobody came back for are stopped and forgotten
_PRELOADED = ["tolstore.web.work", "matplotlib.figure", "matplotlib.backends.backend_svg", "scipy.optimize"]


def refusal(error: Exception) -> Reply:
    message, field = error.args if isinstance(error, Refused) else (str(error), "")
    return {"state": "refused", "message": message, "field": field}


class Job:
    def __init__(self) -> None:
        self.name, self.started = secrets.token_urlsafe(12), time.monotonic()
        self.progress = "Waiting for other work to end"
        self.reply: Reply | None = None
        self.over, self.stopped = threading.Event(), threading.Event()


class Jobs:
    def __init__(self) -> None:
        # A fork server has the imports done, and none of this process's threads or locks.
        method = "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
        self._context: Any = multiprocessing.get_context(method)
        if method == "forkserver":
            self._context.set_forkserver_preload(_PRELOADED)
        self._jobs: dict[str, Job] = {}
        self._lock, self._places = threading.Lock(), threading.Semaphore(_AT_ONCE)

    def start(self, work: Callable[..., Reply], *arguments: object) -> str:
        job = Job()
        with self._lock:
            self._jobs[job.name] = job
            forgotten = list(self._jobs)[:-_KEPT]
        for name in forgotten:
            self.stop(name)
        threading.Thread(target=self._watch, args=(job, work, arguments), daemon=True).start()
        return job.name

    def state(self, name: str, wait: float) -> Reply:
        """The reply, which is given once, or how far the work has come."""
        if (job := self._jobs.get(name)) is None:
            return refusal(Refused("that work was stopped: ask again", ""))
        if not job.over.wait(wait):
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
            with self._places:
                if not job.stopped.is_set():
                    job.progress = "Working"
                    self._follow(job, work, arguments)
        finally:
            job.over.set()

    def _follow(self, job: Job, work: Callable[..., Reply], arguments: tuple[object, ...]) -> None:
        ours, theirs = self._context.Pipe(duplex=False)
        process = self._context.Process(target=_run, args=(theirs, work, arguments), daemon=True)
        with ours:
            with theirs:
                process.start()
            try:
                while job.reply is None and not job.stopped.is_set():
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


def _run(pipe: Connection, work: Callable[..., Reply], arguments: tuple[object, ...]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's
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
