"""Incremental builds, and what the database holds."""

import math
import os

import pytest
from support import SMALL_GRID, all_factors, sql

import tolstore
from tolgen.engine.solving import Effort, solve
from tolgen.families import FAMILIES
from tolgen.families.logistic import Logistic
from tolgen.grids import sweep
from tolgen.laws import accuracy
from tolgen.spec.design import Design
from tolstore.database.writer import exclusive
from tolstore.maintenance.building import load_grid


def test_the_view_and_the_lookup_give_the_computed_factors(small_grid, small_database):
    task = load_grid(small_grid).tasks()[0]
    with tolstore.open(small_database) as store:
        for question, computed in solve(
            task.design, task.questions, Effort(least_units=0.02)
        ).solutions.items():
            kind, content, confidence, *_ = question
            found = store.factor(task.design.family, task.design.n, task.design.r, content, confidence, kind)
            where = "(family, estimator, n, r, kind, content, confidence) = (?, ?, ?, ?, ?, ?, ?)"
            row = sql(
                small_database,
                f"SELECT lower, upper, adjusted_confidence FROM factors WHERE {where}",
                *(task.design.family, task.design.estimator, task.design.n, task.design.r),
                *question[:3],
            )
            assert row == [(found.lower, found.upper, found.adjusted_confidence)]
            assert found.source == "table"
            for end in ("lower", "upper"):
                if (error := getattr(computed, f"{end}_error")) is not None:
                    assert abs(getattr(found, end) - getattr(computed, end)) <= error / 10
                    assert error <= getattr(found, f"{end}_error") <= error * 1.25


def test_exact_factors_are_stored_to_a_millionth(small_database):
    asked = {"family": "exponential", "n": 10, "r": 4, "kind": "prediction", "m": 3}
    stored = tolstore.open(small_database).factor(**asked)
    assert (stored.source, stored.method) == ("table", "exact")
    assert stored.upper == pytest.approx(tolstore.compute(**asked).upper, rel=1e-6)


def test_a_finished_build_has_nothing_to_do_and_changes_nothing(small_grid, small_database, command):
    before = small_database.read_bytes()
    assert command("build", small_grid, "--db", small_database)[:2] == (
        0,
        "Nothing to do: all 12 designs are up to date.\n",
    )
    assert small_database.read_bytes() == before


def test_only_what_is_missing_stale_or_damaged_is_computed(
    small_grid, small_database, small_original, quick_verify
):
    sql(small_database, "DELETE FROM design WHERE family = 'sev' AND n = 6 AND r = 4")
    sql(small_database, "UPDATE design SET method_version = 0 WHERE family = 'logistic' AND n = 6 AND r = 4")
    sql(
        small_database,
        "UPDATE block SET upper_base = upper_base + 1 "
        "WHERE id / 65536 = (SELECT min(id) FROM design WHERE family = 'exponential')",
    )
    with pytest.warns(tolstore.TolstoreWarning, match="older method"):
        assert "older method" in tolstore.open(small_database).factor("logistic", 6, 4, 0.9).notes[0]
    report = tolstore.build(small_grid, small_database, jobs=1)
    assert report.reasons == {"missing": 1, "made by an older method": 1, "damaged": 1}
    assert all_factors(small_database) == all_factors(small_original)
    assert tolstore.verify(small_database, jobs=1).passed


def test_more_accuracy_recomputes_and_less_does_not(tmp_path):
    grid, database = tmp_path / "g.toml", tmp_path / "g.sqlite"
    grid.write_text('family = "rayleigh"\nn = 12\ncontent = 0.9\nkind = "lower"')
    planned = [tolstore.build(grid, database, jobs=1, runs=runs).reasons for runs in (10**4, 10**8, 10**4)]
    assert planned == [{"missing": 1}, {"less accurate than asked": 1}, {}]
    assert sql(database, "SELECT confidence_error_u FROM factors")[0][0] <= math.ceil(100 / 10**0.5) / 100


