import pytest
from support import sql

import tolstore
from tolgen.families.logistic import Logistic
from tolstore.database.format import MAIN_COLUMNS
from tolstore.maintenance import verification

SEV = "(SELECT id FROM design WHERE family = 'sev' AND n = 10 AND r = 4)"
LEVEL = "(SELECT id FROM level WHERE content = 0.9 AND confidence = 0.95)"
ONE_ROW = f"design_id = {SEV} AND level_id = {LEVEL}"


@pytest.fixture
def quick(monkeypatch):
    """For faults that need no simulation to be seen."""
    monkeypatch.setattr(verification, "_COVERAGE_RUNS", 1000)


def failures(path):
    return {check.name: check.failures for check in tolstore.verify(path, jobs=1).checks if check.failures}


def test_a_sound_file_passes(small_database, command):
    status, output, _ = command("verify", "--db", small_database)
    assert status == 0 and output.endswith("passed\n")


@pytest.mark.parametrize(
    "column", [name for (_, field), name in MAIN_COLUMNS.items() if field in ("lower", "upper")]
)
def test_a_factor_changed_by_two_percent_fails_both(column, small_database, small_original, quick):
    sql(small_database, f"UPDATE main_factor SET {column} = round({column} * 1.02) WHERE {ONE_ROW}")
    assert "sev (mle), n = 10, r = 4" in failures(small_database)["checksums"][0]
    difference = tolstore.diff(small_original, small_database)
    assert (difference.changed, difference.significant, difference.passed) == (1, 1, False)
    assert "p = 0.9, γ = 0.95" in difference.details[0]


@pytest.mark.parametrize(
    ("damage", "check", "words"),
    [
        (f"DELETE FROM design WHERE id = {SEV}", "grid", "r = 4: the design is missing"),
        (f"DELETE FROM main_factor WHERE {ONE_ROW}", "grid", "lacks 4 factors"),
        (f"DELETE FROM main_factor WHERE design_id = {SEV}", "grid", "lacks 16 factors"),
        (
            f"UPDATE main_factor SET upper_only_upper = upper_only_upper / 2 WHERE {ONE_ROW}",
            "invariants",
            "lies inside upper",
        ),
        (
            f"UPDATE main_factor SET equal_tailed_upper = two_sided_upper * 0.99 WHERE {ONE_ROW}",
            "invariants",
            "inside two-sided",
        ),
        (
            f"UPDATE main_factor SET two_sided_upper = NULL WHERE {ONE_ROW}",
            "invariants",
            "a factor is missing",
        ),
        (f"UPDATE main_factor SET two_sided_confidence_error = 300 WHERE {ONE_ROW}", "errors", "3.00 u"),
        (f"UPDATE main_factor SET two_sided_upper = 'x' WHERE {ONE_ROW}", "file", "damaged"),
        ("DROP VIEW factors", "file", "no such table"),
    ],
)
def test_damage_is_named(damage, check, words, small_database, quick):
    sql(small_database, damage)
    assert any(words in failure for failure in failures(small_database)[check])


@pytest.mark.parametrize("share", [0.001, 0.1, 0.5, 0.99])
def test_a_truncated_file_fails(share, small_database, command):
    whole = small_database.read_bytes()
    small_database.write_bytes(whole[: int(len(whole) * share)])
    status, output, _ = command("verify", "--db", small_database)
    assert status == 1 and "FAILED" in output


def test_a_biased_estimator_is_caught_by_brute_force(small_grid, tmp_path, monkeypatch):
    honest = Logistic.mle
    with monkeypatch.context() as patch:
        patch.setattr(
            Logistic, "mle", lambda self, samples: (honest(self, samples)[0], honest(self, samples)[1] * 1.02)
        )
        tolstore.build(small_grid, tmp_path / "biased.sqlite", jobs=1)
    found = failures(tmp_path / "biased.sqlite")
    assert list(found) == ["coverage"]
    assert all(failure.startswith("logistic") for failure in found["coverage"])


def test_a_disagreement_with_a_paper_is_named(tmp_path, monkeypatch, quick):
    grid = tmp_path / "g.toml"
    grid.write_text('family = "logistic"\nn = 39\nr = 16\ncontent = 0.9\nconfidence = 0.9')
    honest = Logistic.mle
    monkeypatch.setattr(
        Logistic, "mle", lambda self, samples: (honest(self, samples)[0], honest(self, samples)[1] * 1.05)
    )
    tolstore.build(grid, tmp_path / "t.sqlite", jobs=1)
    assert "YHEM2018 Table 4" in failures(tmp_path / "t.sqlite")["published"][0]


def test_another_seed_passes_diff(small_grid, small_original, tmp_path):
    tolstore.build(small_grid, tmp_path / "other.sqlite", jobs=1, seed=7)
    difference = tolstore.diff(small_original, tmp_path / "other.sqlite")
    assert difference.passed and difference.changed > 100


def test_additions_pass_diff_and_removals_fail(small_database, small_original, command):
    sql(small_database, f"DELETE FROM design WHERE id = {SEV}")
    status, output, _ = command("diff", small_original, small_database)
    assert status == 1 and "0 added, 16 removed" in output
    status, output, _ = command("diff", small_database, small_original)
    assert status == 0 and "16 added, 0 removed" in output
