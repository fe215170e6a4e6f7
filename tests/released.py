"""What a release offers its users, as plain data. `python tests/released.py > FILE` records a release."""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import shlex
import warnings
from pathlib import Path

import tolstore
from tolstore.cli import COMMANDS, main, make_parser

EXAMPLES = Path(__file__).parents[1] / "data" / "examples"
MANUAL_PATHS = (
    "tolstore.datafile.read_samples",
    "tolstore.observations.observe",
    "tolgen.exponentiated.expected_coverage",
)
X = [17.88, 28.92, 33.0, 41.52, 42.12, 45.6, 48.8, 51.84, 51.96, 54.12, 55.56, 67.8, 68.64, 84.12, 127.92]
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
)
JSON_COMMANDS = (
    "factor weibull -n 15 -p 90",
    "interval {}/ball_bearings.csv --family weibull -p 90 --parameters",
    "interval {}/pressure_vessels.csv --family loglogistic -p 90 -g 90",
    "interval {}/ball_bearings.csv --rank --family weibull,normal -p 90",
    "survival {}/drills.csv --family normal --at 80",
    "sample-size nonparametric -p 95",
    "info",
)


def resolved(path):
    parts = path.split(".")
    found = importlib.import_module(parts[0])
    for depth, name in enumerate(parts[1:], 2):
        found = getattr(found, name, None) or importlib.import_module(".".join(parts[:depth]))
    return found


def signature(function):
    """[name, kind, default] for each parameter. A path's default depends on the installation."""
    return [
        [each.name, each.kind.name, "a path" if isinstance(each.default, Path) else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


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
    return [name for name in dir(value) if not name.startswith("_")]


def keys(value):
    if isinstance(value, dict):
        return {key: keys(each) for key, each in value.items()}
    return [keys(value[0])] if isinstance(value, list) and value else None


def record():
    paths = [f"tolstore.{name}" for name in tolstore.__all__ if name != "__version__"] + list(MANUAL_PATHS)
    paths += [f"tolstore.Store.{name}" for name in ("factor", "factors", "table", "interval", "close")]
    for owner in ("Table", "Family"):
        paths += [
            f"tolstore.{owner}.{name}"
            for name, each in vars(getattr(tolstore, owner)).items()
            if inspect.isfunction(each) and not name.startswith("_")
        ]
    classes = [path for path in paths if inspect.isclass(resolved(path))]
    results = {call: called(call) for call in CALLS}
    return {
        "signatures": {path: signature(resolved(path)) for path in paths if path not in classes},
        "classes": {path: [each.__name__ for each in resolved(path).__mro__] for path in classes},
        "flags": {command: flags(command) for command in COMMANDS},
        "json": {command: keys(printed_json(command)) for command in JSON_COMMANDS},
        "results": {call: [members(result), plain(result)] for call, result in results.items()},
    }


if __name__ == "__main__":
    sections = (
        f'"{section}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for section, entries in record().items()
    )
    print("{" + ",\n".join(sections) + "}")
