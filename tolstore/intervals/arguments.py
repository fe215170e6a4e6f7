"""From the arguments of `interval` and its relatives to one validated request."""

from typing import Any

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolgen.request import make_question
from tolgen.spec.checks import checked_seed, name_sequence, one_of, refuse_given, whole_number
from tolgen.spec.observations import Observations
from tolgen.spec.question import Question
from tolstore.intervals.bounds.specification import checked_spec, kind_for, require_matching
from tolstore.intervals.diagnostics import NAMES
from tolstore.intervals.registry import any_family_name, needs_positive_values
from tolstore.intervals.request import SUMMARY, IntervalRequest
from tolstore.lookup.path import Database, opened, warn_of_unused_confidence
from tolstore.observations import observe, positive_sample
from tolstore.observations.classifying import stopped_by_time_if_tied

RUNS_RANGE = (40, 10_000_000)
_OF_THE_DATA = ("n", "censored", "censoring", "counts", "removals")


def interval_request(
    x: Any = None,
    family: str | None = None,
    *,
    kind: str | None = None,
    spec: Any = None,
    content: float | None = None,
    confidence: float | None = None,
    m: int | None = None,
    at_least: int | None = None,
    method: str | None = None,
    runs: int | None = None,
    seed: int = 0,
    check_fit: bool = True,
    accept: Any = (),
    store: Database = None,
    **others: Any,
) -> IntervalRequest:
    """Validate the arguments of `interval`. Those that only some methods take become `options`."""
    name, spec = any_family_name(family), None if spec is None else checked_spec(spec)
    question = checked_question(kind_for(kind, spec), content, confidence, m, at_least)
    if spec:
        require_matching(spec, question)
    others["parameters"] = bool(others.get("parameters"))
    options = {key: value for key, value in others.items() if value is not None and value is not False}
    about_data = {key: options.pop(key, None) for key in _OF_THE_DATA}
    sample = None
    if x is not None:
        refuse_given(
            "data, only to summary statistics in their place", **{k: options.get(k) for k in SUMMARY}
        )
        columns = _named_columns(x, options)
        sample = checked_sample(x, needs_positive_values(name), columns=columns or None, **about_data)
        if name != "box-cox" and options.keys() & {"shape", "threshold"}:
            sample = stopped_by_time_if_tied(sample)
    elif (n := about_data.pop("n")) is None or not {"location", "scale"} <= set(options):
        raise ArgumentError(
            "give the data, or all of the summary statistics ",
            Setting("location"),
            ", ",
            Setting("scale"),
            " and ",
            Setting("n"),
            code="no-data",
        )
    else:
        refuse_given("summary statistics (give r or observed_fraction)", **about_data)
        refuse_given("summary statistics", batch=options.get("batch"), on=options.get("on"))
        options["n"] = n
    return IntervalRequest(
        name,
        question,
        sample,
        opened(store),
        None if method is None else str(method).strip().lower().replace("_", "-").replace(" ", "-"),
        options,
        None if runs is None else whole_number("runs", runs, *RUNS_RANGE),
        checked_seed(seed),
        bool(check_fit),
        spec,
        tuple(one_of("diagnostic", each, NAMES) for each in name_sequence("accept", accept)),
    )


def _named_columns(x: Any, options: dict[str, Any]) -> dict[str, Any]:
    """Take out the arrays given as `batch` and `on`.

    They travel in the sample, and the options keep their names.
    """
    if isinstance(x, Observations):
        if "on" in options:
            options["on"] = (options["on"],) if isinstance(options["on"], str) else tuple(options["on"])
        for name in (*options.get("on", ()), *([options["batch"]] if "batch" in options else ())):
            if not isinstance(name, str) or name not in x.columns:
                raise ArgumentError(
                    "with a sample that is already classified, batch and on name its columns, which are: "
                    + (", ".join(x.columns) or "none")
                )
        return {}
    columns = {}
    if "on" in options:
        on = options["on"]
        if not hasattr(on, "items") or hasattr(on, "dtype") or not len(columns := dict(on.items())):
            raise ArgumentError("on must give each condition's values by its name, as in on={'temp_c': t}")
        columns = {str(name): values for name, values in columns.items()}
        options["on"] = tuple(columns)
    if "batch" in options:
        name = "batch" + "_" * ("batch" in columns)
        columns[name], options["batch"] = options["batch"], name
    return columns


def checked_question(
    kind: object, content: object, confidence: object, m: object = None, at_least: object = None
) -> Question:
    question = make_question(kind, content, confidence, m, at_least)
    if question.confidence is None and confidence is not None:
        warn_of_unused_confidence(question.kind)
    return question


def checked_sample(x: Any, positive: bool, **about_data: Any) -> Observations:
    """Give x as a validated sample. It may be one already, as from a data file."""
    if x is None:
        raise ArgumentError("no data are given: pass the values as x")
    if not isinstance(x, Observations):
        return observe(x, positive=positive, **about_data)
    refuse_given("a sample that is already classified", **about_data)
    return positive_sample(x) if positive else x
