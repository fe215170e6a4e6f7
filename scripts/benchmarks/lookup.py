"""The speed of lookups as a user gets it, each beside its yardstick.

Usage: python -m scripts.benchmarks.lookup [DATABASE] [--released CHECKOUT]. Each measurement has a new
process and an empty cache. CHECKOUT is one of version 1.0.0, with which repeated lookups are compared.
"""

import argparse
import gc
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import tolstore
from scripts.random_requests import FAMILIES, random_requests
from scripts.reporting import WRITE_OPTION, Figure, report, run_python, seconds
from tolgen.request import make_request
from tolstore.database.format import connect
from tolstore.lookup.frames import Rows
from tolstore.resources import DEFAULT_DATABASE

ROUNDS = 3
TABULATED = "answered by the database"


def microseconds(call: Callable[..., object], arguments: Sequence[Sequence[Any]]) -> float:
    def work() -> None:
        for each in arguments:
            call(*each)

    gc.collect()  # or the work would pay for what this script has imported
    return 1e6 * seconds(work) / len(arguments)


def bare_read(database: Path) -> float:
    """The least that SQLite can do: two numbers by primary key, from pages that it already holds."""
    connection = connect(database)
    keys = connection.execute("SELECT id FROM design LIMIT 1000").fetchall()
    sql = "SELECT n, r FROM design WHERE id = ?"
    return microseconds(lambda *key: connection.execute(sql, key).fetchone(), keys * 3)


def in_a_new_process(work: Callable[..., object], database: Path, *files: Path) -> tuple[Any, float]:
    """What `work` returns, and the peak memory in MB."""
    with tempfile.TemporaryDirectory() as cache:
        os.environ["TOLSTORE_CACHE"] = cache
        run = run_python("-m", "scripts.benchmarks.lookup", database, "--measure", work.__name__, *files)
    return json.loads(run.output), run.megabytes


def median_of_rounds(work: Callable[..., object], database: Path, *files: Path) -> list[float]:
    return np.median([in_a_new_process(work, database, *files)[0] for _ in range(ROUNDS)], axis=0).tolist()


def time_stored(database: Path) -> list[float]:
    designs = [
        (f, n, r) for f in ("sev", "logistic", "rayleigh") for n in range(5, 31) for r in range(2, n + 1)
    ]
    designs = [designs[index] for index in np.random.default_rng(0).permutation(len(designs))]
    look_up, before = partial(tolstore.open(database).factor, fallback=False), bare_read(database)
    first, again = (microseconds(look_up, [(*design, p) for design in designs]) for p in (0.9, 0.95))
    return [(before + bare_read(database)) / 2, first, again]


def stored_values(database: Path) -> list[Figure]:
    bare, first, again = median_of_rounds(time_stored, database)
    return [
        Figure("A bare `sqlite3` read", f"{bare:.1f} µs"),
        _in_reads("First lookup of a stored design", first, bare, 15),
        _in_reads("Another factor of that design", again, bare, 3),
    ]


_REPEATS = """
import time, tolstore
look_up = tolstore.open().factor
designs = [(f, n, r) for f in ("sev", "logistic") for n in range(5, 31) for r in range(2, n + 1)]
for p in (0.9, 0.95, 0.95):
    start = time.perf_counter()
    for design in designs:
        look_up(*design, p)
    print(1e6 * (time.perf_counter() - start) / len(designs))
"""


def repeated_requests(released: Path) -> list[Figure]:
    """Both versions run the same program, in turn, each from its own checkout."""

    def times(checkout: Path) -> list[float]:
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        output = subprocess.check_output([sys.executable, "-c", _REPEATS], cwd=checkout, env=environment)
        return [float(line) for line in output.split()]

    here = Path(tolstore.__file__).parents[1]
    (_, other, same), (_, other_was, same_was) = np.min([(times(here), times(released)) for _ in range(5)], 0)
    return [
        Figure(
            "A repeated request",
            f"{same:.1f} µs, against {same_was:.1f} in 1.0.0",
            "no slower",
            same <= same_was,
        ),
        Figure(
            "Another factor of a design that has been read",
            f"{other:.1f} µs, against {other_was:.1f} in 1.0.0",
        ),
    ]


