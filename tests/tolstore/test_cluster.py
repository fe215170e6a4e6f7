"""Builds on a real Dask scheduler with real worker processes, all on loopback."""

import sys

import pytest
from support import all_factors, sql

from tolgen.grids import sweep
from tolgen.laws import accuracy


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    # Without a host, the scheduler's status server would listen on every interface.
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(
        n_workers=2, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **options
    ) as running:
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
