"""The page's forms: each field is an argument of the library, and is read as its flag is."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES
from tolgen.kinds import KINDS
from tolstore.intervals.registry import METHODS, family_names
from tolstore.tables.presets import PRESETS
from tolstore.text import typed

Choices = Mapping[str, str]  # what is sent, and what is shown


class Field(NamedTuple):
    """`kinds` lists the kinds that take it, if not all do. A field that is not `usual` starts folded away."""

    name: str
    label: str
    read: Callable[[str], Any] = str
    hint: str = ""
    value: str = ""
    choices: Choices | None = None
    usual: bool = False
    kinds: str = ""

    @property
    def is_switch(self) -> bool:
        return self.read is bool


def _named(names: Sequence[str], unset: str = "") -> Choices:
    return ({"": unset} if unset else {}) | {name: name for name in names}


def _taking(argument: str) -> str:
    return " ".join(name for name, kind in KINDS.items() if getattr(kind, f"takes_{argument}"))


_KINDS = {name: name for name in KINDS} | {
    "two-sided": "two-sided: between two limits",
    "lower": "lower: above a limit",
    "upper": "upper: below a limit",
    "equal-tailed": "equal-tailed: each tail bounded",
}
_CONTENT = Field(
    "content", "Content p", typed.level, "share of all values", "90%", None, True, _taking("content")
)
_CONFIDENCE = Field("confidence", "Confidence γ", typed.level, "", "95%", None, True, _taking("confidence"))
_FUTURE = (
    Field("m", "Future values m", typed.number, "default 1", usual=True, kinds=_taking("m")),
    Field("at_least", "At least", typed.number, "default all m", usual=True, kinds=_taking("at_least")),
)
_ESTIMATOR = Field("estimator", "Estimator", choices=_named(("mle", "sd", "me", "lme"), "usual"))
_REMOVALS = Field("removals", "Removals", typed.numbers, "progressive test: 0,0,3,5")
_KNOWN = Field("known", "Known parameter", choices=_named(("scale", "location"), "none"))
_FAMILY = Field("family", "Family", value="weibull", choices=_named(list(FAMILIES)), usual=True)
_KIND = Field("kind", "Kind", choices=_KINDS, usual=True)

FACTOR = (
    _FAMILY,
    _KIND,
    Field("n", "Sample size n", typed.number, "units tested", "20", usual=True),
    Field("r", "Failures r", typed.number, "empty if all failed", usual=True),
    _CONTENT,
    _CONFIDENCE,
    *_FUTURE,
    _ESTIMATOR,
    _KNOWN,
    _REMOVALS,
    Field("df", "Degrees of freedom", typed.number, "of a pooled variance"),
    Field("observed_fraction", "Fraction failed", typed.level, "Type I, as fitted"),
)
ASKING = (
    # The family "exponentiated" needs a distribution that only Python can give.
    _FAMILY._replace(choices=_named([name for name in family_names() if name != "exponentiated"])),
    _KIND._replace(choices={"": "as the specification, else two-sided"} | _KINDS),
    _CONTENT._replace(kinds=f" {_CONTENT.kinds}"),
    _CONFIDENCE._replace(kinds=f" {_CONFIDENCE.kinds}"),
    *_FUTURE,
    Field("spec_low", "Lower specification", typed.number, "optional", usual=True),
    Field("spec_high", "Upper specification", typed.number, "optional", usual=True),
    Field("method", "Method", choices=_named([each.name for each in METHODS], "most accurate")),
    _ESTIMATOR,
    Field("shape", "Known shape", typed.number, "Weibull"),
    Field("threshold", "Known threshold", typed.number, "exponential, Rayleigh"),
    Field("known_scale", "Known scale", typed.number, "normal"),
    Field("on", "Depends on", typed.relations, "temp_c:arrhenius"),
    Field("at", "Limits at", typed.numbers, "130"),
    Field("runs", "Simulated samples", typed.number),
    Field("seed", "Seed", typed.number, "default 0"),
    Field("parameters", "Intervals for the parameters", bool),
    Field("pool_variance", "One variance for all groups", bool),
)
READING = (
    Field(
        "censoring", "Censoring", choices=_named(("right", "left", "type-1", "type-2", "none"), "as shown")
    ),
    Field("failed", "Status of a failure", hint="or of a detect"),
    Field("n", "Sample size n", typed.number, "if survivors are not listed"),
    _REMOVALS,
    Field(
        "where", "Keep rows where", lambda text: [each.strip() for each in text.split(";")], "temp>150; lot=A"
    ),
    Field("sheet", "Sheet", hint="name or position"),
    Field("header", "Header line", typed.number, "0 for none"),
    Field("decimal", "Decimal mark", choices=_named(("point", "comma"), "as shown")),
    Field(
        "delimiter", "Delimiter", choices=_named(("comma", "semicolon", "tab", "space", "none"), "as shown")
    ),
    Field("encoding", "Encoding", hint="such as cp1252"),
    Field("pool", "All rows are one population", bool),
)
# What a user may say that a column is. The page sends the column's name or position under each.
ROLES = {
    "column": "values",
    "status": "status",
    "count": "count",
    "lower": "lower end",
    "upper": "upper end",
    "by": "groups",
    "batch": "batch",
}
TABLE = (
    Field(
        "preset", "Table", value="basis-weibull", choices=_named(list(PRESETS), "your own lists"), usual=True
    ),
    _FAMILY,
    _KIND,
    Field("n", "Sample sizes n", hint="5..20,25,30", value="5..20,25,30", usual=True),
    Field("r", "Failures r", hint="empty if all failed", usual=True),
    _CONTENT._replace(read=typed.levels, hint="", value="90,95,99"),
    _CONFIDENCE._replace(read=typed.levels, value="95"),
    *(each._replace(read=str) for each in _FUTURE),
    Field("caption", "Caption"),
    _KNOWN,
)


class Refused(Exception):
    """The library's message, and the field to show it beside. An empty name is the form as a whole."""

    def __init__(self, message: str, field: str) -> None:
        super().__init__(message, field)


def read_fields(fields: Sequence[Field], form: Mapping[str, str]) -> dict[str, Any]:
    """The arguments of the fields that are filled in."""
    arguments = {}
    for field in fields:
        if text := form.get(field.name, "").strip():
            try:
                arguments[field.name] = field.read(text)
            except ArgumentError as error:
                raise Refused(str(error), field.name) from None
    return arguments


def field_named_in(message: str, fields: Sequence[Field]) -> str:
    """The library's messages begin with the argument at fault, or else name it first."""
    names = {field.name: field.name for field in fields} | {"spec": "spec_low", "removal": "removals"}
    for word in re.findall(r"(?<![\w'-])(?:--)?([a-z][\w-]*)", message.partition(":")[0])[:6]:
        name = names.get(word.replace("-", "_"))
        is_only_a_word = word in ("at", "on", "where", "family", "kind") and not re.match(
            rf"(--|unknown )?{word}\b(?! ')", message
        )
        if name in {field.name for field in fields} and not is_only_a_word:
            return str(name)
    return ""
