import dataclasses
import errno
import os
import runpy
import shutil
import stat
import sys
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest
from support import ROOT, all_factors, run, sql

import tolstore
from tolgen.families.sev import SmallestExtremeValue
from tolgen.grids import sweep
from tolstore.database.writer import exclusive
from tolstore.maintenance import nightly as job
from tolstore.maintenance import verification

GRID = 'family = "sev"\nn = {}\ncontent = 0.9'


@pytest.fixture
def live(tmp_path):
    return tmp_path / "live.sqlite"


@pytest.fixture(scope="module")
def first_publish(tmp_path_factory):
    """The folder as the first run of the job leaves it."""
    folder = tmp_path_factory.mktemp("first")
    (folder / "grid.toml").write_text(GRID.format([5, 6]))
    assert tolstore.nightly(folder / "grid.toml", folder / "live.sqlite", jobs=1).published
    return folder


@pytest.fixture
def nightly(first_publish, live, tmp_path, monkeypatch):
    shutil.copytree(first_publish, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(verification, "_COVERAGE_RUNS", 50_000)
    main = runpy.run_path(str(ROOT / "scripts" / "nightly.py"))["main"]

    def run(*flags, n="[5, 6]"):
        (tmp_path / "grid.toml").write_text(GRID.format(n))
        status = main([str(tmp_path / "grid.toml"), "--db", str(live), "--jobs", "1", *flags])
        return status, (tmp_path / "live.sqlite.report.txt").read_text("utf-8")

    return run


def test_a_top_up_publishes_and_keeps_the_previous_file(nightly, live):
    before = live.read_bytes()
    status, report = nightly(n="[5, 6, 7]")
    assert status == 0 and "computed 1 of 3" in report and "\nPUBLISHED" in report
    assert len(all_factors(live)) == 3
    assert "UNCHANGED" in nightly(n="[5, 6, 7]")[1]
    assert live.with_name("live.sqlite.previous").read_bytes() == before
    assert not list(live.parent.glob("*candidate*"))


@pytest.mark.parametrize("flags", [["--from-scratch"], []])
def test_a_removal_is_published_only_when_accepted(flags, nightly, live):
    before = live.read_bytes()
    status, report = nightly("--from-scratch", n="5")
    assert status == 1 and "--accept-changes" in report and live.read_bytes() == before
    status, report = nightly(*flags, "--accept-changes", n="5")
    assert status == 0 and "computed 0 of 1" in report and len(all_factors(live)) == 1


def test_a_reported_change_does_not_block_later_runs(nightly):
    assert nightly("--from-scratch", n="5")[0] == 1
    status, report = nightly("--from-scratch")
    assert status == 0 and "computed 2 of 2" in report


def test_a_broken_grid_is_reported(nightly):
    status, report = nightly(n="1")
    assert status == 2 and "NOT PUBLISHED" in report


def test_nothing_bypasses_verify_and_the_next_run_recovers(nightly, live, monkeypatch):
    before, honest, solve = live.read_bytes(), SmallestExtremeValue.mle, sweep.solve

    def biased(*arguments):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(
                SmallestExtremeValue, "mle", lambda *given: (honest(*given)[0], 1.2 * honest(*given)[1])
            )
            return solve(*arguments)

    monkeypatch.setattr(sweep, "solve", biased)
    status, report = nightly("--from-scratch", "--accept-changes")
    assert status == 1 and "verify failed" in report and live.read_bytes() == before
    monkeypatch.setattr(sweep, "solve", solve)
    assert nightly("--from-scratch")[0] == 0


def test_a_failed_regeneration_resumes_with_its_seed(nightly, live, monkeypatch):
    before, solve = live.read_bytes(), sweep.solve
    monkeypatch.setattr(
        sweep, "solve", lambda design, *rest: solve(design, *rest) if design.n == 5 else 1 / 0
    )
    status, report = nightly("--from-scratch")
    assert status == 1 and "n = 6" in report and live.read_bytes() == before
    monkeypatch.setattr(sweep, "solve", solve)
    status, report = nightly("--from-scratch")
    assert status == 0 and "computed 1 of 2" in report
    assert len(sql(live, "SELECT DISTINCT seed FROM design WHERE seed != 0")) == 1


def test_a_reader_sees_only_old_or_new_values_during_a_publish(nightly, live):
    def look_up(store):
        return tuple(store.factor("sev", n, content=0.9, fallback=False).lower for n in (5, 6))

    held, old, seen, done = tolstore.open(live), look_up(tolstore.open(live)), set(), threading.Event()

    def read():
        while not done.wait(0.001):
            try:
                with tolstore.open(live) as store:
                    seen.add(look_up(store))
            except Exception as error:
                seen.add(error)

    reader = threading.Thread(target=read)
    reader.start()
    try:
        assert nightly("--from-scratch", "--seed", "5")[0] == 0
    finally:
        done.set()
        reader.join()
    new = look_up(tolstore.open(live))
    assert old in seen and new != old and seen <= {old, new}
    assert look_up(held) == old


def test_the_result_is_frozen_and_prints_as_the_report(nightly, live, tmp_path):
    result = tolstore.nightly(tmp_path / "grid.toml", live, jobs=1, report=tmp_path / "r.txt")
    assert result.passed and result.verification.passed and result.difference.compared == 2
    assert (tmp_path / "r.txt").read_text("utf-8") == f"{result}\n"
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.outcome = "failed"


def test_undo_puts_back_the_previous_file_once(nightly, live, command):
    before = live.read_bytes()
    nightly(n="[5, 6, 7]")
    after = live.read_bytes()
    status, output, _ = command("nightly", "--undo", "--db", live)
    assert status == 0 and "UNDONE" in output
    assert (live.read_bytes(), Path(f"{live}.undone").read_bytes()) == (before, after)
    status, _, errors = command("nightly", "--undo", "--db", live)
    assert status == 2 and "nothing to undo" in errors


def test_undo_refuses_a_damaged_file(nightly, live):
    nightly(n="[5, 6, 7]")
    sql(f"{live}.previous", "UPDATE design SET checksum = 1")
    assert nightly("--undo")[0] == 2 and len(all_factors(live)) == 3


def test_a_damaged_design_is_repaired_whatever_it_says_of_itself(nightly, live):
    before = all_factors(live)
    sql(live, "UPDATE design SET scale = scale * 2, runs = 1e15 WHERE n = 5")
    status, report = nightly()
    assert status == 0 and "repaired: sev (mle), n = 5" in report and all_factors(live) == before


def test_a_truncated_live_file_is_replaced_when_accepted(nightly, live):
    before = all_factors(live)
    os.truncate(live, 5000)
    assert nightly()[0] == 1
    status, report = nightly("--accept-changes")
    assert status == 0 and "computed 0 of 2" in report and all_factors(live) == before


def test_a_live_file_of_format_1_is_topped_up(nightly, live):
    released = shutil.copyfile(ROOT / "tests" / "data" / "format-1.sqlite", live).read_bytes()
    status, report = nightly(n="77")
    assert status == 0 and "1 added, 0 removed, 0 changed" in report and "migrates the file" in report
    assert Path(f"{live}.previous").read_bytes() == released


@pytest.mark.skipif(sys.platform == "win32", reason="owners and groups are POSIX's")
def test_publishing_keeps_access_and_flushes_the_folder(nightly, live, monkeypatch):
    ids = (1234, 5678) if os.geteuid() == 0 else (os.geteuid(), max([os.getegid(), *os.getgroups()]))
    os.chown(live, *ids)
    live.chmod(0o440)
    flushed, fsync = [], os.fsync

    def recording(handle):
        flushed.append((stat.S_ISDIR(os.fstat(handle).st_mode), live.stat().st_ino))
        fsync(handle)

    monkeypatch.setattr(os, "fsync", recording)
    assert nightly(n="[5, 6, 7]")[0] == 0
    for found in (live.stat(), os.stat(f"{live}.previous")):
        assert (found.st_uid, found.st_gid, stat.S_IMODE(found.st_mode)) == (*ids, 0o440)
    assert flushed[-1] == (True, live.stat().st_ino)


def test_a_crash_is_reported_truly_before_and_after_the_replace(nightly, live, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(job, "verify", lambda *_, **__: 1 / 0)
        nightly(n="[5, 6, 7]")
    assert "NOT PUBLISHED: crashed: ZeroDivisionError" in Path(f"{live}.report.txt").read_text("utf-8")
    old = live.stat().st_ino

    def failing(_):
        if live.stat().st_ino != old:
            raise OSError(errno.EIO, "the disk failed")

    monkeypatch.setattr(os, "fsync", failing)
    report = nightly(n="[5, 6, 7]")[1]
    assert "the disk failed" in report and report.endswith("\nPUBLISHED\n")


def test_a_run_that_cannot_start_leaves_no_old_success(nightly, live):
    with exclusive(live):
        status, report = nightly()
    assert status == 2 and "NOT PUBLISHED: another build" in report
    status, report = nightly("--jobs", "0")
    assert status == 2 and "NOT PUBLISHED: jobs" in report


@pytest.mark.parametrize("name", ["grid.toml", "small.sqlite", "live.sqlite", "live.sqlite.previous", "no/r"])
def test_the_report_replaces_nothing_that_matters(name, live, small_database, tmp_path, command):
    (tmp_path / "grid.toml").write_text(GRID.format(5))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert command("nightly", tmp_path / "grid.toml", "--db", live, "--report", tmp_path / name)[0] == 2
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.skipif(sys.platform != "linux", reason="uses /dev/full")
@pytest.mark.parametrize("streams", ["closed", "full", "cp1252"])
def test_unfit_streams_do_not_stop_the_job(streams, tmp_path, monkeypatch):
    def spoil():
        for descriptor in (1, 2):
            if streams == "closed":
                os.close(descriptor)
            elif streams == "full":
                os.dup2(os.open("/dev/full", os.O_WRONLY), descriptor)

    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    grid, live = tmp_path / "grid.toml", tmp_path / "γ.sqlite"
    grid.write_text('family = "normal"\nn = [5, 6]\ncontent = 0.9')
    jobs = 2 if streams == "closed" else 1
    done = run("-m", "tolstore", "nightly", grid, "--db", live, "--jobs", jobs, preexec_fn=spoil)
    assert done.returncode == 0 and len(all_factors(live)) == 2
    assert ("γ.sqlite" in done.stdout) == (streams == "cp1252")


def test_a_second_job_leaves_the_report_of_the_running_one(nightly, live, tmp_path, monkeypatch, command):
    report, seen = Path(f"{live}.report.txt"), []

    def verify_after_other_jobs(*arguments, **keywords):
        for flags in ([], ["--jobs", 0], ["--undo"], ["--report", tmp_path / "own.txt"]):
            status, _, errors = command("nightly", tmp_path / "grid.toml", "--db", live, *flags)
            seen.append((status, "another" in errors, report.read_text("utf-8").splitlines()[-1]))
        return verification.verify(*arguments, **keywords)

    monkeypatch.setattr(job, "verify", verify_after_other_jobs)
    assert "\nPUBLISHED" in nightly(n="[5, 6, 7]")[1]
    assert seen == [(2, True, "UNFINISHED")] * 4
    assert "NOT PUBLISHED: another build" in (tmp_path / "own.txt").read_text("utf-8")


@contextmanager
def as_another_user():
    """Root changes its identity. Any other user meets the same refusals at a read-only file of its own."""
    if is_root := os.geteuid() == 0:
        os.setresuid(54321, 54321, 0)
    try:
        yield
    finally:
        if is_root:
            os.setresuid(0, 0, 0)


@pytest.fixture
def shared_live():
    """The place for a database in a folder that every user may write, with a grid beside it."""
    if sys.platform != "linux":
        pytest.skip("uses setresuid")
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o777)
        Path(folder, "grid.toml").write_text('family = "normal"\nn = [5, 6]\ncontent = 0.9')
        yield Path(folder, "live.sqlite")


@pytest.mark.parametrize("folder_mode", [0o777, 0o1777])
@pytest.mark.parametrize("lock_mode", [None, 0o444])
def test_a_lock_file_shuts_other_users_out_only_while_it_is_held(folder_mode, lock_mode, shared_live):
    def assert_locked():
        with pytest.raises(tolstore.DatabaseError, match="another build"), exclusive(shared_live):
            pass

    shared_live.parent.chmod(folder_mode)
    umask = os.umask(0o077)
    with exclusive(shared_live):
        os.umask(umask)
        if lock_mode:  # as an earlier release left it
            os.chmod(f"{shared_live}.lock", lock_mode)
        with as_another_user():
            assert_locked()
    with as_another_user(), exclusive(shared_live):
        assert_locked()


def test_a_lock_file_that_cannot_be_opened_is_named(shared_live):
    Path(f"{shared_live}.lock").touch(0o000)
    with as_another_user(), pytest.raises(tolstore.WriteError, match="delete it"), exclusive(shared_live):
        pass


def test_another_user_accepts_a_held_candidate(shared_live, monkeypatch):
    monkeypatch.setattr(verification, "_COVERAGE_RUNS", 50_000)
    grid = shared_live.with_name("grid.toml")
    assert tolstore.nightly(grid, shared_live, jobs=1).published
    grid.write_text('family = "normal"\nn = 5\ncontent = 0.9')
    assert tolstore.nightly(grid, shared_live, jobs=1, from_scratch=True).outcome == "held"
    verified = tolstore.verify(shared_live, jobs=1)
    monkeypatch.setattr(job, "verify", lambda *_, **__: verified)  # that user may not reach the checkout
    monkeypatch.setattr(job, "grid_files", lambda _: [])
    with as_another_user():
        result = tolstore.nightly(grid, shared_live, jobs=1, accept_changes=True)
    assert result.published and result.build.computed == 0, result
