"""What the user says about a file."""

from types import SimpleNamespace
from typing import Any

Choice = str | int  # a column, by name or by position


class Options(SimpleNamespace):
    """The keywords of `read_samples`, as attributes. Its signature is the one place that declares them."""

    def but(self, **changes: Any) -> "Options":
        return Options(**vars(self) | changes)

    @property
    def names_values(self) -> bool:
        """Whether the user has said where the values are, so that other columns can only cause a warning."""
        return any(choice is not None for choice in (self.column, self.stack, self.lower))

    @property
    def settles_status(self) -> bool:
        """Whether the user has said which column holds the status, or that none does."""
        return self.status is not None or self.failed_when_filled is not None
