"""Forking while other threads are at work.

A child has only the thread that forked, so a lock that another thread held would stay locked for ever. A
fork therefore waits until no thread is inside SQLite or one of our lazy imports, and the child gets new
locks wherever it cannot wait. Python does the same for the locks of `logging`.
"""

import os
import sys
import threading
import time
import weakref
from functools import cached_property
from types import FrameType
from typing import Any

_PATIENCE_SECONDS = 30.0  # a thread that is stuck must not stop the fork
_PACKAGES = ("tolgen", "tolstore")

_locks: set[weakref.ref[Any]] = set()  # unlike a WeakSet, it can be copied while other threads add to it
_forking = threading.local()


def hold_over_forks(lock: Any) -> None:
    """Make sure that no other thread holds this reentrant lock during a fork."""
    _locks.add(weakref.ref(lock, _locks.discard))


def _before() -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    held: list[Any] = []
    _forking.held = held
    while True:
        # All or none, since a thread may need a second lock, or an import, before it lets go of its first.
        locks = [lock for each in _locks.copy() if (lock := each())]
        held += [lock for lock in locks if lock.acquire(timeout=0.05)]
        if (len(held) == len(locks) and not _importing_for_us()) or time.monotonic() > deadline:
            return
        _release()
        time.sleep(0.005)


def _release() -> None:
    held = getattr(_forking, "held", [])
    while held:
        held.pop().release()


def _importing_for_us() -> bool:
    def modules(frame: FrameType | None) -> set[str]:
        found = set()
        while frame:
            found.add(str(frame.f_globals.get("__name__")).partition(".")[0])
            frame = frame.f_back
        return found

    others = (frame for thread, frame in sys._current_frames().items() if thread != threading.get_ident())
    return any(
        not found.isdisjoint(_PACKAGES) and not found.isdisjoint(("importlib", "_frozen_importlib"))
        for found in map(modules, others)
    )


def _in_child() -> None:
    _release()
    _locks.clear()
    # Before Python 3.12, all instances of a class share one lock for each cached property.
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in _PACKAGES:
            for owner in list(getattr(module, "__dict__", {}).values()):
                for member in vars(owner).values() if isinstance(owner, type) else ():
                    if isinstance(member, cached_property) and hasattr(member, "lock"):
                        member.lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before, after_in_parent=_release, after_in_child=_in_child)
