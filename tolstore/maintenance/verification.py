"""Checking a database: its file, its grids, its invariants, the papers, and brute-force coverage."""

import math
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from tolgen.engine.coverage import Coverage, brute_force, chance_limit
from tolgen.errors import WorkerError
from tolgen.families import FAMILIES, Family, register_family
from tolgen.fitting.sampling import GROUP_ABOVE
from tolgen.grids.grid import Task
from tolgen.grids.workers import checked_jobs, on_this_machine
from tolgen.kinds import sides_of
from tolgen.laws import accuracy
from tolgen.spec.checks import checked_seed
from tolgen.spec.design import FIT_TEST, Design
from tolgen.spec.question import Question, Solution
from tolstore.database.reader import Reader
from tolstore.database.stored import StoredDesign
from tolstore.errors import DamagedDatabaseError
from tolstore.maintenance.damage import read_listed, recorded_tasks
from tolstore.maintenance.invariants import broken_invariants
from tolstore.maintenance.published import published_rows
from tolstore.resources import DEFAULT_DATABASE
from tolstore.text.results import Result

_COVERAGE_DESIGNS = 72
_COVERAGE_QUESTIONS = 12
_COVERAGE_VALUES = 16_000_000  # drawn for each design
_COVERAGE_RUNS = 600_000
_SHOWN_FAILURES = 20


@dataclass(frozen=True)
class Check(Result):
    """One check of a database: what it looked at, and a line for each fault that it found."""

    name: str
    summary: str
    failures: tuple[str, ...] = ()

    def __str__(self) -> str:
        lines = [f"{'FAILED' if self.failures else 'ok':<7}{self.name}: {self.summary}"]
        lines += [f"         {failure}" for failure in self.failures[:_SHOWN_FAILURES]]
        if len(self.failures) > _SHOWN_FAILURES:
            lines.append(f"         and {len(self.failures) - _SHOWN_FAILURES:,} more")
        return "\n".join(lines)


@dataclass(frozen=True)
class Verification(Result):
    """Every check that was made of a database. It has `passed` if none found a fault."""

    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        return not any(check.failures for check in self.checks)

    def __str__(self) -> str:
        return "\n".join([*map(str, self.checks), "passed" if self.passed else "FAILED"])


def verify(db: str | os.PathLike[str] = DEFAULT_DATABASE, *, seed: int = 0, jobs: int = -1) -> Verification:
    """Check a database's file, checksums, grids, invariants, errors, printed factors and true coverage.

    Args:
        db: The database, by default the shipped one.
        seed: Chooses the designs whose coverage is simulated by brute force.
        jobs: Worker processes for that, by default one per core.

    Returns:
        A `Verification`, with a `Check` for each of those. Damage is a failed check, not an exception.

    Raises:
        DatabaseError: If the file is missing, or is not ours.
        WorkerError: If the workers keep dying.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     grid, db = pathlib.Path(folder, "grid.toml"), pathlib.Path(folder, "my.sqlite")
    ...     _ = grid.write_text('family = "normal"\\nn = 5\\ncontent = 0.9')
    ...     _ = tolstore.build(grid, db)
    ...     tolstore.verify(db).passed
    True
    """
    seed, jobs = checked_seed(seed), checked_jobs(jobs)
    try:
        with closing(Reader(Path(db))) as reader:
            file = _check_file(reader)
            if file.failures:
                return Verification((file,))
            return Verification((file, *_check_factors(reader, seed, jobs)))
    except DamagedDatabaseError as error:
        return Verification((Check("file", "it cannot be read", (str(error),)),))


def _check_file(reader: Reader) -> Check:
    summary = f"format {reader.format_version}, {reader.path.stat().st_size:,} bytes"
    return Check("file", summary, tuple(reader.file_faults()))


@dataclass
class _Findings:
    """What one pass over the designs gathers. Only the sampled designs stay in memory."""

    factors: int = 0
    compared: int = 0
    below_standard: int = 0
    failures: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))


def _check_factors(reader: Reader, seed: int, jobs: int) -> Iterator[Check]:
    designs, found = reader.designs(), _Findings()
    wanted, found.failures["grid"] = recorded_tasks(reader)
    intact = []
    grid_designs = len(wanted)
    printed = defaultdict(list)
    for row in published_rows():
        printed[row.request.design].append(row)
    for design in designs:
        stored, tasks = read_listed(reader, design), wanted.pop(design, [])
        if stored is None:
            found.failures["checksums"].append(f"{design}: it is too damaged to be read")
            continue
        intact += [design] if stored.intact else []
        found.factors += len(stored.layout.questions) * (design.estimator != FIT_TEST)
        for check, failure in _design_failures(stored, tasks, found):
            found.failures[check].append(f"{design}: {failure}")
        for row in printed.get(design, []):
            if (position := stored.layout.row.get(row.request.question)) is not None:
                found.compared += 1
                ours = stored.solution(position)
                found.failures["published"] += [
                    f"{design}: {row.request.question}: {name} differs from {row.source} by {difference:.4f}"
                    for name, difference in (
                        row.differences(ours) if _is_whole(ours, row.values) else {}
                    ).items()
                    if abs(difference) > row.bound(name) + _slack(ours, name, stored)
                ]
    found.failures["grid"] += [f"{design}: the design is missing" for design in wanted]
    for orphan in reader.orphans():
        found.failures["grid"].append(f"the factors of design number {orphan} have no design")

    looser = (
        f"; {found.below_standard:,} were asked for less than the standard" if found.below_standard else ""
    )
    tables = sum(design.estimator == FIT_TEST for design in designs)
    for name, summary in (
        ("checksums", f"{len(designs):,} designs"),
        ("grid", f"{grid_designs:,} designs wanted"),
        (
            "invariants",
            f"{found.factors:,} factors" + f", and {tables:,} tables of the test of fit" * bool(tables),
        ),
        ("errors", f"{len(designs):,} designs against the accuracy asked for{looser}"),
        ("published", f"{found.compared:,} printed rows"),
    ):
        yield Check(name, summary, tuple(found.failures[name]))
    yield _check_coverage(reader, intact, seed, jobs)


