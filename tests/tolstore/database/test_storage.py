"""What a file holds is what SQL shows and what a lookup gives, and any damage to it is named."""

import shutil
import sqlite3
import subprocess
from contextlib import closing, suppress
from pathlib import PurePosixPath, PureWindowsPath

import numpy as np
import pytest
from support import ROOT, all_factors, sql

import tolstore
from tolgen.families import FAMILIES
from tolgen.families.lev import LargestExtremeValue
from tolgen.families.logistic import Logistic
from tolstore.database import blocks
from tolstore.database.format import uri
from tolstore.database.reader import Reader
from tolstore.errors import DamagedDatabaseError

VARIANTS = """
family = "sev"
content = 0.9

[[block]]
n = 6
r = 3

[[block]]
removals = [[3, 0, 0], [0, 3, 0]]

[[block]]
n = 6
r = [1, 3]
known = "scale"

[[block]]
removals = [2, 0, 0, 0]
known = "scale"

[[block]]
n = 6
r = 3
kind = "next-upper"
m = 3
at_least = [1, 3]
"""


def built(folder, text):
    (folder / "g.toml").write_text(text)
    assert not tolstore.build(folder / "g.toml", folder / "g.sqlite", jobs=1, runs=100_000).failures
    return folder / "g.sqlite"


@pytest.fixture(scope="module")
def variants(tmp_path_factory):
    return built(tmp_path_factory.mktemp("variants"), VARIANTS)


def test_each_variant_has_its_own_factor_in_the_view_and_the_lookup(variants):
    names = ("n", "r", "content", "kind", "m", "at_least", "known", "removals", "upper")
    rows = [
        dict(zip(names, row, strict=True))
        for row in sql(variants, f"SELECT {', '.join(names)} FROM all_factors")
    ]
    assert len({row["upper"] for row in rows}) == len(rows) == 8
    with tolstore.open(variants) as store:
        for asked in rows:
            shown = asked.pop("upper")
            asked["removals"] = asked["removals"] and [int(each) for each in asked["removals"].split(",")]
            found = store.factor("sev", **asked, fallback=False)
            fresh = tolstore.compute("sev", **asked, runs=100_000, seed=1)
            assert (found.upper, found.source) == (shown, "table")
            assert (found.design, found.question) == (fresh.design, fresh.question)
            assert found.upper == pytest.approx(
                fresh.upper, abs=5 * np.hypot(found.upper_error, fresh.upper_error)
            )
        with pytest.raises(tolstore.NotTabulatedError):
            store.factor("sev", removals=[1, 2, 0], content=0.9, fallback=False)


def test_the_released_view_shows_only_what_its_columns_can_tell_apart(variants):
    assert sql(variants, "SELECT kind, n, r FROM factors") == [("two-sided", 6, 3)]
    columns = "SELECT name FROM pragma_table_info('factors')"
    assert sql(variants, columns) == sql(f"{ROOT}/tests/data/format-1.sqlite", columns)


@pytest.mark.skipif(not shutil.which("sqlite3"), reason="needs the sqlite3 shell")
def test_the_view_needs_only_the_plain_shell(small_database):
    query = "SELECT upper FROM factors WHERE (family, n, r, kind, content) = ('sev', 10, 4, 'upper', 0.9)"
    shown = subprocess.check_output(["sqlite3", "-readonly", small_database, f"{query} ORDER BY confidence"])
    store = tolstore.open(small_database)
    assert list(map(float, shown.split())) == [
        store.factor("sev", 10, 4, 0.9, g, "upper").upper for g in (0.9, 0.95)
    ]


def test_packing_keeps_every_number():
    rng = np.random.default_rng(0)
    for _ in range(100):
        scaled = np.floor(2 ** rng.uniform(0, [52, 52, 20, 52, 52, 20, 20, 20, 20], (rng.integers(1, 9), 9)))
        scaled[:, :2] *= rng.choice([-1, 0, 1], (len(scaled), 2))
        scaled[:, np.flatnonzero(rng.random(8) < 0.3)] = np.nan
        packed = blocks.Packed([blocks.pack(0, scaled)])
        np.testing.assert_array_equal(packed.array(0), scaled)
        np.testing.assert_array_equal(np.array([packed.row(0, i) for i in range(len(scaled))], float), scaled)


