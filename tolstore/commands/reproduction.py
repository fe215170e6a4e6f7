"""The command and the Python program that reproduce a result."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tolstore.commands.analysis import reading_keywords, specs_of_groups, times
from tolstore.commands.recipe import Recipe
from tolstore.datafile import Group

_WIDTH = 70
# These say what becomes of a result. A reproduction must not write over the files of the original.
_OF_THE_OUTPUT = ("report", "title", "analyst", "units", "plot", "output", "json")


class Reproduction(NamedTuple):
    """`command` is empty for a result that was made in Python, from no file."""

    command: str
    python: str


def reproduction(recipe: Recipe, groups: Sequence[Group] = ()) -> Reproduction:
    """Write out a recipe for the terminal and for Python. `groups` are those of its file, if it has one."""
    settings = {name: value for name, value in recipe.settings.items() if name not in _OF_THE_OUTPUT}
    return Reproduction(recipe.command.line(settings), _program(recipe, groups))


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
