"""The papers' printed factors, which check ours and never replace them."""

import csv
from functools import cache
from typing import NamedTuple

from tolgen.request import Request, make_request
from tolgen.spec.question import Solution
from tolstore.resources import DATA

# The papers used 100,000 runs, so about half of their last digits are noise.
FACTOR_BOUND = 0.012  # absolute, plus the same share of the printed value
ADJUSTED_BOUND = 0.004


class Published(NamedTuple):
    """A printed row. `values` leaves out illegible cells, and `note` marks a misprint."""

    source: str
    request: Request
    values: dict[str, float]
    note: str

    def bound(self, field: str) -> float:
        return (
            ADJUSTED_BOUND if field == "adjusted_confidence" else FACTOR_BOUND * (1 + abs(self.values[field]))
        )

    def differences(self, ours: Solution) -> dict[str, float]:
        """Return our values less the printed ones, leaving out a cell that is noted as misprinted."""
        return {
            field: getattr(ours, field) - value
            for field, value in self.values.items()
            if not self.note.startswith(field)
        }


@cache
def published_rows() -> list[Published]:
    with (DATA / "published" / "factors.csv").open(encoding="utf-8", newline="") as file:
        return [_parsed(row) for row in csv.DictReader(file)]


def _parsed(row: dict[str, str]) -> Published:
    def numbers(*names: str) -> dict[str, float]:
        return {name: float(row[name]) for name in names if row[name]}

    arguments = numbers("n", "r", "m", "content", "confidence")
    request = make_request(row["family"], kind=row["kind"], estimator=row["estimator"], **arguments)
    return Published(row["source"], request, numbers("lower", "upper", "adjusted_confidence"), row["note"])
