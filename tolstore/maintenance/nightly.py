"""Regenerating a live database: build beside it, verify, compare, and publish by an atomic replace."""

import filecmp
import os
import secrets
import warnings
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from tolgen.errors import ArgumentError, MissingExtraError, TolstoreError, TolstoreWarning
from tolgen.grids.workers import checked_jobs
from tolgen.spec.checks import checked_runs, checked_seed
from tolstore.database import journals
from tolstore.database.outputs import Place, refuse_to_replace, write_output
from tolstore.database.writer import exclusive, is_new
from tolstore.errors import DamagedDatabaseError, DatabaseError, WriteError
from tolstore.maintenance import publishing
from tolstore.maintenance.building import BuildReport, build, grid_files, load_grid
from tolstore.maintenance.candidates import Candidates, held_name, resumed_seed, state_of
from tolstore.maintenance.comparison import Difference, diff
from tolstore.maintenance.damage import is_sound, is_whole
from tolstore.maintenance.publishing import beside
from tolstore.maintenance.verification import Verification, verify
from tolstore.text.results import Result

Outcome = Literal["published", "unchanged", "undone", "held", "rejected", "failed", "unfinished"]
_HEADINGS = dict.fromkeys(("held", "rejected", "failed"), "NOT PUBLISHED")
# How the names of the files that the job keeps beside the live one go on.
_OWN_ENDINGS = (*journals.LEFTOVERS, ".lock", ".digests", ".previous", ".undone", ".rejected", ".candidate-")


@dataclass(frozen=True)
class NightlyReport(Result):
    """What one run of the nightly job did. It prints as the report that the job saves.

    Attributes:
        outcome: `published`, `unchanged` or `undone` on success. Otherwise the live file is as it was:
            `held` if `diff` failed, `rejected` if `verify` did, and `failed` for any other cause.
        detail: The cause, or what to do next.
        build: This, `verification` and `difference` are None for a step that gave no result.
    """

    grid: str | None
    db: Path
    started: datetime
    outcome: Outcome = "unfinished"
    detail: str = ""
    seed: int | None = None
    build: BuildReport | None = None
    verification: Verification | None = None
    difference: Difference | None = None
    notes: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return self.outcome in ("published", "unchanged", "undone")

    @property
    def published(self) -> bool:
        return self.outcome == "published"

    def __str__(self) -> str:
        work = f"grid {self.grid} into" if self.grid else "undo of"
        lines = [f"{self.started:%Y-%m-%d %H:%M} UTC: {work} {self.db}"]
        if built := self.build:
            lines.append(
                f"build: computed {built.computed:,} of {built.designs:,} designs with seed {self.seed}"
            )
            lines += [f"  failed: {design}: {cause}" for design, cause in built.failures.items()]
            lines += [f"  {note}" for note in built.notes]
        for name, step in (("verify", self.verification), ("diff", self.difference)):
            lines += [f"{name}:", str(step)] if step else []
        lines += [f"note: {note}" for note in self.notes]
        heading = _HEADINGS.get(self.outcome, self.outcome.upper())
        lines.append(f"{heading}{'; ' if self.published else ': '}{self.detail}" if self.detail else heading)
        return "\n".join(lines).encode(errors="replace").decode()  # a file's name need not be valid text


