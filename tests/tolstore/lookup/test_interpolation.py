"""Interpolated factors and their errors, in the shipped database and in a user's."""

import csv
import multiprocessing
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from support import ROOT
from threadpoolctl import threadpool_info, threadpool_limits

import tolstore
from tolgen.engine.solving import Effort, solve
from tolgen.request import make_request
from tolgen.spec.question import CONTENT_KINDS
from tolstore.lookup.interpolation.levels import Levels
from tolstore.lookup.interpolation.stencils import VALUE, Stencils

with (ROOT / "tests/data/interpolation_cases.csv").open(encoding="utf-8") as file:
    CASES = list(csv.DictReader(file))


def interpolated(store, **asked):
    try:
        return store.factor(**asked, fallback=False)
    except tolstore.NotTabulatedError:
        return None


def scores(store, family, n, r, questions):
    """For each request that is served, its ends' largest distance from a fresh factor in reported errors."""
    asked = [{"family": family, "n": n, "r": r, **question} for question in questions]
    requests = [make_request(**each) for each in asked]
    fresh = solve(requests[0].design, [each.question for each in requests], Effort(seed=3)).solutions
    return [
        max(
            abs(getattr(found, end) - getattr(truth, end))
            / np.hypot(getattr(found, f"{end}_error"), getattr(truth, f"{end}_error"))
            for end in ("lower", "upper")
            if getattr(truth, end) is not None
        )
        for each in asked
        if (found := interpolated(store, **each)) and (truth := fresh[found.question])
    ]


def across_the_tail(rng, count, kinds):
    tails, levels = np.geomspace(0.001, 0.25, count), rng.uniform(0.8, 0.99, count)
    return [
        {"content": 1 - a, "confidence": b, "kind": rng.choice(kinds)}
        for a, b in zip(tails, levels, strict=True)
    ]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['family']}-{case['n']}")
def test_factors_whose_errors_the_first_release_understated(case):
    found = tolstore.factor(
        case["family"],
        int(case["n"]),
        int(case["r"]),
        float(case["content"]),
        float(case["confidence"]),
        case["kind"],
    )
    right, rounding = float(case["computed_lower"]), 0.5 * 10 ** -len(case["computed_lower"].split(".")[1])
    assert abs(found.lower - right) <= 3 * np.hypot(found.lower_error, float(case["its_error"])) + rounding


@pytest.mark.parametrize("family", ["normal", "logistic", "sev", "lev", "rayleigh", "laplace"])
def test_errors_are_honest_for_few_failures_among_many_units(family):
    rng, found = np.random.default_rng(len(family)), []
    with tolstore.open() as store:
        for n, r in ((173, 3), (2935, 7), (1234, 23)):
            found += scores(
                store,
                family,
                n,
                r,
                across_the_tail(rng, 20, CONTENT_KINDS),
            )
    assert len(found) >= 30
    assert max(found) < 3.5


@pytest.mark.parametrize(
    ("n", "r"), [(75, 37), (75, 38), (76, 39), (76, 76), (77, 77), (333, 170), (4321, 2150)]
)
def test_laplace_errors_are_honest_around_the_median_and_for_either_parity(n, r):
    with tolstore.open() as store:
        found = scores(store, "laplace", n, r, across_the_tail(np.random.default_rng(n), 8, CONTENT_KINDS))
    assert len(found) >= 7
    assert max(found) < 3.5


def test_most_life_tests_need_no_simulation():
    rng = np.random.default_rng(0)
    with tolstore.open() as store:
        found = [
            interpolated(store, family=family, n=int(n), r=int(rng.integers(2, 31)), **question)
            for family in ("normal", "logistic", "sev", "lev", "rayleigh")
            for n in np.geomspace(31, 20_000, 12)
            for question in across_the_tail(rng, 12, CONTENT_KINDS)
        ]
    assert np.mean([each is not None for each in found]) >= 0.9


@pytest.fixture(scope="module")
def sparse(tmp_path_factory):
    """One row with nodes a factor of 2 apart, and beside it designs of other schemes."""
    grid = tmp_path_factory.mktemp("sparse") / "grid.toml"
    grid.write_text(
        'family = "sev"\nkind = "lower"\ncontent = [0.75, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999]\n'
        "confidence = [0.8, 0.9, 0.95, 0.99]\n"
        "[[block]]\nr = 5\nn = [14, 28, 56, 110, 230, 460, 920, 1800, 3600, 7300]\n"
        "[[block]]\nremovals = [0, 0, 0, 13995, 0]\n"
    )
    tolstore.build(grid, grid.with_suffix(".sqlite"), jobs=1)
    with tolstore.open(grid.with_suffix(".sqlite")) as store:
        yield store


