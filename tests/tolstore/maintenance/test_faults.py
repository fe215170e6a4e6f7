"""Leftover journals, flipped bits and dying workers never cost a live file, or give a raw traceback."""

import contextlib
import os
import random
import shutil
import sqlite3
import sys
import threading
from pathlib import Path

import pytest
from support import all_factors, run, sql

import tolstore
from tolstore.database import journals
from tolstore.maintenance import verification

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits")

GRID = 'family = "normal"\nkind = ["lower", "mean"]\ncontent = 0.9\nn = "5..{}"'


@pytest.fixture
def leave_journal():
    from scripts.checks.faults import leave_journal

    def leave(path):
        assert leave_journal(path) and Path(f"{path}-journal").stat().st_size

    return leave


@pytest.fixture
def live(tmp_path):
    return tmp_path / "live.sqlite"


@pytest.fixture
def publish(live, tmp_path, monkeypatch):
    monkeypatch.setattr(verification, "_COVERAGE_RUNS", 1000)

    def publish(largest, **settings):
        (tmp_path / "grid.toml").write_text(GRID.format(largest))
        return tolstore.nightly(tmp_path / "grid.toml", live, jobs=1, **settings)

    assert publish(5).published and publish(6).published
    return publish


def sizes(path):
    assert sql(path, "PRAGMA integrity_check") == [("ok",)]
    return [n for (n,) in sql(path, "SELECT DISTINCT n FROM factors ORDER BY n")]


def test_a_short_fault_run():
    done = run("-m", "scripts.checks.faults", "--runs", 15, "--seed", 1)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("from_scratch", [False, True])
def test_publishing_over_a_journal(from_scratch, publish, live, leave_journal):
    leave_journal(live)
    assert publish(7, from_scratch=from_scratch).published
    assert (sizes(live), sizes(f"{live}.previous")) == ([5, 6, 7], [5, 6])


def test_the_journal_of_a_deleted_file_is_discarded(publish, live, leave_journal):
    leave_journal(live)
    live.unlink()
    assert publish(7).published and sizes(live) == [5, 6, 7]


def test_undoing_over_a_journal(publish, live, leave_journal):
    leave_journal(live)
    assert publish(6, undo=True).passed
    assert (sizes(live), sizes(f"{live}.undone")) == ([5], [5, 6])


@pytest.mark.parametrize("first", ["reader", "build", "nightly"])
def test_moving_the_previous_file_back_over_a_journal(first, publish, live, leave_journal, tmp_path):
    leave_journal(live)
    os.replace(f"{live}.previous", live)
    if first == "reader":
        assert tolstore.verify(live, jobs=1).passed and sizes(live) == [5]
    else:
        result = (
            publish(6).build if first == "nightly" else tolstore.build(tmp_path / "grid.toml", live, jobs=1)
        )
        assert result.reasons == {"missing": 1} and sizes(live) == [5, 6]


def test_a_running_writer_keeps_its_journal(publish, live):
    os.replace(f"{live}.previous", live)
    with contextlib.closing(sqlite3.connect(live)) as writer:
        writer.execute("DELETE FROM design")
        journals.recover(live)
        assert Path(f"{live}-journal").exists()


def test_a_write_ahead_log_does_not_reach_the_new_file(publish, live):
    dying = (
        "import os, sqlite3, sys; c = sqlite3.connect(sys.argv[1], isolation_level=None);"
        "c.execute('PRAGMA journal_mode = WAL'); c.execute('UPDATE design SET seconds = 77'); os._exit(1)"
    )
    run("-c", dying, live)
    assert Path(f"{live}-wal").stat().st_size
    assert publish(7).published and sizes(live) == [5, 6, 7]
    assert sql(live, "SELECT n FROM design WHERE seconds = 77 ORDER BY n") == [(5,), (6,)]
    assert sql(live, "PRAGMA journal_mode") == [("delete",)]


def test_flipped_bits_are_repaired_or_refused(publish, live, tmp_path):
    whole, rng = live.read_bytes(), random.Random(0)
    sound, factors = shutil.copyfile(live, tmp_path / "sound.sqlite"), all_factors(live)
    used = [place for place in range(4096, len(whole)) if whole[place]]
    repaired = 0
    for place in rng.sample([place for place in used if whole[place] > 127], 25):
        live.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << rng.randrange(8)]) + whole[place + 1 :])
        with contextlib.suppress(tolstore.DatabaseError):
            tolstore.diff(sound, live)
        result = publish(6)
        if result.passed:
            assert [row[:11] for row in all_factors(live)] == [row[:11] for row in factors]
            repaired += result.difference.repaired
    assert repaired


@pytest.mark.parametrize("always", [False, True])
def test_verify_outlives_a_worker(always, small_database, tmp_path, monkeypatch):
    mark = tmp_path / "died"

    def simulate(*_):
        if always or not mark.exists():
            mark.touch()
            os._exit(1)
        return {}

    monkeypatch.setattr(verification, "_simulate", simulate)
    monkeypatch.setattr("tolgen.grids.workers._MOST_DEATHS", 1 if always else 6)
    with pytest.raises(tolstore.WorkerError) if always else contextlib.nullcontext():
        assert tolstore.verify(small_database, jobs=2).passed and mark.exists()


def test_a_reader_of_the_replaced_file_outlasts_a_commit_to_the_new(publish, live):
    with tolstore.open(live) as store:
        publish(7)
        with contextlib.closing(sqlite3.connect(live, check_same_thread=False)) as writer:
            writer.execute("PRAGMA cache_size = 1")
            writer.execute("BEGIN")
            writer.execute("CREATE TABLE t AS SELECT zeroblob(300000)")
            (commit := threading.Timer(0.2, writer.commit)).start()
            try:
                assert store.factor("normal", 6, content=0.9, kind="lower", fallback=False).source == "table"
            finally:
                commit.join()
    assert sizes(live) == [5, 6, 7]


def test_designs_with_a_variant_and_the_next_values_go_through_the_job(publish, live, tmp_path):
    (tmp_path / "new.toml").write_text(
        'kind = ["lower", "next-upper"]\ncontent = 0.9\nm = [2, 3]\nat_least = [1, 2]\n'
        '[[block]]\nfamily = "exponential"\nn = 6\nr = 3\n'
        '[[block]]\nfamily = "exponential"\nremovals = [[1, 0, 2], [2, 1, 0]]\n'
        '[[block]]\nfamily = "normal"\nn = 5\nknown = "scale"\n'
    )
    first, again = (tolstore.nightly(tmp_path / "new.toml", live, jobs=1, runs=10**4) for _ in range(2))
    assert (first.outcome, first.build.computed, first.difference.added) == ("published", 4, 20)
    assert "of 6 designs" in first.verification.checks[-1].summary
    assert (again.outcome, again.difference.compared) == ("unchanged", 24)


@pytest.mark.parametrize(("module", "step"), [(shutil, "copyfile"), (os, "replace")])
def test_no_writer_slips_in_while_the_live_file_is_copied_or_replaced(
    module, step, publish, live, monkeypatch
):
    from scripts.checks.faults import leave_journal

    honest, slipped_in = getattr(module, step), []

    def raced(*paths):
        if live in paths:
            slipped_in.append(leave_journal(live))
        return honest(*paths)

    monkeypatch.setattr(module, step, raced)
    assert publish(7).published and set(slipped_in) == {False}
    assert (sizes(live), sizes(f"{live}.previous")) == ([5, 6, 7], [5, 6])
