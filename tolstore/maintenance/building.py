"""Building a grid into a database, computing only what the file lacks."""

import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from joblib import effective_n_jobs

from tolgen.errors import ArgumentError
from tolgen.grids.cost import expected_seconds
from tolgen.grids.grid import Grid, Task, parse_grid
from tolgen.grids.sweep import sweep
from tolgen.kinds import KINDS
from tolgen.laws import accuracy
from tolgen.spec.checks import checked_runs, checked_seed, whole_number
from tolgen.spec.design import Design
from tolgen.spec.question import in_order
from tolstore.database.reader import Reader, StoredDesign
from tolstore.database.writer import is_new, open_writer
from tolstore.maintenance.progress import showing_progress
from tolstore.resources import DATA

_LARGEST_GRID_FILE = 5_000_000


@dataclass(frozen=True)
class BuildReport:
    """`reasons` counts the designs to compute by why. `failures` names those that could not be."""

    designs: int
    reasons: dict[str, int]
    factors: int
    expected_seconds: float
    computed: int
    failures: dict[Design, str]

    @property
    def planned(self) -> int:
        return sum(self.reasons.values())


def load_grid(grid: str | os.PathLike[str]) -> Grid:
    """A shipped grid by its name, or a TOML file."""
    if grid in _shipped_grids():
        return _shipped_grid(str(grid))
    path = Path(grid)
    if not path.is_file():
        raise ArgumentError(
            f"no grid {str(grid)!r}: give a TOML file, or one of {', '.join(_shipped_grids())}"
        )
    try:
        if path.stat().st_size > _LARGEST_GRID_FILE:
            raise ArgumentError(f"grid {path.name} is larger than {_LARGEST_GRID_FILE:,} bytes")
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise ArgumentError(f"cannot read grid {path}: {error.strerror}") from None
    except UnicodeError:
        raise ArgumentError(f"grid {path.name} is not text in UTF-8: save it as a TOML file") from None
    return parse_grid(path.name, text, _shipped_grid)


def build(
    grid: str | os.PathLike[str],
    db: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    runs: int | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    dry_run: bool = False,
    progress: bool = False,
) -> BuildReport:
    """Compute what `db` lacks of a grid. Each design is committed whole, so a stopped build resumes.

    `runs` is the accuracy in plain runs; without it each design meets the standard. `jobs` defaults to
    every core, and `scheduler` is the address of a Dask scheduler to use instead.
    """
    path, runs, seed = Path(db), checked_runs(runs), checked_seed(seed)
    jobs = effective_n_jobs(-1) if jobs in (None, -1) else whole_number("jobs", jobs, 1, 4096)
    loaded = load_grid(grid)
    wanted = loaded.tasks(runs)
    failures: dict[Design, str] = {}

    def report(work: list[Task], reasons: dict[str, int], computed: int) -> BuildReport:
        factors, seconds = sum(len(task.questions) for task in work), sum(map(expected_seconds, work))
        return BuildReport(len(wanted), reasons, factors, seconds / jobs, computed, failures)

    if dry_run:
        return report(*_plan(wanted, path), computed=0)
    with open_writer(path) as writer:
        work, reasons = _plan(wanted, path)
        writer.record_grid(loaded, runs)
        if work:
            writer.stamp()
            work.sort(key=expected_seconds, reverse=True)  # no long task is left to run alone at the end
            with (
                showing_progress(work, progress) as advance,
                closing(sweep(work, seed, jobs, scheduler)) as outcomes,
            ):
                for outcome in outcomes:
                    if outcome.solved:
                        writer.write(outcome)
                    else:
                        failures[outcome.task.design] = outcome.error
                    advance(outcome.task)
            writer.compact()
    return report(work, reasons, len(work) - len(failures))


def _plan(wanted: list[Task], path: Path) -> tuple[list[Task], dict[str, int]]:
    if is_new(path):
        return list(wanted), {"missing": len(wanted)}
    work, reasons = [], dict[str, int]()
    with closing(Reader(path)) as reader, reader.snapshot():
        for task in wanted:
            stored = reader.read(task.design)
            if reason := _reason_to_compute(task, stored):
                reasons[reason] = reasons.get(reason, 0) + 1
                work.append(_keeping(task, stored) if stored else task)
    return work, reasons


def _reason_to_compute(task: Task, stored: StoredDesign | None) -> str | None:
    if stored is None:
        return "missing"
    tests: dict[str, Callable[[], bool]] = {
        "damaged": lambda: not stored.intact,
        "made by an older method": lambda: stored.record.method_version < accuracy.METHOD_VERSION,
        "lacking factors": lambda: (
            task.questions != stored.layout.questions
            and not all(map(stored.layout.row.__contains__, task.questions))
        ),
        "less accurate than asked": lambda: not stored.meets(task.allowed_units),
    }
    return next((reason for reason, applies in tests.items() if applies()), None)


def _keeping(task: Task, stored: StoredDesign) -> Task:
    """A design is replaced whole, so it takes along the factors and the accuracy that it had."""
    questions = in_order({*task.questions, *(each for each in stored.layout.questions if each.kind in KINDS)})
    questions = task.questions if questions == task.questions else questions
    return Task(task.design, questions, max(task.runs, stored.record.runs))


def _shipped_grids() -> list[str]:
    return sorted(path.stem for path in (DATA / "grids").glob("*.toml"))


def _shipped_grid(name: str) -> Grid:
    if name not in _shipped_grids():
        raise ArgumentError(f"cannot include {name!r}: the shipped grids are {', '.join(_shipped_grids())}")
    return parse_grid(name, (DATA / "grids" / f"{name}.toml").read_text("utf-8"), _shipped_grid)
