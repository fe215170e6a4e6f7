"""Running a command that analyses data: read the file, and answer for each of its groups."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Setting
from tolstore.commands.recipe import Recipe
from tolstore.datafile import Explanation, Group, Upload, explain, read_samples
from tolstore.intervals.arguments import checked_question
from tolstore.intervals.grouped import Answered, analyse_groups
from tolstore.intervals.registry import any_family_name, needs_positive_values
from tolstore.store import Store

_SUMMARY_STATISTICS = ("mean", "sd", "location", "scale", "r", "df", "observed_fraction")


class GroupResult(NamedTuple):
    """One result, with the group that it is for. Summary statistics have no group."""

    group: Group | None
    answer: Answered

    @property
    def key(self) -> dict[str, str]:
        return self.group.key if self.group else {}


def reading_keywords(recipe: Recipe) -> dict[str, Any]:
    """Give the keywords of `read_samples`, with what the family and the specifications need of the file."""
    found = recipe.given(*recipe.command.reading_keywords)
    if "on" in found:
        found["on"] = list(found["on"])
    if (named := list(filter(None, recipe.specs))) and not recipe.given("column", "stack"):
        found["column"] = named
    if "family" in recipe.settings and needs_positive_values(any_family_name(recipe.settings["family"])):
        found["positive"] = True
    return found


def explain_file(recipe: Recipe) -> Explanation:
    return explain(data_source(recipe), **reading_keywords(recipe))


def read_groups(recipe: Recipe) -> list[Group]:
    """Read the file's groups. There are none if summary statistics take its place."""
    recipe.require_options()
    keywords = recipe.keywords
    if "file" not in recipe.settings:
        if not {"location", "scale", "n"} <= set(keywords):
            statistics = Message(Setting("mean"), ", ", Setting("sd"), " and ", Setting("n"))
            advice = Message(Setting("file"), " of data, or the summary statistics ", statistics, ".")
            raise ArgumentError("give a ", advice, code="option-missing")
        of_a_file = [name for name in recipe.command.reading_keywords if name != "n"]
        recipe.refuse("to summary statistics", *of_a_file, "plot", "pool_variance")
        return []
    recipe.refuse("to data, only in their place", *_SUMMARY_STATISTICS)
    if recipe.command.call == "interval":  # a mistake here should not wait for a long read
        levels = map(keywords.get, ("content", "confidence", "m", "at_least"))
        checked_question(keywords.get("kind", "lower"), *levels)
    try:
        return read_samples(data_source(recipe), **reading_keywords(recipe))
    except ArgumentError as error:
        if error.code != "no-such-column" or error.argument != "column" or "column" in recipe.settings:
            raise
        named, *rest = error.message.parts
        advice = Message(". If that is a group, name the values with ", Setting("column"))
        raise ArgumentError(
            f"{getattr(named, 'value', '')!r} in ",
            Setting("spec"),
            *rest,
            *[advice] * ("by" in recipe.settings),
            code=error.code,
        ) from None


def analyse(
    recipe: Recipe, groups: Sequence[Group], store: Store, on_progress: Callable[[int, int], None]
) -> list[GroupResult]:
    """Answer for each group, and for each time. `on_progress` gets the results made and their total."""
    keywords, specs = recipe.keywords | {"store": store}, specs_of_groups(recipe, groups)
    rounds = [keywords | {"at": time} for time in times(recipe)] or [keywords]
    samples: Sequence[Group | None] = groups or [None]
    total = len(rounds) * len(samples)
    made = iter(range(1, total + 1))
    answers = [
        analyse_groups(
            recipe.command.call,
            groups,
            [each | {"spec": spec} for spec in specs] or each,
            pool_variance=recipe.settings.get("pool_variance", False),
            on_result=lambda: on_progress(next(made), total),
        )
        for each in rounds
    ]
    return [GroupResult(group, each[index]) for index, group in enumerate(samples) for each in answers]


def times(recipe: Recipe) -> list[float]:
    """Give the times of `survival`, whose call takes one at a time."""
    return recipe.settings["at"] if recipe.command.call == "survival" else []


def specs_of_groups(recipe: Recipe, groups: Sequence[Group]) -> list[tuple[float | None, ...]]:
    """Give each group's specification, or an empty list if none is named for a column or a group."""
    named = {_folded(name): name for name in recipe.specs if name}
    if not named:
        return []
    chosen = reading_keywords(recipe).get("column", ())
    chosen = chosen.split(",") if isinstance(chosen, str) else chosen
    # A column may have been chosen by its position, while a group's key holds its name.
    read = dict.fromkeys(group.key.get("column") for group in groups)
    as_chosen = dict(zip(read, chosen, strict=True)) if len(read) == len(chosen) else {}
    matches = []
    for group in groups:
        names = map(_folded, [*group.key.values(), as_chosen.get(group.key.get("column"), "")])
        found = list(dict.fromkeys(named[name] for name in names if name in named))
        if len(found) > 1:
            raise ArgumentError(Setting("spec"), f" gives {group} two specifications: {' and '.join(found)}")
        matches.append(found[0] if found else "")
    if unused := [name for name in named.values() if name not in matches]:
        raise ArgumentError(Setting("spec"), f" names {unused[0]!r}, which is no column or group in use")
    if "" in matches and "" not in recipe.specs:
        raise ArgumentError(Setting("spec"), f" has no limits for {groups[matches.index('')]}: add them")
    if "" in recipe.specs and "" not in matches:
        raise ArgumentError(
            "the specification without a name applies to no column, since each one that is read has its "
            "own: list all the columns in ",
            Setting("column"),
        )
    return [recipe.specs[name] for name in matches]


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def data_source(recipe: Recipe) -> str | Upload:
    """Give the recipe's file as the reader takes it: its path, or its content if that is already read."""
    name = recipe.settings["file"]
    return name if recipe.data is None else Upload(name, recipe.data)
