"""An output is replaced whole, keeps its permissions, and is never a database or an input."""

import os
import shutil
import stat
import sys

import pytest
from support import ROOT, run, sql

import tolstore
from tolstore.database.outputs import write_output

EXAMPLES = ROOT / "data" / "examples"
WRITERS = {
    "factors": ("factors", EXAMPLES / "requests.csv", "-o"),
    "table": ("table", "hk2021-1", "--format", "csv", "-o"),
    "workbook": ("table", "hk2021-1", "--format", "xlsx", "-o"),
    "plot": ("interval", EXAMPLES / "drills.csv", "--family", "normal", "-p", "90", "--plot"),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("state", ["in use", "another", "newer", "linked", "journal"])
def test_a_database_is_never_replaced(writer, state, small_database, tmp_path, command):
    output = database = small_database.rename(tmp_path / "factors.png")
    if state == "newer":
        sql(database, "PRAGMA user_version = 99")
    elif state == "linked":
        (output := tmp_path / "link.png").symlink_to(database)
    elif state == "journal":
        output = tmp_path / "factors.png-journal"
    before = database.read_bytes()
    status, _, errors = command(*WRITERS[writer], output, *(["--db", database] if state == "in use" else []))
    assert status == 2 and "is the database" in errors
    assert database.read_bytes() == before


@pytest.mark.parametrize("writer", ["factors", "plot"])
def test_an_input_is_never_replaced(writer, tmp_path, command):
    name, source, *flags = WRITERS[writer]
    path = shutil.copy(source, tmp_path / "mine.svg")
    os.link(path, tmp_path / "same.svg")
    status, _, errors = command(name, path, *flags, tmp_path / "same.svg")
    assert status == 2 and "this command reads" in errors
    with path.open() as redirected:
        assert "this command reads" in run("-m", "tolstore", name, "-", *flags, path, stdin=redirected).stderr
    assert path.read_bytes() == source.read_bytes()


def test_a_plot_from_python_spares_a_database(small_database, tmp_path):
    with pytest.raises(tolstore.ArgumentError, match="is the database"):
        tolstore.plot_contours("normal", 10, content=0.9, path=small_database.rename(tmp_path / "db.png"))


@pytest.mark.skipif(sys.platform == "win32", reason="modes and owners are POSIX's")
@pytest.mark.parametrize("writer", [*WRITERS, "report"])
def test_a_replaced_file_keeps_its_mode_and_owner(writer, tmp_path, command):
    words = WRITERS.get(writer, (*WRITERS["plot"][:-1], "--report"))
    path = tmp_path / ("old.html" if writer == "report" else "old.svg")
    path.write_text("old")
    ids = (1234, 5678) if os.geteuid() == 0 else (os.geteuid(), os.getegid())
    os.chown(path, *ids)
    os.utime(path, (0, 0))
    path.chmod(0o600)
    assert command(*words, path)[0] == 0
    found = path.stat()
    assert (stat.S_IMODE(found.st_mode), found.st_uid, found.st_gid) == (0o600, *ids)
    assert found.st_size > 100 and found.st_mtime > 0 and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("error", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_write_that_stops_leaves_only_the_old_file(error, tmp_path, monkeypatch):
    def fail(*_):
        raise error

    write_output(b"old", path := tmp_path / ("long" * 63))
    monkeypatch.setattr(os, "replace", fail)
    with pytest.raises(tolstore.ArgumentError if isinstance(error, OSError) else KeyboardInterrupt):
        write_output("new", path)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


@pytest.mark.parametrize("name", ["old.pgf", "old.unknown"])
def test_a_plot_that_cannot_be_drawn_leaves_the_old_one(name, tmp_path, command, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))  # so that there is no TeX
    (tmp_path / name).write_text("old")
    status, _, errors = command(*WRITERS["plot"], tmp_path / name)
    assert status == 2 and "cannot write the plot" in errors and (tmp_path / name).read_text() == "old"


def test_a_plot_with_no_suffix_is_a_png_and_is_guarded_as_one(small_database, tmp_path, command):
    name, source, *flags = WRITERS["plot"]
    small_database.rename(tmp_path / "db.png")
    data = shutil.copy(source, tmp_path / "data.png")
    assert "is the database" in command(name, data, *flags, tmp_path / "db")[2]
    assert "this command reads" in command(name, data, *flags, tmp_path / "data")[2]
    assert command(name, data, *flags, tmp_path / "new")[0] == 0
    assert (tmp_path / "new.png").read_bytes().startswith(b"\x89PNG")
