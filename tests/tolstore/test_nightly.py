import runpy
import threading

import pytest
from support import ROOT, all_factors, sql

import tolstore
from tolgen.families.sev import SmallestExtremeValue
from tolgen.grids import sweep
from tolstore.maintenance import verification

GRID = 'family = "sev"\nn = {}\ncontent = 0.9'


@pytest.fixture
def live(tmp_path):
    return tmp_path / "live.sqlite"


@pytest.fixture
def nightly(live, tmp_path, monkeypatch):
    monkeypatch.setattr(verification, "_COVERAGE_RUNS", 50_000)
    main = runpy.run_path(str(ROOT / "scripts" / "nightly.py"))["main"]

    def run(*flags, n="[5, 6]"):
        (tmp_path / "grid.toml").write_text(GRID.format(n))
        status = main([str(tmp_path / "grid.toml"), "--db", str(live), "--jobs", "1", *flags])
        return status, (tmp_path / "live.sqlite.report.txt").read_text("utf-8")

    assert run()[0] == 0
    return run


def test_a_top_up_publishes_and_keeps_the_previous_file(nightly, live):
    before = live.read_bytes()
    status, report = nightly(n="[5, 6, 7]")
    assert status == 0 and "computed 1 of 3" in report and "\nPUBLISHED" in report
    assert len(all_factors(live)) == 3
    assert "UNCHANGED" in nightly(n="[5, 6, 7]")[1]
    assert live.with_name("live.sqlite.previous").read_bytes() == before
    assert not list(live.parent.glob("*candidate*"))


def test_a_removal_is_published_only_when_accepted(nightly, live):
    before = live.read_bytes()
    status, report = nightly("--from-scratch", n="5")
    assert status == 1 and "--accept-changes" in report and live.read_bytes() == before
    status, report = nightly("--from-scratch", "--accept-changes", n="5")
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