def time_new_sizes(database: Path) -> list[float]:
    """Each call is first made on other sizes, which pays for its imports and its family's tables."""
    store, times = tolstore.open(database), [bare_read(database)]
    sizes = [20, 25, *range(30, 71)]

    def add(call: Callable[..., object], arguments: list[tuple[Any, ...]]) -> None:
        assert all(call(*each) for each in arguments[:2])
        times.append(microseconds(call, arguments[2:]))

    for family, ends in (("normal", (-3.1, 3.4)), ("weibull", (-5.5, 2.0))):
        requests = [make_request(family, n, content=0.9) for n in sizes]
        add(store.answer, [(request,) for request in requests])
        add(store.fit_p_value, [(request.design, 0.5) for request in requests])
        add(store.content_at, [(request.design, "two-sided", 0.95, *ends) for request in requests])
        add(store.content_at, [(request.design, "lower", 0.95, ends[0], None) for request in requests])
    add(store.fit_p_value, [(make_request("weibull", n, n // 2, 0.9).design, 0.2) for n in sizes])
    return times


def new_sizes(database: Path) -> list[Figure]:
    bare, *times = median_of_rounds(time_new_sizes, database)
    works = (
        "a two-sided factor",
        "a p-value of the test of fit",
        "a content within two ends",
        "one within one end",
    )
    names = [f"{family}, {work}" for family in ("normal", "Weibull") for work in works]
    names.append("Weibull with half censored, a p-value of the test of fit")
    return [
        _in_reads(f"A new n from 30 to 70: {name}", taken, bare)
        for name, taken in zip(names, times, strict=True)
    ]


def time_censored(database: Path, file: Path) -> float:
    rows, look_up = list(pd.read_pickle(file).itertuples(index=False)), tolstore.open(database).factor
    look_up("exponential", 5, content=0.9999)  # imports SciPy
    return microseconds(look_up, rows)


def censored_requests(database: Path, folder: Path) -> list[Figure]:
    figures = []
    for family in ("exponential", "laplace", "sev"):
        frame = random_requests(1200, 5, (family,)).query("r < n").iloc[:500]
        frame.to_pickle(folder / "rows.pickle")
        taken, _ = in_a_new_process(time_censored, database, folder / "rows.pickle")
        simulated = np.mean(row_groups(frame, database) == "simulated")
        what, measured = (
            f"Mean of 500 random censored {family} factors",
            f"{taken / 1000:.2f} ms; {simulated:.1%} simulated",
        )
        figures.append(Figure(what, measured, "at most 1% simulated", simulated <= 0.01))
    return figures


def time_requests(database: Path, file: Path) -> list[float]:
    rows = list(pd.read_pickle(file).itertuples(index=False))
    look_up, before = tolstore.open(database).factor, bare_read(database)
    first = microseconds(look_up, rows)
    again = microseconds(
        look_up, [(*row[:3], row.content - 1e-5, *row[4:]) for row in rows if row.content > 0.76]
    )
    return [(before + bare_read(database)) / 2, first, again]


def single_requests(database: Path, folder: Path) -> list[Figure]:
    frame = random_requests(4000, 2)
    groups = row_groups(frame, database)
    frame[groups == TABULATED].iloc[:2000].to_pickle(folder / "rows.pickle")
    bare, first, again = median_of_rounds(time_requests, database, folder / "rows.pickle")
    what = f"Mean of 2,000 random requests in a new process: the {np.mean(groups == TABULATED):.0%}"
    return [
        _in_reads(f"{what} that the database answers", first, bare, 25),
        _in_reads("The same designs again, at another p", again, bare),
    ]


def time_exact_normal(database: Path) -> list[float]:
    from scipy import stats
    from toleranceinterval.twoside import normal_factor

    rng = np.random.default_rng(0)
    sizes = rng.permutation(np.arange(101, 5000))[:1600].tolist()
    asked = [(n, rng.uniform(0.75, 0.999), rng.uniform(0.8, 0.99)) for n in sizes]
    store = tolstore.open(database)

    def ours(kind: str, n: int, p: float, g: float) -> float:
        return store.factor("normal", n, None, p, g, kind).upper or 0

    theirs = partial(normal_factor, method="exact")
    gap = max(abs(ours("two-sided", *each) / theirs(*each) - 1) for each in asked[:10])
    quantiles = [(g, n - 1, stats.norm.ppf(p) * n**0.5) for n, p, g in asked[300:600]]
    n, content, confidence = zip(*asked[600:], strict=True)
    return [
        microseconds(partial(ours, "two-sided"), asked[10:300]),
        microseconds(theirs, asked[10:40]),
        float(gap),
        microseconds(partial(ours, "upper"), asked[300:600]),
        microseconds(stats.nct.ppf, quantiles),
        seconds(lambda: store.factors(family="normal", n=n, content=content, confidence=confidence)),
    ]


def exact_normal(database: Path) -> list[Figure]:
    two, theirs, gap, one, quantile, frame = median_of_rounds(time_exact_normal, database)
    return [
        Figure(
            "An exact normal two-sided factor off the table, with SciPy imported",
            f"{two / 1000:.2f} ms: {theirs / two:.0f} × faster than `toleranceinterval`, within {gap:.0e}",
            "15 ×, 1e-8",
            theirs >= 15 * two and gap <= 1e-8,
        ),
        Figure(
            "The same, one-sided",
            f"{one / 1000:.2f} ms: {one / quantile:.1f} calls of `scipy.stats.nct.ppf`",
            "3",
            one <= 3 * quantile,
        ),
        Figure("`factors` on 1,000 different exact normal rows", f"{frame:.2f} s", "0.5 s", frame <= 0.5),
    ]


def row_groups(frame: pd.DataFrame, database: Path) -> pd.Series:
    """How each request is answered."""
    groups, rows = np.full(len(frame), TABULATED, dtype=object), Rows(frame, None)
    with tolstore.open(database) as store:
        for example, positions in rows.batches():
            found, _ = store.tabulated_arrays(example, *rows.numbers(example, positions))
            exact = example.design.family == "exponential" or example.design.estimator == "sd"
            groups[positions[np.isnan(found[:, -1])]] = f"exact {example.family}" if exact else "simulated"
    return pd.Series(groups, frame.index)


def time_frame(database: Path, file: Path) -> tuple[float, dict[str, int]]:
    frame, store, found = pd.read_pickle(file), tolstore.open(database), []
    taken = seconds(lambda: found.append(store.factors(frame)))
    return taken, found[0]["source"].value_counts().to_dict()


def a_million_rows(database: Path, folder: Path) -> Figure:
    frame = random_requests(1_000_000, 3)
    frame.loc[::4, ["content", "confidence"]] = 0.9, 0.95
    frame.to_pickle(folder / "rows.pickle")
    (taken, sources), megabytes = in_a_new_process(time_frame, database, folder / "rows.pickle")
    return Figure(
        "`factors` on a million random rows of every family, a quarter at the usual levels",
        f"{taken:.0f} s, {megabytes:.0f} MB; "
        + ", ".join(f"{count:,} {name}" for name, count in sources.items()),
        "60 s, 1 GB",
        taken <= 60 and megabytes <= 1000,
    )


def cold_start(database: Path) -> Figure:
    command = ["-m", "tolstore", "factor", "weibull", "-n", "15", "-p", "0.9", "--db", database]
    pairs = [(run_python(*command).seconds, run_python("-c", "import numpy").seconds) for _ in range(9)]
    ours, numpy = np.median(pairs, axis=0)
    return Figure(
        "`tolstore factor` from a cold start",
        f"{ours * 1000:.0f} ms: {ours / numpy:.1f} × importing NumPy",
        "2.5 ×",
        ours <= 2.5 * numpy,
    )


def live_computations() -> list[Figure]:
    figures = []
    tolstore.compute("sev", 5, content=0.9)  # imports
    regular = tuple(family for family in FAMILIES if family not in ("rayleigh", "laplace"))
    for families, count, limit in ((regular, 60, 1), (("rayleigh",), 20, 5), (("laplace",), 20, 5)):
        rows = random_requests(count, 4, families, largest_n=200).to_dict("records")
        times = [seconds(partial(tolstore.compute, **row)) for row in rows]
        figures.append(
            Figure(
                f"A live computation, n ≤ 200, {count} random requests: {', '.join(families)}",
                f"median {statistics.median(times):.2f} s, slowest {max(times):.2f} s",
                f"{limit} s",
                max(times) <= limit,
            )
        )
    return figures


def _in_reads(what: str, taken: float, bare: float, most: float | None = None) -> Figure:
    measured = f"{taken:.0f} µs: {taken / bare:.1f} bare reads"
    return Figure(what, measured, str(most), taken <= most * bare) if most else Figure(what, measured)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, parents=[WRITE_OPTION])
    parser.add_argument("database", nargs="?", type=Path, default=DEFAULT_DATABASE)
    parser.add_argument("--released", type=Path, metavar="CHECKOUT")
    parser.add_argument("--measure", nargs="+", help=argparse.SUPPRESS)  # for `in_a_new_process`
    arguments = parser.parse_args()
    if arguments.write and arguments.released:
        parser.error("the page holds no comparison with an earlier release: give --write or --released")
    database = arguments.database
    if arguments.measure:
        name, *files = arguments.measure
        print(json.dumps(globals()[name](database, *map(Path, files))))
        return 0
    figures = stored_values(database) + (repeated_requests(arguments.released) if arguments.released else [])
    with tempfile.TemporaryDirectory() as name:
        figures += single_requests(database, Path(name)) + censored_requests(database, Path(name))
        figures += [*new_sizes(database), *exact_normal(database), a_million_rows(database, Path(name))]
    return report([*figures, cold_start(database), *live_computations()])


if __name__ == "__main__":
    sys.exit(main())