def test_a_sparse_database_computes_what_it_cannot_interpolate_honestly(sparse):
    rng = np.random.default_rng(0)
    found = [
        each
        for n in (20, 40, 160, 300, 650, 2500, 4700)
        for each in scores(sparse, "sev", n, 5, across_the_tail(rng, 60, ["lower"]))
    ]
    assert 30 < len(found) < 400
    assert max(found) < 3


def test_other_schemes_are_neither_interpolated_nor_nodes(sparse):
    asked = {"family": "sev", "content": 0.77, "confidence": 0.9, "kind": "lower"}
    assert interpolated(sparse, **asked, n=7300, r=5)
    assert not interpolated(sparse, **asked, n=14_000, r=5)
    assert not interpolated(sparse, **asked, removals=[0, 0, 0, 13995, 0])
    assert not interpolated(sparse, **asked, n=7300, r=5, known="scale")


def random_frame(count):
    rng = np.random.default_rng(1)
    n = np.exp(rng.uniform(np.log(10), np.log(5000), count)).astype(int)
    return pd.DataFrame(
        {
            "family": "logistic",
            "n": n,
            "r": np.where(rng.random(count) < 0.3, n, rng.integers(n // 2, n * 9 // 10)),
            "content": rng.uniform(0.9, 0.999, count),
            "confidence": rng.uniform(0.8, 0.99, count),
            "kind": rng.choice(["lower", "two-sided"], count),
        }
    )


@pytest.mark.parametrize("family", ["logistic", "laplace"])
def test_one_request_and_many_agree(family):
    frame = random_frame(200).assign(family=family)
    together = tolstore.factors(frame, fallback=False)
    alone = [tolstore.factor(**row) for row in frame.to_dict("records")]
    for name, tolerance in (
        ("lower", 1e-10),
        ("adjusted_confidence", 1e-10),
        ("lower_error", 1e-2),
        ("confidence_error", 1e-2),
    ):
        expected = np.array([getattr(each, name) for each in alone], dtype=float)
        np.testing.assert_allclose(together[name], expected, rtol=tolerance)


def test_concurrent_calls_leave_blas_its_threads():
    frame = random_frame(9000)
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(4) as pool:
        before = threadpool_info()
        results = list(pool.map(lambda _: tolstore.factors(frame, fallback=False), range(4)))
        assert threadpool_info()[: len(before)] == before
    assert all(each.equals(results[0]) for each in results)


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_while_another_thread_reads_nodes(monkeypatch):
    inside, forked, normalised = threading.Event(), threading.Event(), Levels.normalised

    def held_up(*arguments):
        if not inside.is_set():
            inside.set()
            forked.wait(60)
        return normalised(*arguments)

    def look_up():
        return interpolator.one(request.design, request.question)

    monkeypatch.setattr(Levels, "normalised", held_up)
    request = make_request("sev", 500, 250, 0.93)
    with tolstore.open() as store, ThreadPoolExecutor(1) as pool:
        interpolator = store.interpolator
        in_parent = pool.submit(look_up)
        assert inside.wait(60)
        child = multiprocessing.get_context("fork").Process(
            target=lambda: sys.exit(not look_up()), daemon=True
        )
        child.start()
        forked.set()
        child.join(60)
        assert child.exitcode == 0 and in_parent.result()


def test_stencils_reproduce_polynomials_and_bound_their_error():
    nodes = np.array([0, 0.3, 1, 1.4, 2.2, 3, 3.5, 4.4])
    stencils = Stencils([[5.0], nodes], widest_gap=2, shares=(1, 0.5))
    x = np.concatenate([np.random.default_rng(0).uniform(0, 4.4, 200), nodes])
    cell, served = stencils.locate(1, x)
    assert served.all() and not stencils.locate(1, np.array([-0.01, 4.41]))[1].any()
    at, weights = nodes[stencils.nodes[cell] - 1], stencils.weights(cell, x)
    assert (weights[:, VALUE] * at**5).sum(axis=1) == pytest.approx(x**5, abs=1e-9)
    for turn in np.linspace(0, 4.4, 23):
        value, *terms = (weights * np.hypot(1, at - turn)[:, None]).sum(axis=2).T
        assert (np.abs(value - np.hypot(1, x - turn)) <= 3 * np.hypot(*terms) + 1e-12).all()
