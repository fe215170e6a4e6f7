"""Builds on a real Dask scheduler with real worker processes, all on loopback."""

import os
import sys
from functools import partial

import pytest
from support import all_factors, sql, start, wait_until

from tolgen.grids import sweep, workers
from tolgen.laws import accuracy

pytestmark = pytest.mark.xdist_group("cluster")  # so that its processes are started once


def local_cluster(workers, **more):
    from distributed import LocalCluster

    # Without a host, the scheduler's status server would listen on every interface.
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **options, **more
    )


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as running:
        yield running


def test_a_cluster_gives_the_numbers_of_one_job(cluster, small_grid, small_original, tmp_path, command):
    status, _, errors = command(
        "build", small_grid, "--db", tmp_path / "t.sqlite", "--scheduler", cluster.scheduler_address
    )
    assert status == 0, errors
    assert all_factors(tmp_path / "t.sqlite") == all_factors(small_original)
    assert cluster.scheduler.n_tasks >= 12


def test_workers_with_another_method_are_refused(cluster, small_grid, tmp_path, command, monkeypatch):
    monkeypatch.setattr(accuracy, "METHOD_VERSION", accuracy.METHOD_VERSION + 1)
    status, _, errors = command(
        "build", small_grid, "--db", tmp_path / "t.sqlite", "--scheduler", cluster.scheduler_address
    )
    assert status == 1 and "method version" in errors
    assert sql(tmp_path / "t.sqlite", "SELECT count(*) FROM design") == [(0,)]


def test_a_silent_cluster_ends_the_build(cluster, tmp_path, command, monkeypatch):
    monkeypatch.setattr(sweep, "_SILENCE_SECONDS", 0.01)
    monkeypatch.setattr(sweep, "_SILENCE_TASKS", 0)
    (tmp_path / "g.toml").write_text('family = "rayleigh"\nestimator = "me"\nn = 50\ncontent = 0.9')
    words = ("--db", tmp_path / "t.sqlite", "--scheduler", cluster.scheduler_address)
    status, _, errors = command("build", tmp_path / "g.toml", *words)
    assert status == 1 and "no result" in errors and "n = 50" in errors


def test_without_the_extra_the_error_says_what_to_install(small_grid, tmp_path, command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, errors = command(
        "build", small_grid, "--db", tmp_path / "t.sqlite", "--scheduler", "tcp://127.0.0.1:1"
    )
    assert status == 2 and "tolstore[cluster]" in errors


def test_one_thread_does_the_work_and_a_deadly_call_fails_alone():
    import dask

    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), local_cluster(1) as running:
        results = workers.on_cluster({"sound": os.getpid}, running.scheduler_address, 60, int)
        assert dict(results)["sound"] not in (None, os.getpid())
        results = workers.on_cluster({"deadly": partial(os._exit, 1)}, running.scheduler_address, 60, int)
        assert dict(results) == {"deadly": None}


def test_a_lost_scheduler_is_one_line(tmp_path):
    (tmp_path / "g.toml").write_text('family = "sev"\nn = "5..500"\ncontent = 0.9')
    quick = (
        "import sys, tolgen.grids.workers as w, tolstore.cli as c; w._CONNECT_SECONDS = 3; sys.exit(c.main())"
    )
    with local_cluster(1, processes=False, protocol="tcp://") as running:
        words = ("--db", tmp_path / "t.sqlite", "--scheduler", running.scheduler_address)
        process = start("-c", quick, "build", tmp_path / "g.toml", *words)
        wait_until(lambda: running.scheduler.n_tasks or process.poll() is not None)
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 1 and "was lost" in errors and "Traceback" not in errors
