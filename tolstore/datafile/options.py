"""What the user says about a file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

Choice = str | int


@dataclass(frozen=True)
class Options:
    """The keywords of `read_samples`."""

    column: Choice | Sequence[Choice] | None = None
    status: Choice | None = None
    failed: str | int | None = None
    count: Choice | None = None
    by: Choice | Sequence[Choice] = ()
    censoring: str | None = None
    n: int | None = None
    positive: bool = False
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    header: int | None = None
    lower: Choice | None = None
    upper: Choice | None = None
    pool: bool = False
    where: str | Sequence[str] = ()
    removals: Iterable[int] | None = None
    batch: Choice | None = None
    on: Choice | Sequence[Choice] = ()
