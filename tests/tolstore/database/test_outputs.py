"""No output replaces a database, or a file that its command reads."""

import os
import shutil

import pytest
from support import ROOT, run, sql

import tolstore

EXAMPLES = ROOT / "data" / "examples"
WRITERS = {
    "factors": ("factors", EXAMPLES / "requests.csv", "-o"),
    "table": ("table", "hk2021-1", "--format", "csv", "-o"),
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
