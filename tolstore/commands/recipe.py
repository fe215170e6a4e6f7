"""What a user has asked for, at the terminal or on the page, and its keywords for the Python calls."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tolgen.errors import ArgumentError, TolstoreWarning
from tolgen.messages import Message, Setting
from tolstore.commands.command import MODEL_COLUMNS, Command
from tolstore.resources import DEFAULT_DATABASE
from tolstore.store import Store

_IN_PLACE_OF = {"spec": ("lsl", "usl"), "n": ("removals",)}  # these also satisfy a required option


@dataclass(frozen=True)
class Recipe:
    """A command with the options that were set, by name. `data` holds the file, if it is already read."""

    command: Command
    settings: Mapping[str, Any]
    data: bytes | str | None = None

    def require_options(self) -> None:
        """Refuse a recipe that lacks a required option, and say what that option is for."""
        for name in self.command.required.split():
            if not self.given(name, *_IN_PLACE_OF.get(name, ())):
                advice = "" if name == "spec" else f" {self.command.options[name].help}"
                raise ArgumentError("give ", Setting(name), f".{advice}", code="option-missing")

    def refuse(self, situation: str, *names: str) -> None:
        for name in names:
            if name in self.settings:
                raise ArgumentError(Setting(name), f" does not apply {situation}: leave it out")

    def given(self, *names: str) -> dict[str, Any]:
        return {name: value for name, value in self.settings.items() if name in names}

    @cached_property
    def keywords(self) -> dict[str, Any]:
        """Give the keywords of the command's call. Those that describe a file go to the reader instead."""
        found = self.given(*self.command.keywords) | self._normal_parameters() | self._conditions()
        if "file" in self.settings:
            for name in set(self.command.reading_keywords) - set(MODEL_COLUMNS):
                found.pop(name, None)
        found.pop("spec", None)
        return found | ({"spec": self.specs[""]} if "" in self.specs else {})

    @cached_property
    def specs(self) -> dict[str, tuple[float | None, ...]]:
        """Give each specification by the name of its column. The empty name is for all other columns."""
        found: dict[str, tuple[float | None, ...]] = {}
        for column, limits in self.settings.get("spec", ()):
            if column and column.casefold() in map(str.casefold, found):
                raise ArgumentError(Setting("spec"), f" names {column!r} twice: give it once")
            if column and not self.command.reads_data:
                raise ArgumentError(Setting("spec"), f" names the column {column!r}, but a plan has no data")
            if found.get(column, limits) != limits:  # release 1.1.0 took the last one, so this is no error
                text = " is given twice, and only the last one counts. Give both limits at once: LOW,HIGH."
                warnings.warn(
                    TolstoreWarning(Message(Setting("spec"), text, code="given-twice")), stacklevel=1
                )
            found[column] = limits
        if ends := self.given("lsl", "usl"):
            if "" in found:
                raise ArgumentError("give both limits at once or ", Setting(next(iter(ends))), ", not both")
            found[""] = (ends.get("lsl"), ends.get("usl"))
        return found

    def open_store(self) -> Store:
        return Store(self.settings.get("db", DEFAULT_DATABASE))

    def run(self, store: Store | None = None, **others: Any) -> Any:
        """Make the call of a command that reads no data. A store answers those calls that it has."""
        return getattr(store, self.command.call, self.command.function)(**self.keywords | others)

    def _normal_parameters(self) -> dict[str, float]:
        """Take a mean and a standard deviation as the location and scale, which only a normal's are."""
        found = {}
        for name, value in self.given("mean", "sd").items():
            keyword = self.command.options[name].part_of
            if str(self.settings.get("family")).strip().lower() != "normal":
                raise ArgumentError(
                    Setting(name),
                    " is for the normal family. For another, give ",
                    Setting(keyword),
                    ", which for a lognormal or a Weibull is that of the logs",
                )
            if keyword in self.settings:
                raise ArgumentError("give ", Setting(name), " or ", Setting(keyword), ", not both")
            found[keyword] = value
        return found

    def _conditions(self) -> dict[str, Any]:
        """Give the keywords of a regression on columns of the file."""
        if "on" not in self.command.options:
            return {}
        relation, at = self.settings.get("on"), self.settings.get("at")
        if relation is None:
            if at is not None:
                raise ArgumentError(
                    Setting("at"), " does not apply without ", Setting("on"), ": leave it out"
                )
            return {}
        if at is None or len(at) != len(relation):
            columns = f": {', '.join(relation)}"
            raise ArgumentError(
                Setting("at"), " needs one number for each column of ", Setting("on"), columns
            )
        return {"on": list(relation), "relation": relation, "at": dict(zip(relation, at, strict=True))}
