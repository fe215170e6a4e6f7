"""Files of every released format keep opening, and files that are not ours are left alone."""

import shutil
import stat

import pytest
from support import ROOT, all_factors, sql

import tolstore
from tolstore.database import format as file_format
from tolstore.database.migrations import MIGRATIONS

FIXTURES = ROOT / "tests" / "data"


@pytest.mark.parametrize("version", range(1, file_format.FORMAT_VERSION + 1))
def test_every_released_format_opens_whole(version, tmp_path, quick_verify):
    path = shutil.copyfile(FIXTURES / f"format-{version}.sqlite", tmp_path / "old.sqlite")
    assert sql(path, "PRAGMA user_version") == [(version,)]
    rows = sql(
        path, "SELECT family, n, r, content, confidence, kind, estimator, m, lower, upper FROM factors"
    )
    assert len(rows) == 144
    with tolstore.open(path) as store:
        for *arguments, m, lower, upper in rows:
            found = store.factor(*arguments, m=m, fallback=False)
            assert (found.lower, found.upper, found.source) == (lower, upper, "table")
    assert tolstore.verify(path, jobs=1).passed


def test_a_released_cache_is_still_read(scratch_cache, monkeypatch):
    from tolgen.engine import solving as engine
    from tolgen.laws import accuracy

    shutil.copytree(FIXTURES / "cache-1", scratch_cache, dirs_exist_ok=True)
    monkeypatch.setattr(accuracy, "METHOD_VERSION", 1)
    monkeypatch.delattr(engine, "solve")
    assert tolstore.factor("sev", 7, 5, 0.9, 0.9995).source == "computed"


@pytest.fixture
def format_one(tmp_path):
    return shutil.copyfile(FIXTURES / "format-1.sqlite", tmp_path / "old.sqlite")


@pytest.fixture
def one_more(tmp_path):
    """A grid with one design that the old files lack."""
    (tmp_path / "more.toml").write_text('family = "normal"\nn = 77\ncontent = 0.9')
    return tmp_path / "more.toml"


@pytest.mark.parametrize("version", range(1, file_format.FORMAT_VERSION))
def test_a_build_migrates_only_to_write_and_says_so(version, small_grid, one_more, tmp_path, command):
    path = shutil.copyfile(FIXTURES / f"format-{version}.sqlite", tmp_path / "old.sqlite")
    before, notice = path.read_bytes(), f"migrates the file from format {version}"
    assert command("build", small_grid, "--db", path)[1].startswith("Nothing to do")
    assert notice in command("build", one_more, "--db", path, "--dry-run")[1]
    assert path.read_bytes() == before
    renamed = shutil.copyfile(small_grid, tmp_path / "renamed.toml")
    assert command("build", renamed, "--db", path)[1].startswith("Nothing to do")
    assert sql(path, "PRAGMA user_version") == [(version,)]
    assert notice in command("build", one_more, "--db", path, "--jobs", 1)[1]
    assert sql(path, "PRAGMA user_version") == [(file_format.FORMAT_VERSION,)]


def test_a_build_migrates_whole_or_not_at_all_and_under_an_open_store(one_more, format_one, monkeypatch):
    before, untouched, store = all_factors(format_one), format_one.read_bytes(), tolstore.open(format_one)
    assert store.factor("sev", 10, 4, 0.9).source == "table"
    migration = MIGRATIONS[1]

    def fail(connection):
        migration(connection)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setitem(MIGRATIONS, 1, fail)
        tolstore.build(one_more, format_one, jobs=1)
    assert format_one.read_bytes() == untouched
    assert tolstore.build(one_more, format_one, jobs=1).planned == 1
    assert sql(format_one, "PRAGMA user_version") == [(file_format.FORMAT_VERSION,)]
    assert [row for row in all_factors(format_one) if row[0] != "normal"] == before
    assert store.factor("logistic", 6, 4, 0.9).source == "table"
    assert tolstore.diff(FIXTURES / "format-1.sqlite", format_one).changed == 0


@pytest.mark.parametrize("value", ["two_sided_upper + 1", "NULL", "'x'"])
def test_a_migration_does_not_bless_a_damaged_design(value, small_grid, format_one):
    design = "(SELECT id FROM design WHERE family = 'sev' AND n = 10 AND r = 4)"
    sql(format_one, f"UPDATE main_factor SET two_sided_upper = {value} WHERE design_id = {design}")
    with pytest.raises(tolstore.DatabaseError, match="checksum"):
        tolstore.open(format_one).factor("sev", 10, 4, 0.9)
    assert tolstore.build(small_grid, format_one, jobs=1).reasons == {"damaged": 1}
    assert len(all_factors(format_one)) == 144


@pytest.mark.parametrize("kind", ["text", "sqlite", "newer", "folder"])
def test_a_file_that_is_not_ours_is_refused_and_unchanged(
    kind, small_grid, small_database, tmp_path, command
):
    path, cause = tmp_path / "other", "not a tolstore database"
    if kind == "text":
        path.write_text("my thesis")
    elif kind == "sqlite":
        sql(path, "CREATE TABLE design (x)")
    elif kind == "newer":
        sql(small_database.rename(path), "PRAGMA user_version = 99")
        cause = "upgrade tolstore"
    else:
        path.mkdir()
        cause = "not a file"
    before = {each: each.is_file() and each.read_bytes() for each in tmp_path.iterdir()}
    for words in (["build", small_grid], ["info"], ["verify"], ["factor", "sev", "-n", 6, "-p", 0.9]):
        status, output, errors = command(*words, "--db", path)
        assert (status, output) == (2, "")
        assert cause in errors and errors.count("\n") == 1
    assert before == {each: each.is_file() and each.read_bytes() for each in tmp_path.iterdir()}


def test_a_missing_database_is_not_created_by_reading(tmp_path, command):
    status, _, errors = command("factor", "sev", "-n", 6, "-p", 0.9, "--db", tmp_path / "absent.sqlite")
    assert status == 2 and "no database at" in errors
    assert not list(tmp_path.iterdir())


def test_a_read_only_folder_with_an_awkward_name(small_database, tmp_path):
    folder = tmp_path / "Données #1 100% ?"
    folder.mkdir()
    path = small_database.rename(folder / "é.sqlite")
    before = path.read_bytes()
    path.chmod(stat.S_IRUSR)
    folder.chmod(stat.S_IRUSR | stat.S_IXUSR)
    try:
        assert tolstore.open(path).factor("sev", 10, 4, 0.9).source == "table"
        assert list(folder.iterdir()) == [path] and path.read_bytes() == before
    finally:
        folder.chmod(stat.S_IRWXU)


def test_a_changed_factor_is_refused_at_lookup(small_database):
    sql(small_database, "UPDATE block SET upper_base = upper_base + 1")
    with pytest.raises(tolstore.DatabaseError, match="checksum"):
        tolstore.open(small_database).factor("sev", 10, 4, 0.9)


def test_a_released_half_finished_build_resumes(small_grid, small_database, tmp_path):
    path = shutil.copyfile(FIXTURES / "format-1-half-built.sqlite", tmp_path / "half.sqlite")
    finished = all_factors(path)
    report = tolstore.build(small_grid, path, jobs=1)
    assert report.reasons == {"missing": report.designs - 5}
    assert set(finished) < set(all_factors(path))
    assert len(all_factors(path)) == len(all_factors(small_database))
