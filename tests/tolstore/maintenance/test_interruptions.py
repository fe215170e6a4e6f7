"""Builds that are killed, interrupted or out of space lose nothing, and resume to the same numbers."""

import os
import random
import signal
import sys
import time
from pathlib import Path

import pytest
from support import all_factors, group_members, run, start, wait_until

import tolstore
from tolstore.database.writer import open_writer

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals, limits and /proc"),
    pytest.mark.xdist_group("interruptions"),  # so that the unbroken build is made once
]

GRID = """
family = "sev"
n = "4..10"
r = "all"
kind = ["lower", "upper"]
content = [0.8, 0.9, 0.99]
confidence = [0.9, 0.95]
"""
DESIGNS = sum(range(3, 10))


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    grid = tmp_path_factory.mktemp("unbroken") / "grid.toml"
    grid.write_text(GRID)
    tolstore.build(grid, grid.with_suffix(".sqlite"), jobs=1, runs=10**5)
    return grid, all_factors(grid.with_suffix(".sqlite"))


@pytest.fixture
def database(tmp_path):
    return tmp_path / "t.sqlite"


def words(grid, database, jobs):
    return "-m", "tolstore", "build", grid, "--db", database, "--jobs", jobs, "--runs", 10**5


def finished(database):
    if not database.exists():
        return 0
    with tolstore.open(database) as store:
        return len([store.reader.design(design) for design in store.reader.designs()])


def assert_resumes(unbroken, database, at_least):
    grid, expected = unbroken
    kept = finished(database)
    assert kept >= at_least
    assert tolstore.build(grid, database, jobs=1, runs=10**5).computed == DESIGNS - kept
    assert all_factors(database) == expected


def test_kill_at_random_moments(unbroken, database):
    rng, seen = random.Random(0), 0
    for jobs in (1, 2, 1, 1):
        process = start(*words(unbroken[0], database, jobs))
        wait_until(lambda seen=seen, process=process: finished(database) > seen or process.poll() is not None)
        time.sleep(rng.uniform(0, 0.1))
        seen = finished(database)
        process.kill()
        process.communicate(timeout=60)
        assert finished(database) >= seen
        wait_until(lambda process=process: not group_members(process))
    assert_resumes(unbroken, database, seen)


def test_kill_inside_a_commit(small_database):
    before = all_factors(small_database)
    dying = (
        "import os, sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('PRAGMA cache_size = 1');"
        "c.execute('DELETE FROM block'); c.execute('CREATE TABLE t AS SELECT randomblob(999999)'); "
        "os.kill(os.getpid(), 9)"
    )
    run("-c", dying, small_database)
    assert Path(f"{small_database}-journal").stat().st_size
    assert tolstore.open(small_database).factor("sev", 10, 4, 0.9, fallback=False).source == "table"
    assert all_factors(small_database) == before


def test_ctrl_c(unbroken, database):
    process = start(
        *words(unbroken[0], database, 2), preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_until(lambda: finished(database) >= 3)
    os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "interrupted" in errors and "Traceback" not in errors
    assert_resumes(unbroken, database, 3)


@pytest.mark.parametrize(("hidden", "raised"), [(KeyboardInterrupt,) * 2, (ValueError, AssertionError)])
def test_ctrl_c_is_not_hidden_by_an_assertion_in_a_commit(database, hidden, raised):
    with pytest.raises(raised), open_writer(database):
        try:
            raise hidden
        finally:
            raise AssertionError  # as SQLAlchemy's commit does when it is cut short


def test_a_killed_worker_costs_only_time(unbroken, database):
    process = start(*words(unbroken[0], database, 2))
    wait_until(lambda: finished(database) >= 3)
    os.kill(
        next(pid for pid, line in group_members(process).items() if "LokyProcess" in line), signal.SIGKILL
    )
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 0, errors
    assert_resumes(unbroken, database, DESIGNS)


def test_a_full_disk(database, tmp_path):
    import resource

    # Enough factors to outgrow the pages of an empty file.
    grid, whole, contents = (
        tmp_path / "wide.toml",
        tmp_path / "whole.sqlite",
        [p / 100 for p in range(50, 100)],
    )
    grid.write_text(f'family = "normal"\nn = "5..34"\nkind = ["lower", "upper"]\ncontent = {contents}')
    tolstore.build(grid, whole, jobs=1, runs=10**5)
    room = whole.stat().st_size - 4096
    result = run(
        *words(grid, database, 1),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert result.returncode == 1
    assert "cannot write" in result.stderr and "Traceback" not in result.stderr
    assert 0 < (kept := finished(database)) < 30
    assert tolstore.build(grid, database, jobs=1, runs=10**5).computed == 30 - kept
    assert all_factors(database) == all_factors(whole)
