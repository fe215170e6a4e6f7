"""Stored p-values of the test of fit, and their tables in a database."""

import json
import shutil

import numpy as np
import pytest
from support import ROOT, run, sql
from tampering import change_factor

import tolstore
from tolgen.engine.solving import Effort, solve
from tolgen.spec.design import FIT_TEST, Design
from tolgen.spec.question import CRITICAL_VALUE, CRITICAL_VALUES, Question
from tolgen.spec.schemes import Progressive, TypeOne
from tolstore.lookup.path import shipped

DATA = ROOT / "tests" / "data"
GRID = 'family = "weibull"\nkind = "fit-test"\nn = [6, 10]\nr = 4'


@pytest.mark.parametrize(
    ("family", "n", "r"),
    [
        ("normal", 37, 37),
        ("sev", 77, 16),
        ("lev", 10, 3),
        ("rayleigh", 54_321, 8),
        ("laplace", 17, 14),
        ("exponential", 29, 29),
    ],
)
def test_a_stored_p_value_agrees_with_a_fresh_simulation(family, n, r):
    questions = [Question(CRITICAL_VALUE, None, level) for level in (0.5, 0.953, 0.9988)]
    fresh = solve(Design.stopped_at(family, FIT_TEST, n, r), questions, Effort(seed=1)).solutions
    for question, solution in fresh.items():
        found = shipped().fit_p_value(Design.stopped_at(family, "mle", n, r), solution.upper)
        assert abs(found.p_value - (1 - question.level)) < 3.5 * np.hypot(
            found.error, solution.confidence_error
        )
        assert found.error < 0.06 * found.p_value and found.runs > 10_000 and not found.is_upper_bound


@pytest.mark.parametrize("family", ["normal", "logistic", "sev", "lev", "rayleigh", "exponential", "laplace"])
def test_every_size_has_p_values_that_fall_to_a_bound(family):
    sizes = [3, 4, 9, 15, 16, 31, 500, 7001, 250_000, 999_999, 1_000_000]
    for n, r in {(a, b) for a in sizes for b in (*sizes, a - 1, a // 2, a // 2 + 1) if 3 <= b <= a}:
        design = Design.stopped_at(family, "mle", n, r)
        found = [
            shipped().fit_p_value(design, each * r / n) for each in (-9, 0.2, 0.3, 0.45, 0.9, 1.4, np.inf)
        ]
        p_values = [each.p_value for each in found]
        assert p_values == sorted(p_values, reverse=True)
        assert (p_values[0], p_values[-1], found[-1].is_upper_bound) == (1, 0.001, True)


def test_what_has_no_table_has_no_p_value():
    for design in (
        Design.stopped_at("sev", "mle", 9, 2),
        Design("sev", "mle", 2),
        Design("sev", "mle", 40, TypeOne(0.5)),
        Design("sev", "mle", 8, Progressive((2, 0, 0, 2))),
        Design("normal", "mle", 20, known="scale"),
    ):
        assert shipped().fit_p_value(design, 0.5) is None
    assert shipped().fit_p_value(Design("sev", "mle", 20), np.nan) is None


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_file_has_no_p_values_until_it_is_topped_up(version, tmp_path):
    path, design = (
        shutil.copyfile(DATA / f"format-{version}.sqlite", tmp_path / "old.sqlite"),
        Design.stopped_at("sev", "mle", 10, 4),
    )
    assert tolstore.open(path).fit_p_value(design, 0.2) is None
    (tmp_path / "fit.toml").write_text(GRID)
    assert tolstore.build(tmp_path / "fit.toml", path, jobs=1).computed == 2
    assert 0 < tolstore.open(path).fit_p_value(design, 0.2).p_value < 1
    difference = tolstore.diff(DATA / f"format-{version}.sqlite", path)
    assert (difference.added, difference.removed, difference.changed) == (2 * len(CRITICAL_VALUES), 0, 0)
    assert sql(path, "SELECT count(*) FROM all_factors") == [(144,)]


def test_a_p_value_needs_no_scipy():
    program = (
        "import sys, tolstore; from tolgen.spec.design import Design\n"
        "assert tolstore.open().fit_p_value(Design.stopped_at('normal', 'mle', 77, 50), 0.3)\n"
        "assert 'scipy' not in sys.modules"
    )
    assert run("-c", program).returncode == 0


def test_the_tables_are_in_a_view_and_in_info(command):
    path = DATA / "format-3.sqlite"
    ((statistic,),) = sql(path, "SELECT statistic FROM critical_values WHERE n = 10 AND p_value = 0.05")
    found = tolstore.open(path).fit_p_value(Design.stopped_at("sev", "mle", 10, 4), statistic)
    assert found.p_value == pytest.approx(0.05)
    facts = json.loads(command("info", "--db", path, "--json")[1])
    assert (facts["fit_test_tables"], facts["factors"]) == (2, 144)


def test_verify_and_diff_find_a_wrong_critical_value(tmp_path, quick_verify):
    path = shutil.copyfile(DATA / "format-3.sqlite", tmp_path / "changed.sqlite")
    design = Design.stopped_at("sev", FIT_TEST, 10, 4)
    change_factor(path, design, CRITICAL_VALUES[17], upper=lambda value: 2 * value)
    assert {check.name for check in tolstore.verify(path, jobs=1).checks if check.failures} == {
        "checksums",
        "invariants",
    }
    assert tolstore.diff(DATA / "format-3.sqlite", path).significant == 1
    with pytest.raises(tolstore.DatabaseError, match="checksum"):
        tolstore.open(path).fit_p_value(design, 0.2)


def test_the_nightly_job_rejects_tables_of_another_statistic(tmp_path, quick_verify, monkeypatch):
    from tolgen.engine import critical_values

    (grid := tmp_path / "fit.toml").write_text(GRID)
    assert tolstore.nightly(grid, tmp_path / "live.sqlite", jobs=1).published
    right = critical_values.anderson_darling
    monkeypatch.setattr(critical_values, "anderson_darling", lambda *arguments: 1.1 * right(*arguments))
    report = tolstore.nightly(grid, tmp_path / "live.sqlite", from_scratch=True, jobs=1)
    assert [check.name for check in report.verification.checks if check.failures] == ["coverage"]
    assert report.outcome == "rejected"


@pytest.mark.parametrize(("line", "cause"), [("r = 2", "from 3"), ('known = "scale"', "takes no estimator")])
def test_a_grid_asks_only_for_tests_that_exist(line, cause, tmp_path):
    (grid := tmp_path / "fit.toml").write_text(f'family = "normal"\nkind = "fit-test"\nn = 6\n{line}')
    with pytest.raises(tolstore.ArgumentError, match=cause):
        tolstore.build(grid, tmp_path / "new.sqlite", dry_run=True)
