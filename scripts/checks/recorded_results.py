"""Compares today's results with those that release 1.1.0 gave for the same calls and seeds.

Usage: python -m scripts.checks.recorded_results [TEXT]. Only the calls that contain TEXT are made. Each
number that has changed is printed with the change in units of its standard error, and more than four
fails the check. With --record and the release on PYTHONPATH, running this file writes the recording.
"""

import csv
import dataclasses
import json
import math
import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from scipy.special import logit
from scipy.stats import CensoredData

import tolstore

ROOT = Path(__file__).parents[2]
RECORDING = ROOT / "tests" / "data" / "results-1.1.0.json"
MOST_ERRORS = 4.0
# The relative errors that are assumed where a result reports none: of a fit, and of a number from a factor.
FITTED, FROM_A_FACTOR = 1e-6, 5e-4
COMPARED = {
    *("lower", "upper", "estimate", "conforms", "demonstrated_content", "method", "family", "n", "r"),
    *("location", "scale", "shape", "weibull_shape", "weibull_scale", "theta", "alpha", "parameters"),
    *("lower_rank", "upper_rank", "achieved_confidence", "expected_content", "intercept", "slopes"),
    *("candidates", "log_likelihood", "interval", "fit_test", "statistic", "p_value"),
}

X = [17.88, 28.92, 33.0, 41.52, 42.12, 45.6, 48.8, 51.84, 51.96, 54.12, 55.56, 67.8, 68.64, 84.12, 127.92]
# Each censoring pattern, as the arguments that describe it.
PATTERNS: dict[str, dict[str, Any]] = {
    "complete": {"x": X},
    "type_2": {"x": X, "n": 20},
    "left_type_2": {"x": X, "n": 18, "censoring": "left"},
    "progressive": {"x": X[:10], "removals": [2, 0, 0, 1, 0, 0, 0, 0, 0, 3]},
    "type_1": {"x": CensoredData(X[:13], right=[75] * 4)},
    "one_limit": {"x": CensoredData(X[2:], left=[30] * 3)},
    "several_limits": {"x": CensoredData(X[2:], left=[30, 30, 45])},
    "multiple": {"x": CensoredData(X, right=[25, 50, 60, 90])},
    "inspected": {"x": CensoredData(left=[20] * 2, interval=[[20, 40]] * 6 + [[40, 60]] * 9, right=[60] * 4)},
}
RIGHT_CENSORED = ("complete", "type_2", "progressive", "type_1", "multiple")
SMOOTH = ("weibull", "lognormal", "loglogistic", "normal", "frechet", "logistic", "sev", "lev")


def _columns(name: str) -> dict[str, list[str]]:
    with (ROOT / "data" / "examples" / name).open(encoding="utf-8") as file:
        return {column[0]: list(column[1:]) for column in zip(*csv.reader(file), strict=True)}


def _names() -> dict[str, Any]:
    """Return the functions and samples that the calls name."""
    batches, insulation = _columns("batches.csv"), _columns("insulation.csv")
    strength = list(map(float, batches["strength"]))
    return {name: getattr(tolstore, name) for name in tolstore.__all__} | {
        **PATTERNS,
        "batches": {"x": strength, "batch": batches["batch"]},
        "groups": {"x": strength, "by": batches["batch"]},
        "loads": {"x": X, "on": {"load": [5, 4, 5, 3, 4, 5, 2, 4, 3, 1, 3, 2, 1, 2, 1]}},
        "accelerated": {
            "x": list(map(float, insulation["hours"])),
            "censored": [failed == "0" for failed in insulation["failed"]],
            "on": {"t": list(map(float, insulation["temp_c"]))},
            "relation": {"t": "arrhenius"},
        },
    }


