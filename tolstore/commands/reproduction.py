"""The command and the Python program that reproduce a result."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from tolstore.commands.analysis import reading_keywords, specs_of_groups, times
from tolstore.commands.recipe import Recipe
from tolstore.datafile import Group
from tolstore.intervals import calls
from tolstore.intervals.pooling import pooled_intervals
from tolstore.intervals.regression import regression

_WIDTH = 70
# These say what becomes of a result. A reproduction must not write over the files of the original.
_OF_THE_OUTPUT = ("report", "title", "analyst", "units", "plot", "output", "json")
_OF_THE_QUESTION = ("family", "content", "confidence", "kind", "m", "at_least", "spec", "q", "at")


class _Code(str):
    """An argument that is written as it stands, and not as a quoted string."""

    __repr__ = str.__str__


class Reproduction(NamedTuple):
    """`command` is empty for a result that was made in Python, from no file."""

    command: str
    python: str


def reproduction(recipe: Recipe, groups: Sequence[Group] = ()) -> Reproduction:
    """Write out a recipe for the terminal and for Python. `groups` are those of its file, if it has one."""
    settings = {name: value for name, value in recipe.settings.items() if name not in _OF_THE_OUTPUT}
    return Reproduction(recipe.command.line(settings), _program(recipe, groups))


def reproduction_of_result(call: str, result: Any) -> Reproduction:
    """Write the Python call for a result that was made in Python. A comment says what stands for the data."""
    request, options = result.request, dict(result.request.options)
    asked = options | {name: getattr(result, name, options.get(name)) for name in _OF_THE_QUESTION}
    asked |= {"method": request.method, "runs": request.runs, "seed": request.seed or None}
    asked |= {"accept": list(request.accept) or None, "check_fit": None if request.check_fit else False}
    asked = {name: value for name, value in asked.items() if value is not None}
    if request.data is None:
        return Reproduction("", python_call(f"tolstore.{call}", [], _taken_by(getattr(calls, call), asked)))
    # The request names the columns that came with the values, and the call takes the columns themselves.
    if "on" in options:
        asked["on"] = {name: _Code(f"columns[{name!r}]") for name in options["on"]}
    if "batch" in options:
        asked["batch"] = _Code(f"columns[{options['batch']!r}]")
    remark = "x is the sample that is described above"
    remark += ", and columns holds what stands beside each value" * bool(asked.keys() & {"on", "batch"})
    if "pool_variance" in options:
        remark = "x holds the values of all the groups, and labels the group of each. The result above is one"
        keywords = {"by": _Code("labels"), **_taken_by(pooled_intervals, asked)}
        code = python_call("tolstore.pooled_intervals", ["x"], keywords)
    elif call == "survival" and "on" in options:
        own = {name: asked[name] for name in ("confidence", "method", "runs", "seed") if name in asked}
        fit = python_call("fit = tolstore.regression", ["x"], _taken_by(regression, asked))
        code = f"{fit}\n{python_call('fit.survival', [repr(result.at)], {'at': options['at'], **own})}"
    else:
        code = python_call(f"tolstore.{call}", ["x"], _taken_by(getattr(calls, call), asked))
    return Reproduction("", f"# {remark}.\n{code}")


def _taken_by(function: Callable[..., Any], keywords: Mapping[str, Any]) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters
    return {name: value for name, value in keywords.items() if name in parameters}


def python_call(function: str, first: Sequence[str], keywords: Mapping[str, Any], indent: int = 0) -> str:
    """Write a call whose `first` arguments are code. A long one gets a line for each argument."""
    arguments = [*first, *(f"{name}={value!r}" for name, value in keywords.items())]
    if len(line := f"{function}({', '.join(arguments)})") <= _WIDTH:
        return line
    margin = " " * indent
    return "\n".join([f"{function}(", *(f"{margin}    {each}," for each in arguments), f"{margin})"])


def _program(recipe: Recipe, groups: Sequence[Group]) -> str:
    command, keywords, db = recipe.command, dict(recipe.keywords), recipe.settings.get("db")
    owner, lines = "tolstore", []
    if db and "store" in command.keywords:
        keywords["store"] = db
    elif db:
        owner = f"tolstore.open({db!r})"
    if groups:
        file = repr(recipe.settings["file"])
        lines.append(f"groups = {python_call('tolstore.read_samples', [file], reading_keywords(recipe))}")
    specs = specs_of_groups(recipe, groups)
    if "pool_variance" in recipe.settings:
        asked = [keywords | {"spec": spec} for spec in specs] or keywords
        call = f"analyse_groups({command.call!r}, groups, {asked!r}, pool_variance=True)"
        lines += [f"for heading, _, result in {call}:", "    print(heading, result)"]
        return "\n".join(
            ["import tolstore", "from tolstore.intervals.grouped import analyse_groups", "", *lines]
        )
    loops, first = [], []
    if groups:
        loops.append(f"for group, spec in zip(groups, {specs!r}):" if specs else "for group in groups:")
        first.append("group.observations")
    if specs:
        keywords.pop("spec", None)
        first.append("spec=spec")
    if times(recipe):
        loops.append(f"for time in {keywords.pop('at')!r}:")
        first.append("at=time")
    call = python_call(f"{owner}.{command.call}", first, keywords, indent=4 * len(loops))
    lines += ["    " * depth + line for depth, line in enumerate([*loops, f"print({call})"])]
    return "\n".join(["import tolstore", "", *lines])
