"""The columns that one sample is read from, by their roles."""

from dataclasses import dataclass, field

from tolstore.datafile.layout.column import Column
from tolstore.datafile.log import ReadingLog
from tolstore.datafile.options import Options
from tolstore.datafile.questions import Reading, UnclearFileError


@dataclass
class Roles:
    """The columns that one sample is read from.

    Attributes:
        free: The columns that have no role.
        values: The values. With `upper`, they are the lower ends of intervals.
        censored: Beside `failures`, how many censored units each row has; otherwise their values.
        inspected: Beside `failures`, how many units were inspected at each row's time.
        units: The units that are written in the cells of the values, with "" for a column that has none.
    """

    free: list[Column]
    options: Options
    log: ReadingLog
    values: Column | None = None
    upper: Column | None = None
    minus: Column | None = None
    status: Column | None = None
    count: Column | None = None
    failures: Column | None = None
    censored: Column | None = None
    inspected: Column | None = None
    units: set[str] = field(default_factory=set)

    @property
    def unit(self) -> str:
        return max(self.units, default="")

    @property
    def value(self) -> Column:
        """The values, once they are chosen."""
        assert self.values
        return self.values

    @property
    def numeric(self) -> list[Column]:
        return [column for column in self.free if column.is_numeric]

    def take(self, **columns: Column | None) -> None:
        """Give each column the role that its keyword names, which `explain` then shows."""
        for role, column in columns.items():
            if column:
                self.free = [each for each in self.free if each.position != column.position]
                if role != "unused" or column.position not in self.log.roles:
                    self.log.roles[column.position] = role
                if hasattr(self, name := "values" if role == "lower" else role):
                    setattr(self, name, column)

    def ask(self, problem: str, *readings: Reading, stop: bool = True) -> None:
        """Refuse the file with a question. Only warn, if the values are named or `stop` is false."""
        if stop and not self.options.names_values:
            raise UnclearFileError(problem, *readings)
        self.log.guess(f"{problem}, which the result does not allow for", *readings, is_remote=not stop)
