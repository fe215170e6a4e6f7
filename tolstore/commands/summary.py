"""One row for each group, column or time: the table that ends a long answer, and its spreadsheet."""

from collections.abc import Callable, Sequence
from typing import Any

from tolgen.messages import Spelling, as_keyword, worded
from tolstore.commands.analysis import GroupResult
from tolstore.text.numbers import figure


def _in_data_units(result: Any, value: float) -> str:
    return str(result.account.number(value))


def _share(_: object, value: float) -> str:
    return "> 99.9999%" if value > 0.999999 else f"{figure(100 * value, 100 * (1 - value))}%"


def _ratio(_: object, value: float) -> str:
    return figure(value)


def _as_given(_: object, value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"


_Column = tuple[str, Callable[[Any, Any], str]]  # its heading, and how it shows a value
_FIRST: dict[str, _Column] = {"verdict": ("verdict", _as_given), "n": ("n", _as_given)}
_OF_THE_ANSWER: dict[str, dict[str, _Column]] = {
    "interval": {"lower": ("lower limit", _in_data_units), "upper": ("upper limit", _in_data_units)},
    "capability": {
        "within": ("within", _share),
        "within_lower": ("at least", _share),
        "ppk": ("Ppk", _ratio),
        "ppk_lower": ("at least", _ratio),
    },
    "percentile": {name: (name, _in_data_units) for name in ("estimate", "lower", "upper")},
    "survival": {"at": ("time", _as_given), "estimate": ("survival", _share), "lower": ("at least", _share)},
}
_OF_THE_CHECKS: dict[str, _Column] = {
    "lsl": ("LSL", _as_given),
    "usl": ("USL", _as_given),
    "failed_checks": ("failed checks", _as_given),
    "accepted_checks": ("accepted checks", _as_given),
    "unchecked": ("unchecked", _as_given),
}


def summary_table(call: str, outcomes: Sequence[GroupResult]) -> list[list[str]]:
    """Give the table for reading, with its headings first. One result, or a ranking, has none."""
    if len(outcomes) < 2 or call not in _OF_THE_ANSWER:
        return []
    records = [_record(each.answer.result) for each in outcomes]
    columns = _FIRST | _OF_THE_ANSWER[call] | _OF_THE_CHECKS
    columns = {name: each for name, each in columns.items() if any(name in record for record in records)}
    table = [[*outcomes[0].key, *(heading for heading, _ in columns.values())]]
    for outcome, record in zip(outcomes, records, strict=True):
        result = outcome.answer.result
        cells = (show(result, record[name]) if name in record else "" for name, (_, show) in columns.items())
        table.append([*(" ".join(name.split()) for name in outcome.key.values()), *cells])
    return table


def spreadsheet_rows(call: str, outcomes: Sequence[GroupResult], spelling: Spelling) -> list[list[Any]]:
    """Give the table for a file: every field that holds one value, unrounded and under its JSON name."""
    records = [_record(each.answer.result, spelling) for each in outcomes]
    first = [*_FIRST, *_OF_THE_ANSWER[call], *_OF_THE_CHECKS]
    names = list(dict.fromkeys([*first, *(name for record in records for name in record)]))
    rows = zip(outcomes, records, strict=True)
    return [
        [*(f"{name} (group)" if name in names else name for name in outcomes[0].key), *names],
        *([*each.key.values(), *map(record.get, names)] for each, record in rows),
    ]


def _record(result: Any, spelling: Spelling = as_keyword) -> dict[str, Any]:
    """Give the fields of a result that hold one value, with its checks and warnings as text."""
    record: dict[str, Any] = {
        name: value for name, value in vars(result).items() if isinstance(value, int | float | str)
    }
    record["verdict"] = getattr(result, "verdict", None)
    record["lsl"], record["usl"] = getattr(result, "spec", None) or (None, None)
    for outcome in ("failed", "accepted"):
        names = [name for name, each in result.diagnostics.items() if each.outcome == outcome]
        record[f"{outcome}_checks"] = ", ".join(names)
    record["unchecked"] = "" if result.is_checked else "yes"
    record["conditions"] = result.account.condition.removeprefix("at ")
    record["warnings"] = " ".join(worded(each, spelling) for each in result.cautions)
    return {name: value for name, value in record.items() if value not in (None, "")}
