"""What a release offers its users, as plain data.

To record a release, put it on PYTHONPATH and run `python tests/released.py > FILE` from outside the checkout.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
import shlex
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Mapping
from html import unescape
from pathlib import Path
from urllib.parse import parse_qsl
from urllib.request import Request, urlopen

import numpy as np

import tolstore
from tolstore.cli import COMMANDS, main, make_parser

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "data" / "examples"
# What the manual, its examples of a new method, and the reports tell users to import.
MANUAL_PATHS = (
    "tolstore.datafile.read_samples",
    "tolstore.observations.observe",
    "tolgen.exponentiated.expected_coverage",
    "tolstore.datafile.explain",
    "tolstore.datafile.Upload",
    "tolstore.datafile.Group",
    "tolstore.datafile.Explanation",
    "tolstore.intervals.grouped.limits_by_group",
    "tolstore.intervals.method.Method",
    "tolstore.intervals.result.Account",
)
# The classes that users construct themselves. They only receive the others.
CONSTRUCTED = (
    *("Account", "Design", "FitTest", "Interval", "IntervalRequest", "Method", "Observations"),
    *("ParameterIntervals", "Store", "Survival", "datafile.Upload"),
)
X = [17.88, 28.92, 33.0, 41.52, 42.12, 45.6, 48.8, 51.84, 51.96, 54.12, 55.56, 67.8, 68.64, 84.12, 127.92]
LOTS = [1, 2, 3] * 5
CALLS = (
    "factor('weibull', 20, 15, 0.9, 0.95)",
    "factor('lognormal', n=137, r=81, content=0.93, confidence=0.975, kind='equal-tailed')",
    "factor('normal', n=4.5, df=28, content=0.99, kind='upper')",
    "factor('exponential', n=233, r=40, content=0.97, kind='lower')",
    "factor('rayleigh', n=15, kind='prediction', m=10)",
    "compute('frechet', 9, 5, 0.9, seed=3)",
    "compute('weibull', 12, content=0.9, observed_fraction=0.6, runs=40_000, seed=1)",
    "interval(X, 'weibull', content=0.9, parameters=True)",
    "interval(X, 'normal', content=0.95, kind='lower', n=22)",
    "interval(X, 'frechet', content=0.9, kind='upper', n=20, censoring='left')",
    "interval(X, 'rayleigh', kind='mean', estimator='mle')",
    "interval(family='normal', location=18.4, scale=2.3, n=10, df=36, content=0.95)",
    "interval(X, 'nonparametric', content=0.75, confidence=0.9, kind='lower')",
    "interval(X, 'exponentiated-exponential', content=0.9, kind='upper')",
    "interval(X, 'exponentiated-exponential', content=0.9, kind='lower', method='asymptotic')",
    "interval(X, 'exponentiated-exponential', content=0.9, kind='expectation-upper')",
    "survival(X, 'weibull', at=30)",
    "rank_families(X, ['weibull', 'normal', 'lognormal'], content=0.9)",
    "sample_size('nonparametric', content=0.95)",
    "sample_size('normal', content=0.9, kind='upper')",
    "true_confidence('normal', 10, content=0.9, lower=-2.5, upper=2.5)",
    "table(family='normal', n=[5], content=0.9).factors[0]",
    "build('papers', 'no-such.sqlite', dry_run=True)",
    "interval(X, 'normal', content=0.9, spec=(-30, 130))",
    "interval(X, 'normal', content=0.9, kind='lower', batch=LOTS, method='anova')",
    "interval(X, 'normal', content=0.9, batch=LOTS, method='hoffman-kringle')",
    "interval(X, 'weibull', content=0.9, kind='lower', shape=2)",
    "interval(X, 'gamma', content=0.9, kind='upper', method='likelihood-ratio', check_fit=False)",
    "interval(X, 'normal', kind='next-upper', m=5, at_least=4, known_scale=25)",
    "regression(X, 'lognormal', on={'load': LOTS})",
    "regression(X, 'lognormal', on={'load': LOTS}).interval({'load': 2}, content=0.9)",
    "pooled_intervals(X, by=LOTS, content=0.9)[1]",
    "sampling_plan('normal', acceptable=0.01, rejectable=0.06)",
    "sampling_plan('normal', n=35, k=1.89, fractions=[0.01, 0.05])",
)
JSON_COMMANDS = (
    "factor weibull -n 15 -p 90",
    "interval {}/ball_bearings.csv --family weibull -p 90 --parameters",
    "interval {}/pressure_vessels.csv --family loglogistic -p 90 -g 90",
    "interval {}/ball_bearings.csv --rank --family weibull,normal -p 90",
    "survival {}/drills.csv --family normal --at 80",
    "sample-size nonparametric -p 95",
    "info",
    "interval {}/batches.csv --family normal -p 90 --batch batch --method anova --spec 10,",
    "interval {}/batches.csv --family normal -p 90 --by batch --pool-variance",
    "interval {}/drills.csv --explain",
    "sampling-plan normal --acceptable 1% --rejectable 6%",
    "demonstration -p 90 -g 90",
)
# The arguments of `tolstore interval` for each form of the Python that a report prints.
REPORTS = (
    "data/examples/ball_bearings.csv --family weibull -p 90 --spec 5,",
    "data/examples/batches.csv --family normal -p 90 --by batch --pool-variance",
    "data/examples/batches.csv --family normal -p 90 --batch batch --method anova --kind lower",
    "data/examples/insulation.csv --family weibull -p 90 --on temp_c:arrhenius --at 130 --method wald"
    " --where temp_c>100 --no-fit-test",
    "--family normal -p 90 --location 10 --scale 2 -n 12",
)
# Requests to the page. One that names an example file posts it, with the query as its form.
ROUTES = (
    "api/factor?family=weibull&n=20&r=15&content=90&confidence=99&kind=lower&estimator=mle",
    "api/factor?family=normal&n=7&df=30&kind=prediction&m=3",
    "api/factor?family=normal&n=1&content=90",
    "api/table?preset=&family=normal&n=5..7&content=90,95&confidence=95&kind=lower&caption=Mine",
    "api/columns?family=normal&column=strength&by=batch batches.csv",
    "api/interval?family=normal&content=90&spec_low=45&spec_high=80&by=batch&pool_variance=on batches.csv",
    "api/interval?family=weibull&content=90&shape=2&kind=lower&where=1>20&n=30 ball_bearings.csv",
    "api/jobs/unknown",
)


def resolved(path):
    parts = path.split(".")
    found = importlib.import_module(parts[0])
    for depth, name in enumerate(parts[1:], 2):
        found = getattr(found, name, None) or importlib.import_module(".".join(parts[:depth]))
    return found


def signature(function):
    """Return [name, kind, default] for each parameter."""
    parameters = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, _default(each.default)] for each in parameters]


def _default(value):
    """A path depends on the installation, and a dataclass may gain fields, so neither is spelled out."""
    if dataclasses.is_dataclass(value):
        return type(value).__name__
    return "a path" if isinstance(value, Path) else repr(value)


def flags(command):
    """Each flag or positional argument, with whether it takes a value and whether it is required."""
    commands = make_parser([command])._subparsers._group_actions[0]
    return {
        name: [action.nargs != 0, action.required]
        for action in commands.choices[command]._actions
        for name in action.option_strings or [action.dest]
    }


def plain(value):
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [plain(each) for each in value] if isinstance(value, list | tuple) else value


def called(call):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tolstore.TolstoreWarning)
        return eval(f"tolstore.{call}")


def printed_json(command):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main([word.format(EXAMPLES) for word in shlex.split(command)] + ["--json"]) == 0
    return json.loads(output.getvalue())


def members(value):
    names = {*dir(value), *getattr(value, "__dataclass_fields__", ())}
    return sorted(name for name in names if not name.startswith("_"))


def reproduction(arguments):
    """Return the command and the Python that the report of `tolstore interval` prints."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(ROOT):
        with contextlib.redirect_stdout(io.StringIO()):
            assert main(["interval", *arguments.split(), "--report", f"{folder}/report.html"]) == 0
        report = Path(folder, "report.html").read_text("utf-8")
    return [
        unescape(re.search(f'class="{name}">(.*?)</pre>', report, re.S)[1]) for name in ("command", "python")
    ]


