"""Nightly runs that each meet a kill, a full disk or a leftover journal at a random point. Needs `fork`.

After each, the live file must pass `verify` and be wholly the old one or the new. The runs share a folder,
so each also inherits what the last ones left behind.
"""

import argparse
import os
import random
import resource
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import tolstore
from scripts.reporting import markdown_table, print_study
from tolstore.database.reader import Reader
from tolstore.maintenance import verification

FAULTS = ("kill", "kill inside a write", "full disk", "journal before the run", "journal during the run")
GRID = 'family = "sev"\nkind = "lower"\ncontent = 0.9\nn = {}'
SIZES, SEEDS = ([5], [5, 6]), (0, 1, 2)
WORK: dict[str, Any] = {"jobs": 1, "runs": 1000}
_STEPS = ("open", "os.rename", "os.remove", "os.chown", "os.chmod", "os.utime", "sqlite3.connect")
_MOST_STEPS = 70
_NO_FAULT = 99
# With so small a cache, changed pages reach the file long before the commit.
_DYING_WRITER = """
import os, sqlite3, sys
c = sqlite3.connect(sys.argv[1], timeout=0)
for each in ("PRAGMA cache_size = 1", "DELETE FROM design", "CREATE TABLE t AS SELECT zeroblob(300000)"):
    c.execute(each)
os.kill(os.getpid(), 9)
"""

Contents = dict[int, tuple[int, int]]


def leave_journal(path: Path) -> bool:
    """Kills a writer halfway through a transaction, unless the file is in use."""
    done = subprocess.run([sys.executable, "-IS", "-c", _DYING_WRITER, path], capture_output=True)
    return done.returncode == -signal.SIGKILL


def contents(path: Path) -> Contents:
    with closing(Reader(path)) as reader:
        designs = filter(None, map(reader.read, reader.designs()))
        return {each.design.n: (each.record.seed, each.record.checksum) for each in designs}


def run_with_fault(job: Callable[[], Any], live: Path, fault: str, rng: random.Random) -> str | None:
    """How the job ended, in a child of this warm process. None if it ended before the fault came."""
    # Steps are operations on the folder's files, from when the job takes over the last run's report.
    step, room = rng.randrange(_MOST_STEPS), rng.randrange(live.stat().st_size)
    begun, struck = False, fault == "journal before the run" and leave_journal(live)

    def count(event: str, details: tuple[Any, ...]) -> None:
        nonlocal begun, step, struck
        begun = begun or event == "os.truncate"
        if struck or not (begun and event in _STEPS and str(live.parent) in str(details[0])):
            return
        if (step := step - 1) < 0:
            struck = True
            if fault == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            elif fault == "journal during the run":  # if the file is held, at the next step
                struck = leave_journal(live)
            else:  # a write past the limit fails, or with the signal's default action kills
                signal.signal(signal.SIGXFSZ, signal.SIG_IGN if fault == "full disk" else signal.SIG_DFL)
                resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
                resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    if not (child := os.fork()):
        status = 3
        try:
            warnings.simplefilter("ignore", tolstore.TolstoreWarning)
            sys.addaudithook(count)
            status = 0 if job().passed else 1
        except tolstore.TolstoreError:
            status = 1
        finally:
            os._exit(status if struck or status == 3 else _NO_FAULT)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return "killed" if status < 0 else {0: "passed", 1: "failed", 3: "crashed", _NO_FAULT: None}[status]


def inspected(path: Path) -> Contents | None:
    """What a reader finds, or None if `verify` fails. It reads a copy, to leave the next run its journals."""
    with tempfile.TemporaryDirectory() as name:
        copy = Path(shutil.copytree(path.parent, Path(name, "copy")), path.name)
        return contents(copy) if tolstore.verify(copy, jobs=1).passed else None


def fault_run(folder: Path, runs: int, seed: int) -> tuple[Counter[tuple[str, str]], list[str]]:
    """How often each fault left the old file and the new, and whatever went wrong."""
    rng, grid, live = random.Random(seed), folder / "grid.toml", folder / "live" / "live.sqlite"
    previous, report = Path(f"{live}.previous"), Path(f"{live}.report.txt")
    live.parent.mkdir()
    grid.write_text(GRID.format(SIZES[-1]))
    built = {}
    for each in SEEDS:
        tolstore.nightly(grid, live, from_scratch=True, accept_changes=True, seed=each, **WORK)
        built[each] = contents(live)
    old, tally, faults = contents(live), Counter[tuple[str, str]](), list[str]()
    while tally.total() < runs and not faults:
        fault, way = FAULTS[tally.total() % len(FAULTS)], rng.choice(["scratch", "scratch", "top up", "undo"])
        sizes, settings = rng.choice(SIZES), dict[str, Any](WORK)
        if way == "undo" and previous.exists():
            settings, new = {"undo": True}, inspected(previous)
        elif way == "top up":
            sizes, new = SIZES[-1], built[0] | old
        else:
            settings |= {"from_scratch": True, "accept_changes": True, "seed": rng.choice(SEEDS)}
            new = {n: built[settings["seed"]][n] for n in sizes}
        if new == old:
            continue
        grid.write_text(GRID.format(sizes))
        report.write_text("PUBLISHED last night")
        ending = run_with_fault(partial(tolstore.nightly, grid, live, **settings), live, fault, rng)
        now, said = inspected(live), report.read_text("utf-8")
        claimed = any(line.startswith(("PUBLISHED", "UNDONE")) for line in said.splitlines())
        wrong = {
            "the live file fails verify": now is None,
            "the live file is neither the old nor the new": now not in (old, new),
            "the previous file fails verify": previous.exists() and inspected(previous) is None,
            "the job crashed": ending == "crashed",
            "its result is untrue": now != {"passed": new, "failed": old}.get(ending or "passed", now),
            "its report is untrue": "last night" in said or (claimed and now != new),
        }
        faults += [f"run {tally.total() + 1} ({way}, {fault}): {what}" for what in wrong if wrong[what]]
        tally[fault, "new" if now == new else "old"] += ending is not None
        old = now or old
    if not faults and not tolstore.nightly(grid, live, **WORK).passed:
        faults.append("a run without a fault did not recover")
    return tally, faults


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=250)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args(words)
    with (
        tempfile.TemporaryDirectory() as name,
        patch.object(verification, "_COVERAGE_RUNS", 2000),  # files are at stake here, not the method
        patch.object(secrets, "randbelow", lambda _: 0),
    ):
        tally, faults = fault_run(Path(name).resolve(), arguments.runs, arguments.seed)
    rows = [[fault, tally[fault, "old"], tally[fault, "new"]] for fault in FAULTS]
    return print_study(markdown_table(["Fault", "Left the old file", "Left the new file"], rows), faults)


if __name__ == "__main__":
    sys.exit(main())
