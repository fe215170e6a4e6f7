import shutil

import pytest
from support import SMALL_GRID, start

import tolstore
from tolstore.cli import main


@pytest.fixture(autouse=True)
def scratch_cache(tmp_path_factory, monkeypatch):
    """No test reads or fills the user's cache, or another test's."""
    folder = tmp_path_factory.mktemp("cache")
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
