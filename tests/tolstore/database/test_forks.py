"""A child that is forked while another thread is at work does not wait for that thread."""

import sys

import pytest
from support import run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forks")

SCRIPT = """
import functools, logging, os, signal, sys, threading, time
import tolstore
from tolgen.spec.design import Design

store, inside = tolstore.open(), threading.Event()

def linger():
    inside.set()
    time.sleep(0.2)

def holding(lock):
    with lock:
        linger()

def importing():
    # As one of our functions does when it imports a slow module on first use.
    exec("import slow_module", {"__name__": "tolstore.lookup.live"})

class Slow:
    @functools.cached_property
    def value(self):
        return linger() if threading.current_thread().daemon else 0

tolstore.store.Slow = Slow
logging.getLogger("tolstore").addHandler(handler := logging.StreamHandler())
for work in (
    lambda: holding(store.reader.snapshot()),
    lambda: holding(store._lock),
    lambda: holding(handler.lock),
    lambda: Slow().value,
    importing,
):
    inside.clear()
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    inside.wait()
    if not (child := os.fork()):
        signal.alarm(20)
        logging.getLogger("tolstore").warning("")
        Slow().value
        if work is importing:
            import slow_module
            assert slow_module.finished
        os._exit(store.factor("sev", 137, 81, 0.93).source != "interpolated")
    print(os.waitpid(child, 0)[1])
    thread.join()
"""


def test_no_lock_is_inherited_held(tmp_path):
    (tmp_path / "slow_module.py").write_text("import __main__\n__main__.linger()\nfinished = True")
    done = run("-c", SCRIPT, cwd=tmp_path)
    assert done.stdout.split() == ["0"] * 5, done.stderr
