"""The command and the Python call that reproduce a result."""

import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from tolstore.datafile import Upload
from tolstore.intervals.registry import needs_positive_values

_SHORT_FLAGS = {"content": "-p", "confidence": "-g", "n": "-n", "r": "-r", "m": "-m"}
_WIDTH = 70
_DEFAULTS = (("check_fit", True), ("parameters", False))


class Reproduction(NamedTuple):
    command: str
    python: str


@dataclass(frozen=True)
class Recipe:
    """Limits from a file, or without one from the summary statistics among `asking`.

    `reading` holds keywords of `read_samples`, and `asking` those of `interval`.
    """

    source: Upload | None
    reading: Mapping[str, Any]
    asking: Mapping[str, Any]
    pool_variance: bool = False
    db: str | None = None

    @property
    def for_reader(self) -> dict[str, Any]:
        """`reading`, with what the family and the model need of the file."""
        columns = {name: self.asking[name] for name in ("batch", "on") if name in self.asking}
        return _given({**self.reading, **columns, "positive": needs_positive_values(self.asking["family"])})

    def reproduction(self) -> Reproduction:
        flags = {name: value for name, value in self.asking.items() if name not in ("relation", "check_fit")}
        if "on" in flags:
            flags["on"] = [f"{name}:{form}" for name, form in self.asking["relation"].items()]
            flags["at"] = list(flags["at"].values())
        flags |= {"no_fit_test": self.asking.get("check_fit") is False, "pool_variance": self.pool_variance}
        keywords = {name: value for name, value in self.asking.items() if (name, value) not in _DEFAULTS}
        keywords |= _given({"store": self.db})
        if self.source is None:
            line = command("interval", [], flags | {"db": self.db})
            return Reproduction(line, f"import tolstore\n\nprint({call('tolstore.interval', [], keywords)})")
        name = self.source.name
        line = command(
            "interval",
            [f"./{name}" if name[1:] and name[0] == "-" else name],
            {**flags, **self.reading, "db": self.db},
        )
        reading = f"groups = {call('read_samples', [repr(name)], self.for_reader)}"
        if self.pool_variance:
            imported = "from tolstore.intervals.grouped import limits_by_group"
            loop = f"for heading, _, result in limits_by_group(groups, {keywords!r}, pool_variance=True):"
            body = "    print(heading, result)"
        else:
            imported, loop = "import tolstore", "for group in groups:"
            body = f"    print({call('tolstore.interval', ['group.observations'], keywords, indent=4)})"
        imports = sorted(
            [imported, "from tolstore.datafile import read_samples"], key=lambda each: (each[0] == "f", each)
        )
        return Reproduction(line, "\n".join([*imports, "", reading, loop, body]))


def lookup_reproduction(name: str, first: str, keywords: Mapping[str, Any], db: str | None) -> Reproduction:
    """For `factor` and `table`, whose keyword `first`, if it is given, is their positional argument."""
    others = {key: value for key, value in keywords.items() if key != first}
    positional = [keywords[first]] if first in keywords else []
    owner = f"tolstore.open({db!r})" if db else "tolstore"
    python = call(f"{owner}.{name}", list(map(repr, positional)), others)
    return Reproduction(command(name, positional, others | {"db": db}), f"import tolstore\n\nprint({python})")


def command(name: str, positional: list[str], keywords: Mapping[str, Any]) -> str:
    """A flag is its keyword with dashes."""
    return shlex.join(["tolstore", name, *positional, *_flags(_given(keywords))])


def call(function: str, positional: list[str], keywords: Mapping[str, Any], indent: int = 0) -> str:
    arguments = [*positional, *(f"{name}={value!r}" for name, value in keywords.items())]
    if len(line := f"{function}({', '.join(arguments)})") <= _WIDTH:
        return line
    margin = " " * indent
    return "\n".join([f"{function}(", *(f"{margin}    {each}," for each in arguments), f"{margin})"])


def _flags(keywords: Mapping[str, Any]) -> Iterator[str]:
    for name, value in keywords.items():
        flag = _SHORT_FLAGS.get(name, f"--{name.replace('_', '-')}")
        if value is True:
            yield flag
            continue
        for each in value if name == "where" and not isinstance(value, str) else [value]:
            parts = each if isinstance(each, list | tuple) else [each]
            text = ",".join("" if part is None else str(part) for part in parts)
            yield from [f"{flag}={text}"] if text.startswith("-") else [flag, text]


def _given(keywords: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if value is not None and value is not False}
