"""Background work ends, and lets go of its data, when nobody wants it any more."""

import json
import multiprocessing
import sys
import time
import weakref
from urllib.request import urlopen

import pytest
from support import group_members, start, wait_until

from tolstore.datafile import Upload
from tolstore.web import jobs

pytestmark = pytest.mark.xdist_group("jobs")


@pytest.fixture
def busy():
    """Every place is taken by work that would last for ten minutes. Gives the queue and that work's names."""
    queue, before = jobs.Jobs(), set(multiprocessing.active_children())
    names = [queue.start(time.sleep, 600) for _ in range(3)]
    wait_until(lambda: len(set(multiprocessing.active_children()) - before) == 3)
    yield queue, names
    for name in names:
        queue.stop(name)
    wait_until(lambda: set(multiprocessing.active_children()) <= before)


def test_abandoned_work_gives_way_and_awaited_work_does_not(busy, monkeypatch):
    monkeypatch.setattr(jobs, "_ABANDONED_SECONDS", 600)
    queue, (awaited, abandoned, _) = busy
    name, deadline = queue.start(dict), time.monotonic() + 20
    while (reply := queue.state(name, 0.05))["state"] == "working":
        assert queue.state(awaited, 0)["state"] == "working" and time.monotonic() < deadline
    assert reply == {"state": "done"} and queue.state(awaited, 0)["state"] == "working"
    assert "was stopped" in queue.state(abandoned, 0)["message"]


def test_work_that_nobody_asks_after_is_stopped(busy, monkeypatch):
    running = len(multiprocessing.active_children())
    monkeypatch.setattr(jobs, "_ABANDONED_SECONDS", 0.05)
    wait_until(lambda: len(multiprocessing.active_children()) <= running - 3)
    assert "was stopped" in busy[0].state(busy[1][0], 0)["message"]


def test_a_queued_upload_is_let_go_when_its_job_is_stopped(busy, monkeypatch):
    monkeypatch.setattr(jobs, "_ABANDONED_SECONDS", 600)
    queue, upload = busy[0], Upload("large.csv", b"1\n")
    name, kept = queue.start(print, upload), weakref.ref(upload)
    del upload
    assert kept() is not None
    queue.stop(name)
    wait_until(lambda: kept() is None)


@pytest.mark.skipif(sys.platform != "linux", reason="uses /proc")
def test_workers_end_with_a_killed_server():
    with start("-m", "tolstore", "serve", "--no-browser") as server:
        try:
            page = server.stdout.readline().strip()
            reply = json.load(
                urlopen(f"{page}api/factor?family=logistic&n=50000&observed_fraction=0.5&content=90")
            )
            while "this may take" not in reply["progress"]:
                reply = json.load(urlopen(f"{page}api/jobs/{reply['job']}"))
            assert len(group_members(server)) > 2
        finally:
            server.kill()
        wait_until(lambda: not group_members(server))
        # A worker that ran on would end only when it found nobody to send its next message to.
        assert "BrokenPipeError" not in server.stderr.read()
