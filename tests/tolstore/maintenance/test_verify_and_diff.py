import pytest
from support import SMALL_GRID, sql
from tampering import change_factor, drop_factors

import tolstore
from tolgen.families.logistic import Logistic
from tolgen.spec.design import Design
from tolgen.spec.question import CONTENT_KINDS, Question

SEV = "(SELECT id FROM design WHERE family = 'sev' AND n = 10 AND r = 4)"
DESIGN = Design.stopped_at("sev", "mle", 10, 4)


def asked(kind):
    return Question(kind, 0.9, 0.95)


def changing(kind, **changes):
    return lambda path: change_factor(path, DESIGN, asked(kind), **changes)


def failures(path):
    return {check.name: check.failures for check in tolstore.verify(path, jobs=1).checks if check.failures}


def test_a_sound_file_passes(small_database, command):
    status, output, _ = command("verify", "--db", small_database, "--jobs", 1)
    assert status == 0 and output.endswith("passed\n")


@pytest.mark.parametrize(
    ("kind", "end"), [(k, end) for k in CONTENT_KINDS for end in ("lower", "upper") if k == end or "-" in k]
)
def test_a_factor_changed_by_two_percent_fails_both(kind, end, small_database, small_original, quick_verify):
    change_factor(small_database, DESIGN, asked(kind), **{end: lambda stored: stored * 1.02})
    assert "sev (mle), n = 10, r = 4" in failures(small_database)["checksums"][0]
    difference = tolstore.diff(small_original, small_database)
    assert (difference.changed, difference.significant, difference.passed) == (1, 1, False)
    assert "p = 0.9, γ = 0.95" in difference.details[0]


@pytest.mark.parametrize(
    ("damage", "check", "words"),
    [
        (f"DELETE FROM design WHERE id = {SEV}", "grid", "r = 4: the design is missing"),
        (lambda path: drop_factors(path, DESIGN, asked("lower")), "grid", "lacks 1 factors"),
        (f"DELETE FROM block WHERE id / 65536 = {SEV}", "grid", "lacks 16 factors"),
        (changing("upper", upper=lambda stored: stored / 2), "invariants", "lies inside upper"),
        (changing("equal-tailed", upper=lambda stored: stored * 0.7), "invariants", "inside two-sided"),
        (changing("two-sided", upper=None), "invariants", "a factor is missing"),
        (changing("two-sided", confidence_error=lambda stored: 300), "errors", "3.00 u"),
        (
            f"UPDATE block SET digits = 'x' WHERE id / 65536 = {SEV}",
            "checksums",
            "not those that were written",
        ),
        ("DROP VIEW factors", "file", "no such table"),
    ],
)
def test_damage_is_named(damage, check, words, small_database, quick_verify):
    damage(small_database) if callable(damage) else sql(small_database, damage)
    assert any(words in failure for failure in failures(small_database)[check])


@pytest.mark.parametrize("share", [0.001, 0.1, 0.5, 0.99])
def test_a_truncated_file_fails(share, small_database, command):
    whole = small_database.read_bytes()
    small_database.write_bytes(whole[: int(len(whole) * share)])
    status, output, _ = command("verify", "--db", small_database)
    assert status == 1 and "FAILED" in output


def test_a_biased_estimator_is_caught_by_brute_force(tmp_path, monkeypatch):
    grid = tmp_path / "grid.toml"
    grid.write_text(SMALL_GRID.partition("[[block]]")[0].replace("[6, 10]", "10").replace("[4, 6]", "6"))
    honest = Logistic.mle
    with monkeypatch.context() as patch:
        patch.setattr(
            Logistic, "mle", lambda self, samples: (honest(self, samples)[0], honest(self, samples)[1] * 1.02)
        )
        tolstore.build(grid, tmp_path / "biased.sqlite", jobs=1)
    found = failures(tmp_path / "biased.sqlite")
    assert list(found) == ["coverage"]
    assert all(failure.startswith("logistic") for failure in found["coverage"])


def test_a_disagreement_with_a_paper_is_named(tmp_path, monkeypatch, quick_verify):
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
