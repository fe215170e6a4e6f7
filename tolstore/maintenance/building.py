"""Building a grid into a database, computing only what the file lacks."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES
from tolgen.grids.cost import expected_seconds
from tolgen.grids.grid import Grid, Task, parse_grid
from tolgen.grids.sweep import sweep
from tolgen.grids.workers import checked_jobs
from tolgen.kinds import sides_of
from tolgen.laws import accuracy
from tolgen.messages import Message
from tolgen.spec.checks import checked_runs, checked_seed
from tolgen.spec.design import Design
from tolgen.spec.question import Question, in_order
from tolstore.database.format import FORMAT_VERSION, file_format
from tolstore.database.reader import Reader
from tolstore.database.stored import StoredDesign
from tolstore.database.writer import is_new, open_writer
from tolstore.errors import DamagedDatabaseError
from tolstore.maintenance.damage import is_sound, read_listed, recorded_tasks, trusted_questions
from tolstore.maintenance.progress import showing_progress
from tolstore.resources import DATA
from tolstore.text.results import Result

_LARGEST_GRID_FILE = 5_000_000


@dataclass(frozen=True)
class BuildReport(Result):
    """What a build did, or would do.

    Attributes:
        designs: How many the grid has, with any others that had to be repaired.
        reasons: The designs to compute, counted by why.
        factors: How many factors those hold.
        expected_seconds: A rough time for them.
        computed: How many designs were computed and saved.
        failures: The cause, for each design that could not be.
        notes: What else a user must know, such as that the file was migrated.
    """

    designs: int
    reasons: dict[str, int]
    factors: int
    expected_seconds: float
    computed: int
    failures: dict[Design, str]
    notes: tuple[str, ...] = ()

    @property
    def planned(self) -> int:
        return sum(self.reasons.values())

    def __str__(self) -> str:
        return "\n".join([*self.notes, self._summary()])

    def _summary(self) -> str:
        if not self.planned:
            return f"Nothing to do: all {self.designs:,} designs are up to date."
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.reasons.items())
        verb, count = (
            ("Computed", self.computed) if self.computed or self.failures else ("Would compute", self.planned)
        )
        return f"{verb} {count:,} of {self.designs:,} designs ({reasons})."


@dataclass
class _Plan:
    designs: int
    work: list[Task] = field(default_factory=list)
    reasons: dict[str, int] = field(default_factory=dict)
    failures: dict[Design, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def count(self, reason: str) -> None:
        self.reasons[reason] = self.reasons.get(reason, 0) + 1


def grid_files(grid: str | os.PathLike[str] | None) -> list[Path]:
    """Return the files that building and verifying a grid may read."""
    own = [] if grid is None or grid in _shipped_grids() else [Path(grid)]
    return [*own, *(DATA / "grids").glob("*.toml"), *(DATA / "published").glob("*.csv")]


def load_grid(grid: str | os.PathLike[str]) -> Grid:
    """Return a shipped grid by its name, or a TOML file."""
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
    """Compute what a database lacks of a grid, and repair its damaged designs.

    Each design is committed whole, so a build that was stopped resumes when it is run again.

    Args:
        grid: `papers`, `standard` or a TOML file.
        db: The database to create or top up. One of an older format is migrated if there is work to do.
        jobs: Worker processes, by default one per core.
        runs: The accuracy in plain runs. Without it each design meets the standard.
        seed: The seed of all simulation. A new seed alone recomputes nothing.
        scheduler: The address of a Dask scheduler, to use instead of this machine.
        dry_run: Report the work, and change nothing.
        progress: Show progress on standard error.

    Returns:
        A `BuildReport`. A design that cannot be computed is in its `failures`, and the others are kept.

    Raises:
        DatabaseError: If `db` is not ours, is being written, is damaged beyond repair, or cannot be saved.
        WorkerError: If the workers keep dying, or the cluster is lost.

    >>> tolstore.build("papers", "new.sqlite", dry_run=True).computed
    0
    """
    path, runs, seed, jobs = Path(db), checked_runs(runs), checked_seed(seed), checked_jobs(jobs)
    loaded = load_grid(grid)
    wanted = loaded.tasks(runs)

    def report(plan: _Plan, computed: int) -> BuildReport:
        factors = sum(len(task.questions) for task in plan.work)
        seconds = sum(map(expected_seconds, plan.work)) / jobs
        return BuildReport(plan.designs, plan.reasons, factors, seconds, computed, plan.failures, plan.notes)

    if dry_run:
        return report(_plan(wanted, path), computed=0)
    computed = 0
    with open_writer(path) as writer:
        plan = _plan(wanted, path)
        if plan.work and not is_sound(path):
            raise DamagedDatabaseError(f"{path} is damaged beyond its factors: build into a new file")
        if plan.work:
            writer.migrate()
        writer.record_grid(loaded, runs)  # every format keeps its grids alike
        if work := sorted(
            plan.work, key=expected_seconds, reverse=True
        ):  # no long task runs alone at the end
            writer.stamp()
            with (
                showing_progress(work, progress) as advance,
                closing(sweep(work, seed, jobs, scheduler)) as outcomes,
            ):
                for outcome in outcomes:
                    if outcome.solved:
                        writer.write(outcome)
                        computed += 1
                    else:
                        plan.failures[outcome.task.design] = outcome.error
                    advance(outcome.task)
            writer.compact()
    return report(plan, computed)


def _plan(wanted: list[Task], path: Path) -> _Plan:
    if is_new(path):
        return _Plan(len(wanted), list(wanted), {"missing": len(wanted)})
    plan, tasks = _Plan(len(wanted)), {task.design: task for task in wanted}
    with closing(Reader(path)) as reader, reader.snapshot():
        damaged = {}
        for design in reader.designs():
            stored, task = read_listed(reader, design), tasks.pop(design, None)
            if stored is None or not stored.intact:
                damaged[design] = trusted_questions(stored), [task] if task else []
                plan.designs += task is None
            elif task and (reason := _reason_to_compute(task, stored)):
                plan.count(reason)
                # A design is replaced whole, so it takes along the factors and the accuracy that it had.
                plan.work.append(_joined(design, stored.layout.questions, [task], stored.record.runs))
        recorded = recorded_tasks(reader)[0] if damaged else {}
    for task in tasks.values():
        plan.count("missing")
        plan.work.append(task)
    for design, (questions, asked) in damaged.items():
        # What it says of itself may be the damage, so the file's grids say what it is to hold.
        plan.count("damaged")
        asked += recorded.get(design, [])
        if asked or (questions and design.family in FAMILIES):
            least = 0 if asked else accuracy.UNIT_RUNS / accuracy.allowed_units(design) ** 2
            plan.work.append(_joined(design, questions, asked, least))
        else:
            plan.failures[design] = "it is damaged, and no grid says what it held: build into a new file"
    if plan.work and (old := file_format(path)) < FORMAT_VERSION:
        note = f"This build migrates the file from format {old} to format {FORMAT_VERSION}"
        plan.notes = (Message(note, ", which earlier releases cannot read.", code="migration"),)
    return plan


def _reason_to_compute(task: Task, stored: StoredDesign) -> str | None:
    tests: dict[str, Callable[[], bool]] = {
        "made for another family of that name": lambda: stored.reshaped,
        "made by an older method": lambda: stored.record.method_version < accuracy.METHOD_VERSION,
        "lacking factors": lambda: (
            task.questions != stored.layout.questions
            and not all(map(stored.layout.row.__contains__, task.questions))
        ),
        "less accurate than asked": lambda: not stored.meets(task.allowed_units),
    }
    return next((reason for reason, applies in tests.items() if applies()), None)


def _joined(design: Design, held: Iterable[Question], tasks: list[Task], least_runs: float) -> Task:
    asked = {question for task in tasks for question in task.questions}
    questions = in_order(asked | {each for each in held if sides_of(each.kind)})
    shared = next(
        (task.questions for task in tasks if task.questions == questions), questions
    )  # saves memory
    return Task(design, shared, max([least_runs, *(task.runs for task in tasks)]))


def _shipped_grids() -> list[str]:
    return sorted(path.stem for path in (DATA / "grids").glob("*.toml"))


def _shipped_grid(name: str) -> Grid:
    if name not in _shipped_grids():
        raise ArgumentError(f"cannot include {name!r}: the shipped grids are {', '.join(_shipped_grids())}")
    return parse_grid(name, (DATA / "grids" / f"{name}.toml").read_text("utf-8"), _shipped_grid)