def _calls() -> Iterator[str]:
    """List the calls to record. Each names its method, since a default may change."""

    def limits(sample: str, family: str, method: str, rest: str = "kind='lower'") -> str:
        content = "" if "content" in rest or "mean" in rest or "predict" in rest else "content=0.9, "
        runs = ", runs=1000, seed=1" if method == "calibrated" else ""
        runs = ", runs=20000, seed=1" if method == "plug-in" and "exponentiated" not in family else runs
        return f"interval(**{sample}, family={family!r}, method={method!r}, {content}{rest}{runs})"

    def survival(sample: str, family: str, method: str, rest: str = "") -> str:
        runs = {"calibrated": ", runs=1000, seed=1", "plug-in": ", runs=20000, seed=1"}.get(method, "")
        return f"survival(**{sample}, family={family!r}, method={method!r}, at=20{rest}{runs})"

    for family in (*SMOOTH, "laplace", "rayleigh", "exponential"):
        yield limits("complete", family, "exact", "parameters=True")
        yield limits("type_2", family, "exact", "spec=(5, None)")
    for kind in ("upper", "equal-tailed", "shortest", "prediction"):
        yield limits("complete", "weibull", "exact", f"kind={kind!r}")
    yield limits("complete", "normal", "exact", "spec=(-30, 130)")
    yield limits("complete", "rayleigh", "exact", "kind='mean'")
    yield limits("left_type_2", "lognormal", "exact", "kind='upper'")
    yield limits("progressive", "exponential", "exact")
    yield limits("progressive", "weibull", "exact", "kind='lower', runs=20000, seed=1")
    yield "interval(family='normal', location=18.4, scale=2.3, n=10, content=0.95, spec=(9, 28))"
    for sample, family in (("complete", "normal"), ("type_2", "weibull"), ("type_2", "exponential")):
        yield survival(sample, family, "exact")
    for sample, family in (("type_1", "weibull"), ("type_1", "exponential"), ("one_limit", "lognormal")):
        yield limits(sample, family, "plug-in")
    yield survival("type_1", "weibull", "plug-in")

    for sample, family in zip(PATTERNS, (*SMOOTH, "weibull"), strict=True):
        yield limits(sample, family, "calibrated")
        yield limits(sample, family, "likelihood-ratio", "kind='two-sided'")
        yield limits(sample, family, "wald", "kind='upper'")
        yield survival(sample, family, "likelihood-ratio")
        if sample != "inspected":
            yield limits(sample, "gamma", "likelihood-ratio", "kind='upper'")
        yield limits(sample, "nonparametric", "order-statistics", "content=0.5, kind='lower'")
    for method in ("calibrated", "likelihood-ratio", "wald"):
        yield limits("multiple", "weibull", method, "spec=(12, None), parameters=True")
        yield survival("type_1", "lognormal", method)
        yield limits("accelerated", "weibull", method, "kind='lower', at={'t': 130}")
        yield (
            "regression(**accelerated, family='lognormal')"
            f".survival(2000, at={{'t': 130}}, method={method!r}, runs=1000)"
        )
    yield limits("complete", "weibull", "calibrated", "kind='equal-tailed'")

    for sample in ("complete", "one_limit", "multiple"):
        yield limits(sample, "gamma", "calibrated", "kind='upper'")
    yield limits("complete", "gamma", "likelihood-ratio", "spec=(10, None)")
    yield limits("complete", "gamma", "cube-root", "spec=(5, 160)")
    yield survival("complete", "gamma", "likelihood-ratio")
    for method in ("calibrated", "asymptotic", "as-published"):
        yield limits("complete", "exponentiated-exponential", method)
    yield limits("complete", "exponentiated-exponential", "plug-in", "kind='expectation-upper'")
    yield limits("complete", "nonparametric", "order-statistics", "content=0.6, spec=(10, 130)")
    yield limits("complete", "nonparametric", "hanson-koopmans")
    yield limits("type_2", "nonparametric", "hanson-koopmans", "content=0.99, kind='lower'")

    for family in ("normal", "lognormal"):
        yield limits("batches", family, "anova", "spec=(45, None)")
        yield limits("batches", family, "hoffman-kringle", "kind='two-sided'")
        yield limits("loads", family, "exact", "at={'load': 2}, spec=(1, 200)")
        yield f"regression(**loads, family={family!r}).survival(20, at={{'load': 2}})"
        yield f"pooled_intervals(**groups, family={family!r}, content=0.9, spec=(50, None))"
    yield "regression(**loads, family='normal')"
    yield "regression(**accelerated, family='weibull')"
    yield limits("complete", "normal", "exact", "known_scale=25, spec=(-20, 130), parameters=True")
    yield survival("complete", "normal", "exact", ", known_scale=25")
    for family, known in (
        ("weibull", "shape=2"),
        ("exponential", "threshold=0"),
        ("rayleigh", "threshold=5"),
    ):
        for sample in RIGHT_CENSORED:
            method = "chi-square" if sample in ("type_1", "multiple") else "exact"
            yield limits(sample, family, method, f"{known}, spec=(8, None)")
        yield survival("type_2", family, "exact", f", {known}")
        yield survival("multiple", family, "chi-square", f", {known}")

    families = ["normal", "lognormal", "weibull", "logistic", "exponential"]
    yield f"rank_families(**complete, families={[*families, 'gamma']}, content=0.9, kind='lower', runs=1000)"
    yield f"rank_families(**type_2, families={families}, content=0.9)"
    yield f"rank_families(**multiple, families={families[:3]}, content=0.9, kind='upper', runs=1000)"


