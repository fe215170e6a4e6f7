"""Regenerate a live database: build beside it, verify, compare, and publish by an atomic replace.

Any failure leaves the live file as it was, and keeps the finished work for the next run.
"""

import argparse
import filecmp
import os
import secrets
import shutil
import sqlite3
import sys
import zlib
from datetime import UTC, datetime
from pathlib import Path

import tolstore
from tolgen.grids.grid import Grid
from tolstore.cli import BAD_INPUT, FAILED, INTERRUPTED
from tolstore.cli.build import add_work_options
from tolstore.database.outputs import write_text
from tolstore.database.writer import exclusive, is_new
from tolstore.errors import DamagedDatabaseError
from tolstore.maintenance.building import load_grid


def parse(words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grid", metavar="GRID", help="papers, standard or a TOML file")
    parser.add_argument("--db", type=Path, required=True, metavar="PATH", help="the live database")
    parser.add_argument(
        "--from-scratch", action="store_true", help="compute everything again instead of topping up"
    )
    parser.add_argument("--seed", type=int, metavar="S", help="default 0, or a new one with --from-scratch")
    parser.add_argument(
        "--accept-changes", action="store_true", help="publish although diff reports a change"
    )
    parser.add_argument("--report", type=Path, metavar="FILE", help="default PATH.report.txt")
    add_work_options(parser)
    return parser.parse_args(words)


def main(words: list[str] | None = None) -> int:
    arguments = parse(words)
    live = arguments.db.resolve()
    report = [f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC: grid {arguments.grid} into {live}"]
    destination = str(arguments.report or beside(live, "report.txt"))
    try:
        is_new(live)
        with exclusive(live):
            # A run that is killed must not leave the last run's success standing.
            write_text(f"{report[0]}\nUNFINISHED\n", destination)
            status = attempt(arguments, live, report)
            write_text("\n".join(report) + "\n", destination)
    except tolstore.TolstoreError as error:
        report.append(f"error: {error}")
        status = BAD_INPUT
    print("\n".join(report))
    return status


def attempt(arguments: argparse.Namespace, live: Path, report: list[str]) -> int:
    try:
        published = regenerate(arguments, live, report)
    except (tolstore.TolstoreError, OSError, sqlite3.Error) as error:
        report.append(f"NOT PUBLISHED: {error}")
        return BAD_INPUT if isinstance(error, tolstore.ArgumentError) else FAILED
    except KeyboardInterrupt:
        report.append("NOT PUBLISHED: interrupted")
        return INTERRUPTED
    return 0 if published else FAILED


def regenerate(arguments: argparse.Namespace, live: Path, report: list[str]) -> bool:
    exists = not is_new(live)
    grid = load_grid(arguments.grid)
    grid.tasks()  # a broken grid is refused before anything is copied
    candidate = prepare(live, grid, top_up=exists and not arguments.from_scratch)
    # Changes that were reported are published only on request. Any other run computes afresh.
    held = beside(candidate, "changed")
    if held.exists() and arguments.accept_changes:
        os.replace(held, candidate)
    held.unlink(missing_ok=True)
    seed = arguments.seed
    if seed is None:
        seed = secrets.randbelow(2**31) if arguments.from_scratch else 0
    if arguments.from_scratch:
        seed = resumed_seed(candidate, seed, chosen=arguments.seed is not None)

    work = {name: getattr(arguments, name) for name in ("jobs", "runs", "scheduler")}
    built = tolstore.build(arguments.grid, candidate, seed=seed, progress=True, **work)
    report.append(f"build: computed {built.computed:,} of {built.designs:,} designs with seed {seed}")
    report += [f"  failed: {design}: {cause}" for design, cause in built.failures.items()]
    if built.failures:
        report.append("NOT PUBLISHED: designs failed")
        return False

    verification = tolstore.verify(candidate, seed=secrets.randbelow(2**31), jobs=arguments.jobs or -1)
    report += ["verify:", str(verification)]
    if not verification.passed:
        # Resuming would find nothing to do and fail again, so the next run starts afresh.
        os.replace(candidate, beside(live, "rejected"))
        report.append(f"NOT PUBLISHED: verify failed; the file is kept as {beside(live, 'rejected')}")
        return False

    if exists:
        try:
            difference = tolstore.diff(live, candidate)
            summary, passed = str(difference), difference.passed
        except DamagedDatabaseError as error:
            summary, passed = str(error), False
        report += ["diff:", summary]
        if not (passed or arguments.accept_changes):
            os.replace(candidate, held)
            report.append("NOT PUBLISHED: if the change is intended, run again with --accept-changes")
            return False
    if exists and beside(live, "previous").exists() and filecmp.cmp(live, candidate, shallow=False):
        # Publishing would only push the real previous file out.
        for path in (candidate, beside(candidate, "lock")):
            path.unlink(missing_ok=True)
        report.append("UNCHANGED: the live file is up to date")
        return True
    publish(candidate, live, exists)
    report.append("PUBLISHED" + (f"; the old file is {beside(live, 'previous')}" if exists else ""))
    return True


def prepare(live: Path, grid: Grid, top_up: bool) -> Path:
    """The file to build in. It is resumed only for the same live file and a grid of the same name."""
    state = live.stat() if live.exists() else None
    origin = f"{state.st_mtime_ns:x}-{state.st_size:x}" if state else "none"
    origin += f"-{zlib.crc32(grid.name.encode()):x}"
    candidate = beside(live, f"candidate-{'top-up' if top_up else 'scratch'}-{origin}")
    for other in live.parent.iterdir():
        if other.name.startswith(beside(live, "candidate-").name) and f"-{origin}" not in other.name:
            other.unlink()
    if candidate.exists() and not is_readable(candidate):
        candidate.unlink()
    if top_up and not candidate.exists():
        draft = beside(candidate, "copy")
        draft.unlink(missing_ok=True)
        with tolstore.open(live):  # opening undoes a commit that was cut short
            shutil.copyfile(live, draft)
        os.replace(draft, candidate)
    return candidate


def is_readable(path: Path) -> bool:
    try:
        with tolstore.open(path) as store:
            return store.reader.query("PRAGMA quick_check") == [("ok",)]
    except tolstore.DatabaseError:
        return False


def resumed_seed(candidate: Path, seed: int, chosen: bool) -> int:
    """An unfinished regeneration keeps its seed, unless another was asked for."""
    if not candidate.exists():
        return seed
    with tolstore.open(candidate) as store:
        begun = [row[0] for row in store.reader.query("SELECT DISTINCT seed FROM design")]
    if chosen and begun != [seed]:
        candidate.unlink()
    return begun[0] if begun and not chosen else seed


def publish(candidate: Path, live: Path, exists: bool) -> None:
    """At every moment the live name leads to a whole file."""
    if exists:
        shutil.copymode(live, candidate)
        draft = beside(live, "previous.copy")
        draft.unlink(missing_ok=True)
        shutil.copy2(live, draft)
        flush(draft)
        os.replace(draft, beside(live, "previous"))
    flush(candidate)
    os.replace(candidate, live)
    beside(candidate, "lock").unlink(missing_ok=True)


def flush(path: Path) -> None:
    handle = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(f"{path.name}.{suffix}")


if __name__ == "__main__":
    sys.exit(main())
