"""Fixtures for all the tests."""

import os

# Tests run one to a core, where BLAS's own threads only compete. This must come before NumPy is imported.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import shutil
import tempfile
from pathlib import Path

import pytest
from support import SMALL_GRID, start

import tolstore
from tolstore.cli import main


@pytest.fixture(scope="session")
def caches(tmp_path_factory):
    return tmp_path_factory.mktemp("caches")


@pytest.fixture(autouse=True)
def scratch_cache(caches, monkeypatch):
    """No test reads or fills the user's cache, or another test's."""
    folder = Path(tempfile.mkdtemp(dir=caches))  # pytest's own numbering would list every earlier folder
    monkeypatch.setenv("TOLSTORE_CACHE", str(folder))
    return folder


@pytest.fixture(scope="session")
def small_grid(tmp_path_factory):
    path = tmp_path_factory.mktemp("grid") / "small.toml"
    path.write_text(SMALL_GRID)
    return path


@pytest.fixture(scope="session")
def small_original(small_grid):
    path = small_grid.with_suffix(".sqlite")
    tolstore.build(small_grid, path, jobs=1)
    return path


@pytest.fixture
def small_database(small_original, tmp_path):
    """A copy that a test may change."""
    return shutil.copyfile(small_original, tmp_path / "small.sqlite")


@pytest.fixture
def quick_verify(monkeypatch):
    """`verify` simulates little, for tests of what it finds by its other checks."""
    monkeypatch.setattr("tolstore.maintenance.verification._COVERAGE_RUNS", 10_000)


@pytest.fixture
def command(capsys):
    """Runs the command line, and gives its status, output and errors."""

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def page(tmp_path_factory):
    """The address of a running `tolstore serve`."""
    pytest.importorskip("flask")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TOLSTORE_CACHE", str(tmp_path_factory.mktemp("served")))
        server = start("-m", "tolstore", "serve", "--no-browser")
    try:
        yield server.stdout.readline().strip()
    finally:
        server.terminate()
        _, errors = server.communicate(timeout=60)
    assert "Traceback" not in errors, errors