def _flattened(value: Any, path: str = "") -> Iterator[tuple[str, Any, float]]:
    """Yield the path, the value and the standard error of each compared field of a result."""
    if path == ".candidates":  # by family, since the order rests on a policy as well as on the likelihoods
        value = {each.family: each for each in value}
    if dataclasses.is_dataclass(value):
        for name in sorted(COMPARED):
            if (field := getattr(value, name, None)) is not None and not callable(field):
                for place, leaf, error in _flattened(field, f"{path}.{name}"):
                    yield place, leaf, max(error, _standard_error(value, name))
    elif isinstance(value, Mapping | tuple):
        for key, each in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _flattened(each, f"{path}[{key}]")
    elif isinstance(value, float):
        yield path, value, abs(value) * (FROM_A_FACTOR if ".parameters" in path else FITTED)
    else:
        yield path, value, 0.0


def _standard_error(result: Any, name: str) -> float:
    if name == "p_value" and getattr(result, "is_upper_bound", False):
        return result.p_value / math.sqrt(3)  # the true value lies anywhere from 0 to the bound
    if name == "p_value":
        return math.sqrt(result.p_value * (1 - result.p_value) / max(result.runs, 1))
    if name != "demonstrated_content":
        return getattr(result, f"{name}_error", None) or 0.0
    # The error of the limit that is nearest to the specification, carried over to the logit of the content.
    sides = zip(
        result.spec, (result.lower, result.upper), (result.lower_error, result.upper_error), strict=True
    )
    margin, error = min((abs(limit - end), error or 0.0) for end, limit, error in sides if end is not None)
    content = result.demonstrated_content
    slope = abs(logit(content) - logit(result.content)) / margin
    return content * (1 - content) * max(slope * error, 1e-4)


def fields_of(call: str) -> dict[str, tuple[Any, float]]:
    """Make a call, and return the value and the standard error of each field of its result."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tolstore.TolstoreWarning)
        result = eval(call, _names())
    return {path: (value, error) for path, value, error in _flattened(result)}


class Change(NamedTuple):
    field: str
    was: Any
    now: Any
    errors: float  # the size of the change, in standard errors


def changes(was: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[Change]:
    """Yield each field that differs by more than rounding. One that is gone differs without bound."""
    for field, (old, old_error) in was.items():
        new, new_error = now.get(field, (None, 0.0))
        if not (isinstance(old, float) and isinstance(new, float)):
            if new != old:
                yield Change(field, old, new, math.inf)
        elif not math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-12):
            size = abs(new - old) / (math.hypot(old_error, new_error) or math.ulp(1))
            yield Change(field, old, new, size if math.isfinite(size) else math.inf)


def recorded() -> dict[str, dict[str, Any]]:
    return json.loads(RECORDING.read_text("utf-8"))


def record() -> int:
    lines = [f"{json.dumps(call)}: {json.dumps(fields_of(call))}" for call in _calls()]
    RECORDING.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    return 0


def main(text: str = "") -> int:
    worst = []
    for call, was in recorded().items():
        if text not in call:
            continue
        try:
            found = list(changes(was, fields_of(call)))
        except tolstore.TolstoreError as error:
            found = [Change("", "a result", f"the refusal '{error}'", math.inf)]
        worst.append(max((each.errors for each in found), default=0.0))
        if found:
            print(call, flush=True)
        for each in found:
            mark = "  TOO FAR" if each.errors > MOST_ERRORS else ""
            print(f"    {each.field} was {each.was}, and is {each.now}: {each.errors:.2g} errors{mark}")
    too_far = sum(each > MOST_ERRORS for each in worst)
    print(f"Of {len(worst)} results, {worst.count(0.0)} are unchanged, and {too_far} have moved too far.")
    return 1 if too_far or not worst else 0


if __name__ == "__main__":
    sys.exit(record() if sys.argv[1:] == ["--record"] else main(*sys.argv[1:]))