def nightly(
    grid: str | os.PathLike[str] | None,
    db: str | os.PathLike[str],
    *,
    from_scratch: bool = False,
    accept_changes: bool = False,
    undo: bool = False,
    seed: int | None = None,
    report: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    runs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> NightlyReport:
    """Build a candidate beside a live database, and publish it if it passes `verify` and `diff`.

    Whatever goes wrong, the live file is wholly the old one or wholly the new, and the next run resumes.

    Args:
        grid: `papers`, `standard` or a TOML file. It may be None with `undo`.
        db: The live database. The first run creates it.
        from_scratch: Compute everything again, instead of topping up a copy of the live file.
        accept_changes: Publish although `diff` fails, starting from the candidate that was held for that.
        undo: Build nothing, and put back the file from before the last publish.
        seed: The seed of all simulation: by default 0, or a new one with `from_scratch`.
        report: The file for the report, by default `db` with `.report.txt` added.
        jobs: Worker processes, by default one per core.
        runs: The accuracy in plain runs, in place of the standard.
        scheduler: The address of a Dask scheduler to build on.
        progress: Show the build's progress on standard error.

    Returns:
        A `NightlyReport`. A failed check, a lost worker or a full disk is its `outcome`, so test `passed`.

    Raises:
        ArgumentError: For a bad argument or grid.
        DatabaseError: If `db` is not ours or is being written, or there is nothing to undo.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     grid = pathlib.Path(folder, "grid.toml")
    ...     _ = grid.write_text('family = "normal"\\nn = 5\\ncontent = 0.9')
    ...     tolstore.nightly(grid, pathlib.Path(folder, "live.sqlite")).outcome
    'published'
    """
    if grid is None and not undo:
        raise ArgumentError("give a grid: papers, standard or a TOML file")
    run = _Run(None if undo else os.fspath(grid or ""), Path(db).resolve(), report, grid_files(grid))
    report_lock = run.claim_report()
    try:
        run.begin()
        seed = None if seed is None else checked_seed(seed)
        work = {"jobs": checked_jobs(jobs), "runs": checked_runs(runs), "scheduler": scheduler}
        if undo and (from_scratch or accept_changes):
            raise ArgumentError("undo builds nothing: leave out from_scratch and accept_changes")
        is_new(run.live)  # refuse a foreign file before leaving a lock beside it
        with exclusive(run.live):
            if undo:
                run.undo()
            else:
                try:
                    run.regenerate(from_scratch, accept_changes, seed, work | {"progress": progress})
                except (ArgumentError, MissingExtraError):
                    raise
                except (TolstoreError, OSError) as error:
                    run.stopped(error)
            run.save()
    except BaseException as error:
        run.stopped(error)
        run.save()
        if isinstance(error, OSError):
            raise WriteError(f"cannot write beside {run.live}: {error}") from None
        raise
    finally:
        report_lock.close()
    return run.result


class _Run:
    """Gathers the result step by step, so that a run that stops can still tell how far it came."""

    def __init__(self, grid: str | None, live: Path, report: Place | None, reads: list[Path]) -> None:
        self.live, self.result = live, NightlyReport(grid, live, datetime.now(UTC))
        self._report = None if report == "-" else Path(report or beside(live, "report.txt"))
        self._swap: tuple[os.stat_result, Outcome] | None = None  # the file that is about to go live
        refuse_to_replace(self._report, reads)
        for path in filter(None, (self._report, *reads)):
            name = os.path.normcase(path.resolve())
            if name.startswith(tuple(os.path.normcase(f"{live}{end}") for end in _OWN_ENDINGS)) or (
                path is self._report and name == os.path.normcase(live)
            ):
                raise ArgumentError(f"{path} is the database, or part of one: use another file")
        if not live.parent.is_dir():
            raise DatabaseError(f"cannot write {live}: the folder {live.parent} does not exist")

    def claim_report(self) -> ExitStack:
        """Lock the report, so that a second job is refused before it can overwrite the running job's."""
        held = ExitStack()
        if self._report and (self._report.is_file() or not self._report.exists()):
            try:
                held.enter_context(exclusive(self._report))
            except DatabaseError as error:  # any other cause is reported by the step that it stops
                if error.code == "locked":
                    raise DatabaseError(
                        f"another nightly job is running, and its report is {self._report}: wait for it",
                        code="locked",
                    ) from None
        return held

    def begin(self) -> None:
        """Replace the last report at once, so that a run that is killed cannot leave a success showing."""
        if self._report is None:
            return
        if self._report.is_dir() or not self._report.parent.is_dir():
            path, self._report = self._report, None
            raise ArgumentError(f"cannot write the report to {path}: give a file in a folder that exists")
        if self._report.is_file():
            try:
                os.truncate(self._report, 0)  # this needs no room on the disk
            except PermissionError:
                self._report.unlink()
        if self._report.is_file() or not self._report.exists():  # a pipe gets only the final report
            with suppress(ArgumentError):  # a full disk is reported by the step that it stops
                write_output(f"{self.result}\n", self._report)

    def save(self) -> None:
        try:
            if self._report:
                write_output(f"{self.result}\n", self._report)
        except ArgumentError as error:
            warnings.warn(f"the report was not saved: {error}", TolstoreWarning, stacklevel=3)

    def stopped(self, error: BaseException) -> None:
        cause = str(error) if isinstance(error, TolstoreError | OSError) else f"crashed: {error!r}"
        cause = "interrupted" if isinstance(error, KeyboardInterrupt) else cause
        if self._swap and self.live.exists() and os.path.samestat(self._swap[0], self.live.stat()):
            self._note(f"after the live file was replaced: {cause}")
            self._set(outcome=self._swap[1])
        else:
            self._set(outcome="failed", detail=cause)

    def regenerate(self, from_scratch: bool, accept: bool, seed: int | None, work: dict[str, Any]) -> None:
        live, grid = self.live, self.result.grid or ""
        loaded = load_grid(grid)
        loaded.tasks()  # a broken grid is refused before anything is copied
        journals.settle(live)
        exists, began_from, candidates = not is_new(live), state_of(live), Candidates(live, loaded)
        candidate = candidates.held(from_scratch) if accept else None
        if candidate is None:
            top_up = exists and not from_scratch
            if top_up and not is_sound(live):
                self._note("the live file is too damaged to top up, so everything is computed again")
                top_up = False
            candidate = candidates.working(top_up)
        if from_scratch and (seed := resumed_seed(candidate, seed)) is None:
            seed = secrets.randbelow(2**31)

        self._set(seed=seed or 0, build=(built := build(grid, candidate, seed=seed or 0, **work)))
        if built.failures:
            return self._set(outcome="failed", detail="designs failed")
        self._set(
            verification=(verified := verify(candidate, seed=secrets.randbelow(2**31), jobs=work["jobs"]))
        )
        if not verified.passed:
            # Resuming would find nothing to do and fail again, so the next run starts afresh.
            publishing.move(candidate, rejected := beside(live, "rejected"))
            return self._set(outcome="rejected", detail=f"verify failed; the file is kept as {rejected}")
        if exists and not self._agrees(candidate) and not accept:
            publishing.move(candidate, held_name(candidate))
            advice = "if the change is intended, run again with --accept-changes"
            return self._set(outcome="held", detail=advice)

        if state_of(live) != began_from:
            return self._set(outcome="failed", detail="something else changed the live file during this run")
        previous = beside(live, "previous")
        if exists and previous.exists() and filecmp.cmp(live, candidate, shallow=False):
            publishing.remove(candidate)  # publishing it would only push the real previous file out
            if candidates.held():
                self._note("an earlier candidate is still held for --accept-changes")
            return self._set(outcome="unchanged", detail="the live file is up to date")
        if exists:
            publishing.keep_previous(live)
        self._put_live(candidate, "published", f"the old file is {previous}" if exists else "")

    def undo(self) -> None:
        live, previous, undone = self.live, beside(self.live, "previous"), beside(self.live, "undone")
        journals.settle(live)
        journals.settle(previous)
        if not previous.exists() or (live.exists() and filecmp.cmp(live, previous, shallow=False)):
            raise DatabaseError(f"there is nothing to undo: no earlier file is kept as {previous}")
        if not is_whole(previous):
            raise DamagedDatabaseError(f"{previous} is damaged, so the live file stays as it is")
        if exists := live.exists():
            publishing.copy(live, undone)
        self._put_live(previous, "undone", f"the file that was live is {undone}" if exists else "")

    def _agrees(self, candidate: Path) -> bool:
        try:
            self._set(difference=(difference := diff(self.live, candidate)))
        except DamagedDatabaseError as error:
            self._note(f"diff could not compare the files: {error}")
            return False
        return difference.passed

    def _put_live(self, source: Path, outcome: Outcome, detail: str) -> None:
        self._swap = source.stat(), outcome
        if lost := publishing.publish(source, self.live):
            self._note(f"this user may not give the new file the old one's {' and '.join(lost)}")
        self._set(outcome=outcome, detail=detail)

    def _note(self, note: str) -> None:
        self._set(notes=(*self.result.notes, note))

    def _set(self, **fields: Any) -> None:
        self.result = replace(self.result, **fields)
