"""The speed of lookups as a user gets it, each beside its yardstick.

Usage: python -m scripts.benchmarks.lookup [DATABASE]. Each measurement has a new process and an empty cache.
"""

import gc
import json
import os
import statistics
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
from scripts.reporting import Figure, report, run_python, seconds
from tolstore.database.format import connect
from tolstore.lookup.frames import Rows
from tolstore.resources import DEFAULT_DATABASE

ROUNDS = 3
SAMPLED_ROWS = 60  # of each group that is too slow to run whole
MIX = "every family but Laplace"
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
        run = run_python("-m", "scripts.benchmarks.lookup", database, work.__name__, *files)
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
        _in_reads(f"{what} that the database answers, of {MIX}", first, bare, 30),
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


def time_frame(database: Path, file: Path) -> float:
    frame, store = pd.read_pickle(file), tolstore.open(database)
    if len(frame) <= SAMPLED_ROWS:  # imports must not be scaled up with a sample
        store.factors(family=["sev", "exponential"], n=5, content=0.9999)
    return seconds(lambda: store.factors(frame))


def a_million_rows(database: Path, folder: Path) -> list[Figure]:
    """Every row is counted. Those that take milliseconds each are timed on a sample."""
    frame = random_requests(1_000_000, 3)
    frame.loc[::4, ["content", "confidence"]] = 0.9, 0.95
    figures, total = [], 0.0
    for group, rows in frame.groupby(row_groups(frame, database)):
        whole = group in (TABULATED, "exact normal")
        distinct = rows if whole else rows.drop_duplicates()
        timed = rows if whole else distinct.sample(min(SAMPLED_ROWS, len(distinct)), random_state=0)
        timed.to_pickle(folder / "rows.pickle")
        taken, megabytes = in_a_new_process(time_frame, database, folder / "rows.pickle")
        total += (taken := taken * len(distinct) / len(timed))
        what = f"Of those, the {len(rows):,} that are {group}"
        if not whole:
            figures.append(Figure(what, f"about {taken:,.0f} s, scaled from {len(timed)} rows"))
        elif group == "exact normal":
            figures.append(Figure(what, f"{taken:.1f} s, {megabytes:.0f} MB"))
        else:
            rate = 1e6 * taken / len(rows)
            measured = f"{taken:.1f} s, which is {rate:.1f} s a million; {megabytes:.0f} MB"
            figures.append(Figure(what, measured, "10 s a million, 1 GB", rate <= 10 and megabytes < 1000))
    what = f"`factors` on a million random rows of {MIX}, a quarter at the usual levels, none left out"
    return [Figure(what, f"about {total / 60:.0f} min"), *figures]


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
    regular = tuple(family for family in FAMILIES if family != "rayleigh")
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


def main(words: list[str]) -> int:
    database = Path(words[0] if words else DEFAULT_DATABASE)
    if words[1:]:  # one measurement, for `in_a_new_process`
        print(json.dumps(globals()[words[1]](database, *map(Path, words[2:]))))
        return 0
    with tempfile.TemporaryDirectory() as name:
        single = [*stored_values(database), *single_requests(database, Path(name)), *exact_normal(database)]
        many = a_million_rows(database, Path(name))
    return report([*single, *many, cold_start(database), *live_computations()])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