def test_new_questions_keep_the_old_ones(small_database, tmp_path):
    grid = tmp_path / "more.toml"
    grid.write_text('family = "sev"\nn = 6\ncontent = 0.8')
    before = len(all_factors(small_database))
    assert tolstore.build(grid, small_database, jobs=1, runs=1000).reasons == {"lacking factors": 1}
    assert len(all_factors(small_database)) == before + 1
    assert sql(small_database, "SELECT max(confidence_error_u) FROM factors")[0][0] <= 1


def test_a_dry_run_shows_the_work_and_writes_nothing(small_grid, tmp_path, command):
    status, output, _ = command("build", small_grid, "--db", tmp_path / "new.sqlite", "--dry-run")
    assert status == 0 and "12 missing" in output and "in about" in output
    assert not list(tmp_path.iterdir())


def test_one_failing_design_is_named_and_the_others_are_kept(small_grid, tmp_path, command, monkeypatch):
    def failing(design, *arguments):
        if design == Design.stopped_at("sev", "mle", 10, 4):
            raise FloatingPointError("overflow")
        return solve(design, *arguments)

    monkeypatch.setattr(sweep, "solve", failing)
    status, _, errors = command("build", small_grid, "--db", tmp_path / "t.sqlite", "--jobs", 1)
    assert status == 1
    assert "failed: sev (mle), n = 10, r = 4: FloatingPointError: overflow" in errors
    assert "\r" not in errors and len(errors.splitlines()) <= 6
    assert sql(tmp_path / "t.sqlite", "SELECT count(*) FROM design") == [(11,)]


def test_a_design_that_kills_its_worker_is_named_and_the_others_are_kept(tmp_path, monkeypatch):
    class Deadly(Logistic):
        name, log_name, mirror = "deadly", None, None

        def mle(self, samples):
            os._exit(1)

    monkeypatch.setitem(FAMILIES, "deadly", Deadly())
    (tmp_path / "g.toml").write_text('family = ["deadly", "sev"]\nn = 5\ncontent = 0.9')
    report = tolstore.build(tmp_path / "g.toml", tmp_path / "t.sqlite", jobs=2)
    assert (report.computed, report.failures) == (
        1,
        {Design.stopped_at("deadly", "mle", 5, 5): "its worker died"},
    )


def test_an_open_store_survives_a_build_that_adds_designs(small_database, tmp_path):
    store = tolstore.open(small_database)
    assert store.factor("sev", 7, 4, 0.9).source == "computed"
    (tmp_path / "g.toml").write_text(SMALL_GRID.replace("[6, 10]", "7"))
    tolstore.build(tmp_path / "g.toml", small_database, jobs=1, runs=1000)
    assert store.factor("sev", 7, 4, 0.9, kind="lower").lower < 0


def test_a_second_build_on_one_file_is_refused(small_grid, small_database, command):
    with exclusive(small_database):
        status, _, errors = command("build", small_grid, "--db", small_database)
    assert status == 2 and "another build" in errors


def test_two_jobs_give_the_numbers_of_one(small_grid, small_original, tmp_path):
    tolstore.build(small_grid, tmp_path / "two.sqlite", jobs=2)
    assert all_factors(tmp_path / "two.sqlite") == all_factors(small_original)


def test_a_grid_saved_by_windows_reads_the_same(small_grid, tmp_path):
    for encoding in ("utf-8-sig", "utf-16"):
        (tmp_path / "w.toml").write_text(SMALL_GRID, encoding, newline="\r\n")
        assert load_grid(tmp_path / "w.toml").tasks() == load_grid(small_grid).tasks()


def test_a_worker_refuses_work_for_another_method(small_grid):
    task = load_grid(small_grid).tasks()[0]
    with pytest.raises(tolstore.TolstoreError, match="method version"):
        sweep._run(task, None, 0, accuracy.METHOD_VERSION + 1)


def test_damage_outside_the_grid_is_repaired_too(small_database, small_original, tmp_path):
    sql(small_database, "UPDATE design SET scale = 2 * scale, questions = 0 WHERE family = 'sev' AND n = 6")
    (tmp_path / "g.toml").write_text('family = "normal"\nn = 5\ncontent = 0.9')
    assert tolstore.build(tmp_path / "g.toml", small_database, jobs=1).reasons == {"missing": 1, "damaged": 2}
    assert set(all_factors(small_original)) < set(all_factors(small_database))
