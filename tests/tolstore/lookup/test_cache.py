import errno
import os

import pytest
from support import run

import tolstore
from tolgen.engine import solving as engine
from tolgen.laws import accuracy
from tolstore.lookup import cache, live

ASKED = {"family": "weibull", "n": 7, "r": 5, "content": 0.9, "confidence": 0.9995}


@pytest.fixture
def solves(monkeypatch):
    calls, solve = [], engine.solve
    monkeypatch.setattr(engine, "solve", lambda *arguments: calls.append(arguments[0]) or solve(*arguments))
    return calls


def test_another_process_fills_the_cache(solves):
    other = run("-c", f"import tolstore; print(tolstore.factor(**{ASKED}).upper)")
    found = tolstore.factor(**ASKED)
    assert (found.upper, found.source, solves) == (float(other.stdout), "computed", [])


def test_compute_and_a_new_method_ignore_the_cache(solves, monkeypatch):
    assert tolstore.factor(**ASKED) == tolstore.factor(**ASKED) == tolstore.compute(**ASKED)
    monkeypatch.setattr(accuracy, "METHOD_VERSION", accuracy.METHOD_VERSION + 1)
    tolstore.factor(**ASKED)
    assert len(solves) == 3


def test_the_cache_does_not_stand_in_for_the_database():
    tolstore.factor(**ASKED)
    with pytest.raises(tolstore.NotTabulatedError):
        tolstore.factor(**ASKED, fallback=False)


@pytest.mark.parametrize(
    "spoil", [lambda data: b"", lambda data: data[:-9], lambda data: data.replace(b"3", b"4")]
)
def test_a_corrupt_entry_costs_one_warning(spoil, scratch_cache, recwarn):
    right = tolstore.factor(**ASKED)
    (path,) = scratch_cache.rglob("*.json")
    path.write_bytes(spoil(path.read_bytes()))
    assert tolstore.factor(**ASKED) == tolstore.factor(**ASKED) == right
    assert [each.category for each in recwarn] == [tolstore.TolstoreWarning]


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_a_full_read_only_or_locked_cache_costs_a_warning(code, scratch_cache, monkeypatch):
    def refuse(*paths):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "replace", refuse)
    with pytest.warns(tolstore.TolstoreWarning, match="cannot write the cache"):
        assert tolstore.factor(**ASKED).source == "computed"
    assert not [path for path in scratch_cache.rglob("*") if path.is_file()]


def test_a_file_in_place_of_the_folder_costs_a_warning(tmp_path, monkeypatch):
    (tmp_path / "file").write_text("mine")
    monkeypatch.setenv("TOLSTORE_CACHE", str(tmp_path / "file"))
    with pytest.warns(tolstore.TolstoreWarning):
        assert tolstore.factor(**ASKED).source == "computed"
    assert (tmp_path / "file").read_text() == "mine"


def test_a_factor_that_ran_out_of_time_is_computed_again(monkeypatch):
    arguments = {"family": "rayleigh", "n": 30, "r": 29, "content": 0.9997}
    with monkeypatch.context() as patch, pytest.warns(tolstore.TolstoreWarning, match="time allowed"):
        patch.setattr(live, "PATIENCE_SECONDS", 1e-9)
        hurried = tolstore.factor(**arguments)
    assert cache.load(hurried.design) == {}
    unfinished = cache.Computed(hurried.solution, hurried.method, 512)
    cache.save(hurried.design, {hurried.question: unfinished})  # as release 1.0.0 did
    finished = tolstore.factor(**arguments)
    assert finished.notes == () and finished.confidence_error < hurried.confidence_error


@pytest.mark.parametrize("chosen", [None, "~/cache"])
def test_no_home_directory_costs_a_warning(chosen, tmp_path, monkeypatch, command):
    pwd = pytest.importorskip("pwd")
    for name in ("HOME", "XDG_CACHE_HOME", "TOLSTORE_CACHE"):
        monkeypatch.delenv(name, raising=False)
    if chosen:
        monkeypatch.setenv("TOLSTORE_CACHE", chosen)
    monkeypatch.setattr(pwd, "getpwuid", {}.__getitem__)
    monkeypatch.chdir(tmp_path)
    with pytest.warns(tolstore.TolstoreWarning, match="no home directory") as caught:
        assert tolstore.factor(**ASKED).source == "computed"
    assert len(caught) == 1 and command("info")[0] == 0
    assert not list(tmp_path.iterdir())


def test_exact_normal_factors_leave_no_files(scratch_cache):
    found = tolstore.factors(family="normal", n=range(200, 240), content=0.93)
    assert found["upper"][7] == pytest.approx(tolstore.factor("normal", 207, content=0.93).upper, rel=1e-10)
    assert set(found["source"]) == {"computed"} and not list(scratch_cache.iterdir())