def reply(address, route):
    """Return the page's last reply to a request, with the HTML and the downloads reduced to their keys."""
    from werkzeug.datastructures import FileStorage
    from werkzeug.test import encode_multipart

    path, _, example = route.partition(" ")
    request = Request(address + path)
    if example:
        path, _, query = path.partition("?")
        upload = FileStorage(io.BytesIO((EXAMPLES / example).read_bytes()), example)
        boundary, body = encode_multipart({**dict(parse_qsl(query)), "data": upload})
        request = Request(address + path, body, {"Content-Type": f"multipart/form-data; boundary={boundary}"})
    while True:
        with urlopen(request, timeout=120) as response:
            found = json.load(response)
        if found["state"] != "working":
            return found | {
                name: keys(found[name]) for name in ("html", "downloads", "message") if name in found
            }
        request = Request(f"{address}api/jobs/{found['job']}")


def _replies():
    words = [sys.executable, "-m", "tolstore", "serve", "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            return {route: reply(address, route) for route in ROUTES}
        finally:
            server.terminate()


def keys(value):
    if isinstance(value, dict):
        return {key: keys(each) for key, each in value.items()}
    return [keys(value[0])] if isinstance(value, list) and value else None


def record():
    paths = [f"tolstore.{name}" for name in tolstore.__all__ if name != "__version__"] + list(MANUAL_PATHS)
    classes = [path for path in paths if inspect.isclass(resolved(path))]
    functions = [path for path in paths if path not in classes] + [f"tolstore.{name}" for name in CONSTRUCTED]
    functions += [
        f"{owner}.{name}"
        for owner in classes
        for name in members(resolved(owner))
        if inspect.isfunction(member := getattr(resolved(owner), name, None)) or inspect.ismethod(member)
        if member.__module__.startswith("tol")
    ]
    results = {call: called(call) for call in CALLS}
    return {
        "signatures": {path: signature(resolved(path)) for path in functions},
        "classes": {path: [each.__name__ for each in resolved(path).__mro__] for path in classes},
        "members": {path: members(resolved(path)) for path in classes},
        "flags": {command: flags(command) for command in COMMANDS},
        "json": {command: keys(printed_json(command)) for command in JSON_COMMANDS},
        "results": {call: [members(result), plain(result)] for call, result in results.items()},
        "reports": {arguments: reproduction(arguments) for arguments in REPORTS},
        "routes": _replies(),
    }


if __name__ == "__main__":
    sections = (
        f'"{section}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for section, entries in record().items()
    )
    print("{" + ",\n".join(sections) + "}")