def _design_failures(stored: StoredDesign, tasks: list[Task], found: _Findings) -> Iterator[tuple[str, str]]:
    if not stored.intact:
        yield "checksums", "its factors are not those that were written"
    for task in tasks:
        if absent := [question for question in task.questions if question not in stored.layout.row]:
            yield "grid", f"it lacks {len(absent)} factors, such as {absent[0]}"
    for failure in broken_invariants(stored):
        yield "invariants", failure
    if stored.design.family not in FAMILIES:
        yield "errors", "its family is not registered, so it cannot be checked"
        return
    if stored.reshaped:
        yield "errors", "it was made for another family of that name"
    allowed = accuracy.allowed_units(stored.design, max([stored.record.runs, *(task.runs for task in tasks)]))
    found.below_standard += not stored.meets(accuracy.allowed_units(stored.design))
    if not stored.meets(allowed):
        worst = stored.layout.questions[np.nanargmax(stored.units)]
        yield "errors", f"{worst}: the error is {stored.worst_units:.2f} u, above {allowed:.2f} u"


def _is_whole(solution: Solution, printed: dict[str, float]) -> bool:
    return all(getattr(solution, name) is not None for name in printed)


def _slack(solution: Solution, name: str, stored: StoredDesign) -> float:
    """Return the allowance for our own noise in a design that was built below the standard."""
    return 4.5 * (getattr(solution, f"{name}_error") or 0) if stored.record.runs < accuracy.UNIT_RUNS else 0


def _check_coverage(reader: Reader, designs: list[Design], seed: int, jobs: int) -> Check:
    rng = np.random.default_rng(seed)
    samples = {}
    for design in _sampled(designs, rng):
        stored = reader.read(design)
        assert stored is not None
        known = [row for row, question in enumerate(stored.layout.questions) if sides_of(question.kind)]
        rows = sorted(rng.permutation(known)[:_COVERAGE_QUESTIONS].tolist())
        samples[design] = {stored.layout.questions[row]: stored.solution(row) for row in rows}
    calls = {
        design: partial(_simulate, FAMILIES[design.family], design, solutions, int(rng.integers(2**63)))
        for design, solutions in samples.items()
    }
    with closing(on_this_machine(calls, jobs if len(calls) > 8 else 1)) as finished:
        by_design = dict(finished)
    results = []
    for design in samples:
        if (coverages := by_design[design]) is None:
            raise WorkerError(f"the check of {design} keeps killing its worker, perhaps for lack of memory")
        results.append(coverages)
    count = sum(map(len, results))
    limit = chance_limit(count)
    failures = [
        f"{design}: {question}: {each.confidence:.5f} of {each.runs:,} runs, "
        f"{each.z:+.1f} standard errors off"
        for design, coverages in zip(samples, results, strict=True)
        for question, each in coverages.items()
        if not abs(each.z) <= limit
    ]
    largest = max((abs(each.z) for coverages in results for each in coverages.values()), default=math.nan)
    summary = f"{count} factors of {len(samples)} designs"
    summary += f", at most {largest:.1f} standard errors off (limit {limit:.1f})"
    return Check("coverage", summary, tuple(failures))


def _sampled(designs: list[Design], rng: np.random.Generator) -> list[Design]:
    """Choose designs from each fitting routine in turn, so that a fault in any one of them is seen."""
    groups = defaultdict(list)
    for index in rng.permutation(len(designs)).tolist():
        if (design := designs[index]).family in FAMILIES:
            groups[design.family, design.estimator, design.scheme.name, design.known].append(design)
    in_turn = sorted((turn, each.key, each) for group in groups.values() for turn, each in enumerate(group))
    return [design for *_, design in in_turn[: max(_COVERAGE_DESIGNS, len(groups))]]


def _simulate(
    family: Family, design: Design, solutions: dict[Question, Solution], seed: int
) -> dict[Question, Coverage]:
    register_family(family)
    runs = min(_COVERAGE_RUNS, _COVERAGE_VALUES // min(design.failures, GROUP_ABOVE))
    return brute_force(design, solutions, runs, seed, grouped=True)