def test_a_kind_with_more_factors_than_a_block_holds(tmp_path):
    contents = np.linspace(0.6, 0.99, blocks.ROWS_PER_BLOCK + 9).round(6).tolist()
    path = built(tmp_path, f'family = "normal"\nn = 7\nkind = ["lower", "upper"]\ncontent = {contents}')
    shown = np.ravel(sql(path, "SELECT upper FROM factors WHERE kind = 'upper' ORDER BY content"))
    store, asked = tolstore.open(path), {"family": "normal", "n": 7, "kind": "upper"}
    assert list(store.factors(**asked, content=contents, fallback=False)["upper"]) == list(shown)
    assert store.factor(**asked, content=0.99, fallback=False).upper == shown[-1]
    assert shown[-1] == pytest.approx(tolstore.compute(**asked, content=0.99).upper, rel=1e-7)


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE block SET lower_base = lower_base - 1",
        "UPDATE block SET upper_base = upper_base + 0.5",
        "UPDATE block SET stops = stops + 1",
        "UPDATE block SET digits = CAST(X'99' || substr(digits, 2) AS BLOB)",
        "UPDATE block SET id = id + 9 WHERE id % 65536 = 0",
        "DELETE FROM block WHERE id % 65536 = 1",
        "UPDATE design SET scale = scale * 10",
        "UPDATE design SET method = 'exact'",
        "UPDATE design SET layout_id = 3 - layout_id",
        "UPDATE design SET n = 16 - n + 100; UPDATE design SET n = n - 100",
        "UPDATE question SET content = 0.91 WHERE content = 0.99",
        "UPDATE question SET place = place + 4",
        "UPDATE question SET kind = 'shortest' WHERE kind = 'two-sided'",
    ],
)
def test_whatever_changes_the_view_fails_the_checksum(change, small_database):
    before = all_factors(small_database)
    with closing(sqlite3.connect(small_database)) as connection:
        connection.executescript(change)
    assert all_factors(small_database) != before
    for content in (0.9, [0.9] * 20):
        with pytest.raises(DamagedDatabaseError, match="checksum"):
            tolstore.open(small_database).factors(family="sev", n=10, r=4, content=content)


def read_everything(path):
    """Each way of reading gives the factors that were written, or refuses."""
    with closing(Reader(path)) as reader:
        for call in (reader.summary, reader.grids, reader.orphans, reader.file_faults, reader.designs):
            with suppress(tolstore.DatabaseError):
                call()
        with suppress(tolstore.DatabaseError):
            for stored in filter(None, map(reader.read, reader.designs())):
                assert len(stored.units) == len(stored.layout.questions)
        found = {}
        for family in ("sev", "logistic"):
            with suppress(tolstore.DatabaseError):
                listed = reader.index(family, "mle")
                for index, (n, r, digest) in enumerate(zip(listed.n, listed.r, listed.digests, strict=True)):
                    found[family, n, r] = listed.values([index], listed.layout(digest).questions).tobytes()
        return found


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("version", [1, 2])
def test_a_flipped_bit_is_harmless_or_a_database_error(version, tmp_path, flips=150):
    original, path = ROOT / "tests" / "data" / f"format-{version}.sqlite", tmp_path / "flipped.sqlite"
    whole, right = np.fromfile(original, np.uint8), read_everything(original)
    rng, refused = np.random.default_rng(version), 0
    for position in rng.choice(np.flatnonzero(whole), flips):
        flipped = whole.copy()
        flipped[position] ^= 1 << rng.integers(8)
        flipped.tofile(path)
        found = {}
        with suppress(tolstore.DatabaseError):
            found = read_everything(path)
        assert found.items() <= right.items()
        refused += found != right
    assert refused > flips / 10


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (PureWindowsPath(r"\\server\share\a #1.sqlite"), "file:////server/share/a%20%231.sqlite"),
        (PureWindowsPath(r"\\?\UNC\server\share\a.sqlite"), "file:////server/share/a.sqlite"),
        (PureWindowsPath(r"C:\data\a.sqlite"), "file:///C:/data/a.sqlite"),
        (PureWindowsPath(r"\\?\C:\data\a.sqlite"), "file:///C:/data/a.sqlite"),
        (PurePosixPath("/data/a?.sqlite"), "file:///data/a%3F.sqlite"),
    ],
)
def test_an_address_never_has_a_host(path, expected):
    assert uri(path) == expected


def test_sqlite_takes_the_address_of_a_share(small_database):
    """POSIX reads two leading slashes as one, so a local file can stand in for a share."""
    with closing(
        sqlite3.connect(f"{uri(PureWindowsPath(f'/{small_database}'))}?mode=ro", uri=True)
    ) as connection:
        assert connection.execute("SELECT count(*) FROM factors").fetchone() == (144,)


def test_a_family_defined_again_is_not_served_its_old_factors(tmp_path, monkeypatch):
    def define(base):
        names = {"name": "mine", "log_name": None, "mirror": None, "__module__": __name__}
        monkeypatch.setitem(FAMILIES, "mine", type("Mine", (base,), names)())

    define(Logistic)
    path = built(tmp_path, 'family = "mine"\nn = 8\nkind = "upper"\ncontent = [0.8, 0.85, 0.9, 0.93, 0.95]')
    store, asked = tolstore.open(path), {"family": "mine", "n": 8, "kind": "upper"}
    old = store.factor(**asked, content=0.9)
    assert set(store.factors(**asked, content=[0.9] * 9)["source"]) == {old.source} == {"table"}
    define(LargestExtremeValue)
    for each in (store, tolstore.open(path)):
        assert {each.factor(**asked, content=p).source for p in (0.9, 0.91)} == {"computed"}
        assert set(each.factors(**asked, content=[0.9, 0.91] * 9)["source"]) == {"computed"}
    assert tolstore.build(tmp_path / "g.toml", path, jobs=1, runs=100_000, dry_run=True).planned == 1
    define(Logistic)
    assert store.factor(**asked, content=0.9) == old
