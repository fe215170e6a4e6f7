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
    stack: Choice | Sequence[Choice] | None = None
    skip_missing: bool = False
    failed_when_filled: Choice | None = None
    minus: Choice | None = None

    @property
    def names_values(self) -> bool:
        """Whether the user has said where the values are, so that other columns can only cause a warning."""
        return any(choice is not None for choice in (self.column, self.stack, self.lower))

    @property
    def settles_status(self) -> bool:
        """Whether the user has said which column holds the status, or that none does."""
        return self.status is not None or self.failed_when_filled is not None
