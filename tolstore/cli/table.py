"""`tolstore table`: choose the format, and write the table."""

from pathlib import Path

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolgen.spec.checks import one_of
from tolstore.cli.remarks import tell_of_outputs
from tolstore.commands.recipe import Recipe
from tolstore.database.outputs import refuse_to_replace, write_output
from tolstore.tables.digits import Rounding
from tolstore.tables.formats import FORMATS
from tolstore.tables.result import CSV_LAYOUTS

_FORMATS_OF_OPTION = {"layout": ("csv", "xlsx"), "document": ("latex", "html"), "width": ("latex",)}


def table(recipe: Recipe) -> int:
    # The options are checked first, since the factors may take long to compute.
    name, output = _format(recipe), recipe.settings.get("output")
    style = recipe.given("digits", "outward", "adjusted", "marks", *_FORMATS_OF_OPTION)
    Rounding(style.get("digits"))
    one_of("layout", style.get("layout", CSV_LAYOUTS[0]), CSV_LAYOUTS)
    for option, owners in _FORMATS_OF_OPTION.items():
        if option in style and name not in owners:
            formats = f" {' or '.join(owners)}, not {name}"
            raise ArgumentError(Setting(option), " applies to ", Setting("format"), formats)
    refuse_to_replace(output)
    with recipe.open_store() as store:
        found = recipe.run(store)
    content = getattr(found, f"to_{name}")(**style) if "layout" in style else found.export(name, **style)
    write_output(content, output)
    tell_of_outputs(recipe)
    return 0


def _format(recipe: Recipe) -> str:
    if "format" in recipe.settings:
        return one_of("format", recipe.settings["format"], FORMATS)
    suffix = Path(recipe.settings.get("output", "")).suffix.lower()
    for name, each in FORMATS.items():
        if suffix in each.suffixes:
            return name
    if suffix not in ("", ".txt"):
        choices = f" {'|'.join(FORMATS)}"
        raise ArgumentError(f"the suffix {suffix} names no format: give ", Setting("format"), choices)
    implied = (owners[0] for option, owners in _FORMATS_OF_OPTION.items() if option in recipe.settings)
    return next(implied, "markdown")
