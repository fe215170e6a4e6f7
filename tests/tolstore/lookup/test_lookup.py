"""Lookups in the shipped database, and interpolation in any."""

import dataclasses
import json
import multiprocessing
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import run

import tolstore
from tolgen.laws import accuracy
from tolstore.lookup.path import shipped
from tolstore.maintenance.building import load_grid
from tolstore.maintenance.published import published_rows
from tolstore.resources import DEFAULT_DATABASE


def assert_close_to_fresh(found):
    fresh = tolstore.compute(
        found.family, found.n, found.r, found.content, found.confidence, found.kind, seed=3
    )
    for name in ("lower", "upper", "adjusted_confidence"):
        if getattr(fresh, name) is not None:
            error = np.hypot(getattr(found, f"{name}_error"), getattr(fresh, f"{name}_error"))
            assert abs(getattr(found, name) - getattr(fresh, name)) < 4.5 * error, (found, fresh)


def test_the_shipped_database_is_the_standard_grid_by_the_current_method():
    assert DEFAULT_DATABASE.stat().st_size <= 36_000_000
    assert tolstore.build("standard", DEFAULT_DATABASE, dry_run=True).reasons == {}


def test_every_published_row_is_in_the_papers_grid_and_agrees():
    papers = {task.design: task.questions for task in load_grid("papers").tasks()}
    assert len(published_rows()) == 856
    for row in published_rows():
        assert row.request.question in papers[row.request.design]
        ours = shipped().tabulated(row.request)
        assert ours.source == "table"
        assert all(
            abs(difference) <= row.bound(name) for name, difference in row.differences(ours).items()
        ), row


@pytest.mark.parametrize("family", ["normal", "logistic", "sev", "lev", "rayleigh"])
def test_interpolation_agrees_with_fresh_computations(family):
    rng = np.random.default_rng(len(family))
    for n, r, kind in [
        (17, 9, "lower"),
        (137, 81, "two-sided"),
        (4321, 4320, "equal-tailed"),
        (987_654, 700, "upper"),
    ]:
        found = tolstore.factor(
            family, n, r, rng.uniform(0.75, 0.999), rng.uniform(0.8, 0.99), kind, fallback=False
        )
        assert found.source == "interpolated"
        assert found.confidence_error <= accuracy.interpolation_units(found.design, r) * accuracy.unit(
            found.confidence
        )
        assert_close_to_fresh(found)


@pytest.mark.parametrize("asked", [{"kind": "mean"}, {"kind": "expectation-upper", "content": 0.93}])
def test_kinds_with_one_level_are_interpolated_too(asked):
    found = tolstore.factor("sev", 230, **asked)
    assert found.source == "interpolated"
    assert_close_to_fresh(found)


@pytest.mark.parametrize(
    "change",
    [
        {"r": 100, "content": 0.9991},
        {"confidence": 0.991},
        {"confidence": 0.7},
        {"family": "normal"},
        {"family": "exponential"},
        {"family": "laplace", "content": 0.9991},
        {"kind": "shortest"},
    ],
)
def test_no_extrapolation_and_no_interpolation_of_exact_designs(change):
    asked = {"family": "sev", "n": 137, "content": 0.93} | change
    with pytest.raises(tolstore.NotTabulatedError):
        tolstore.factor(**asked, fallback=False)
    assert tolstore.factor(**asked).source == "computed"


def test_factors_move_outward_through_every_source():
    levels = [0.7, 0.7499, 0.75, 0.77, 0.8999, 0.9, 0.9001, 0.98999, 0.99, 0.99001]
    factors = [tolstore.factor("weibull", 20, 15, 0.9, level) for level in levels]
    assert {each.source for each in factors} == {"table", "interpolated", "computed"}
    for end, outward in (("lower", -1), ("upper", 1)):
        values, errors = (
            np.array([getattr(each, name) for each in factors]) for name in (end, f"{end}_error")
        )
        assert (outward * np.diff(values) > -4 * np.hypot(errors[1:], errors[:-1])).all()


def test_a_users_database_is_interpolated_only_where_it_is_dense_enough(tmp_path):
    grid = tmp_path / "g.toml"
    grid.write_text(
        'family = "sev"\nkind = "lower"\ncontent = 0.9\nn = [2, 4, 9, 20, 26, 34, 44, 58, 75, 100, 9000]'
    )
    tolstore.build(grid, tmp_path / "g.sqlite", jobs=1)
    with tolstore.open(tmp_path / "g.sqlite") as store:
        assert_close_to_fresh(store.factor("sev", 50, content=0.9, kind="lower", fallback=False))
        for change in (
            {"n": 3},
            {"n": 6},
            {"n": 1000},
            {"n": 9001},
            {"r": 49},
            {"content": 0.91},
            {"confidence": 0.94},
        ):
            with pytest.raises(tolstore.NotTabulatedError):
                store.factor(
                    **{"family": "sev", "n": 50, "content": 0.9, "kind": "lower"} | change, fallback=False
                )


