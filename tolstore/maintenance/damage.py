"""Reading a database that may be damaged, while trusting only what can be checked."""

from collections import defaultdict
from contextlib import closing
from pathlib import Path

from tolgen.errors import ArgumentError
from tolgen.grids.grid import Task
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolstore.database.reader import Reader
from tolstore.database.stored import StoredDesign
from tolstore.errors import DamagedDatabaseError


def read_listed(reader: Reader, design: Design) -> StoredDesign | None:
    """Return a design that the file lists, intact or not. None if it is too damaged to be read."""
    try:
        return reader.read(design)
    except DamagedDatabaseError:
        return None


def trusted_questions(stored: StoredDesign | None) -> tuple[Question, ...]:
    """Return a design's questions if they pass their own digest, even if its numbers are damaged."""
    return stored.layout.questions if stored and stored.layout.digest == stored.record.questions else ()


def recorded_tasks(reader: Reader) -> tuple[dict[Design, list[Task]], list[str]]:
    """Return what the file's grids ask of each design, and what is wrong with any grid."""
    wanted, grids = defaultdict(list), reader.grids()
    faults = [] if grids else ["the file records no grid"]
    for grid, runs in grids:
        try:
            for task in grid.tasks(runs):
                wanted[task.design].append(task)
        except ArgumentError as error:
            faults.append(str(error))
        except (TypeError, AttributeError):
            faults.append(f"the record of grid {grid.name} is damaged")
    return dict(wanted), faults


def is_sound(path: Path) -> bool:
    """Whether the file's structure is whole, so that a build can repair whatever else is wrong with it."""
    try:
        with closing(Reader(path)) as reader:
            reader.designs()
            reader.grids()
            return not reader.file_faults()
    except DamagedDatabaseError:
        return False


def is_whole(path: Path) -> bool:
    """Whether the file holds all that was written to it."""
    if not is_sound(path):
        return False
    with closing(Reader(path)) as reader, reader.snapshot():
        designs = (read_listed(reader, each) for each in reader.designs())
        return all(stored and stored.intact for stored in designs) and not reader.orphans()
