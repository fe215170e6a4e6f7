"""Running a command that makes one call and prints its result: a factor, or a plan."""

import json
from typing import Any

from tolstore.cli.remarks import tell_of_outputs
from tolstore.commands.recipe import Recipe
from tolstore.database.outputs import refuse_to_replace
from tolstore.text.plain import plain


def run(recipe: Recipe) -> int:
    refuse_to_replace(path := recipe.settings.get("plot"))
    with recipe.open_store() as store:
        result = recipe.run(store)
        if path:
            from tolstore.plots.results import plot

            plot(result, path)
    if "json" in recipe.settings:
        print_json(result)
    else:
        print(result.text("verbose" in recipe.settings, recipe.command.as_flag))
    tell_of_outputs(recipe)
    return 0


def print_json(result: Any) -> None:
    print(json.dumps(plain(result), indent=2, allow_nan=False))