def look_up(n):
    return tolstore.factor("loglogistic", n, n // 2, 0.93, fallback=False)


def test_threads_share_a_store():
    sizes = list(range(200, 400)) * 2
    with tolstore.open() as store, ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda n: store.factor("loglogistic", n, n // 2, 0.93), sizes))
    assert found == [look_up(n) for n in sizes]


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_while_the_store_is_locked():
    with shipped().reader.snapshot(), shipped()._lock:
        pool = multiprocessing.get_context("fork").Pool(2)
    with pool:
        assert pool.map_async(look_up, range(500, 510)).get(60) == [look_up(n) for n in range(500, 510)]


def test_a_result_is_frozen_whole_and_readable():
    found = tolstore.factor("Weibull", 15, content=0.9)
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.lower = 0
    assert found == dataclasses.replace(found) == pickle.loads(pickle.dumps(found))
    assert (found.family, found.n, found.r, found.kind, found.confidence, found.approximate) == (
        "weibull",
        15,
        15,
        "two-sided",
        0.95,
        False,
    )
    assert all(word in found.text(verbose=True) for word in ("-4.72", "mle", "table", "±"))


@pytest.mark.parametrize("r", [0, 1, 99, None])
def test_an_implied_factor_prints_though_it_has_no_design(r):
    implied = dataclasses.replace(tolstore.factor("weibull", 15, content=0.9), r=r, method="calibrated")
    assert "weibull, n = 15" in str(implied) and (f"r = {r} " in str(implied)) == (r is not None)


def test_a_closed_store_says_so():
    with tolstore.open() as store:
        pass
    with pytest.raises(tolstore.DatabaseError, match="closed"):
        store.factor("sev", 5, content=0.9)


def test_an_unused_confidence_is_not_ignored_silently():
    with pytest.warns(tolstore.TolstoreWarning, match="no confidence level"):
        assert (
            tolstore.factor("sev", 9, content=0.9, confidence=0.99, kind="expectation-lower").confidence
            is None
        )


def test_an_interval_warns_of_it_too():
    with pytest.warns(tolstore.TolstoreWarning, match="no confidence level"):
        tolstore.interval([3, 4, 6, 7, 9], "normal", content=0.6, confidence=0.9, kind="expectation-lower")


def test_type_one_is_flagged_and_reproduces_the_locomotive_factors():
    found = tolstore.factor("loglogistic", 96, content=0.9, confidence=0.9, observed_fraction=0.3863)
    assert (found.lower, found.upper) == pytest.approx((-3.505, 3.779), abs=0.01)
    assert found.approximate and found.r is None
    assert "no failure" in " ".join(found.notes)


def test_the_command_prints_the_results_fields_without_heavy_imports():
    script = (
        "import sys; from tolstore.cli import main\n"
        "main('factor normal -n 137 -r 81 -p 93% -g 97 --json'.split())\n"
        "assert not {'scipy', 'pandas', 'sqlalchemy', 'joblib'} & set(sys.modules)"
    )
    result = run("-c", script)
    assert result.returncode == 0, result.stderr
    expected = dataclasses.asdict(tolstore.factor("normal", 137, 81, 0.93, 0.97))
    assert json.loads(result.stdout) == expected | {"notes": []}


@pytest.mark.parametrize(
    "words",
    [
        "",
        "factor",
        "factor sev -n 5 -r 6 -p .9",
        "factor sev -n x -p .9",
        "factor sev -n 5 -p nan",
        "factor sev -n 5 -p 1",
        "factor sev -n 5 -p .9 --kin lower",
        "factor sev -n 5 -r 4 -p .9999 --no-fallback",
        "build nowhere --db x",
    ],
)
def test_bad_commands_get_one_line_and_status_two(words, command):
    status, output, errors = command(*words.split())
    assert (status, output, errors.count("\n")) == (2, "", 1)


def test_info_counts_the_factors(small_database, command):
    facts = json.loads(command("info", "--db", small_database, "--json")[1])
    assert (facts["designs"], facts["factors"], facts["grids"]) == (12, 144, ["small.toml"])
    assert "logistic" in command("info", "--db", small_database)[1]
