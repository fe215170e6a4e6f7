"""Writes the table at the end of docs/reference/methods.md from the registry of methods."""

from collections.abc import Collection, Mapping
from pathlib import Path

from scripts.reporting import markdown_table
from tolgen.families import FAMILIES
from tolgen.kinds import KINDS
from tolgen.spec.observations import PATTERNS
from tolgen.spec.question import CONTENT_KINDS, EXPECTATION_KINDS
from tolstore.intervals.method import Method
from tolstore.intervals.methods.likelihood import smooth_families
from tolstore.intervals.registry import METHODS

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "methods.md"
HEADER = ["Model", "Families", "Samples", "Methods"]


def listed(names: Collection[str], groups: Mapping[str, Collection[str]]) -> str:
    """List the names, with the name of a group in place of its members wherever all of them are there."""
    words, left = [], list(names)
    for group, members in groups.items():
        if set(members) <= set(left):
            words.append(group)
            left = [name for name in left if name not in members]
    return ", ".join([*words, *left])


def method_text(method: Method) -> str:
    """Give a method's name, in bold if it can be the default, and its kinds if they are unusual."""
    name = f"`{method.name}`" if method.preference is None else f"**`{method.name}`**"
    if set(method.kinds) == set(CONTENT_KINDS):
        return name
    if 0 < len(missing := [kind for kind in KINDS if kind not in method.kinds]) <= 2:
        return f"{name} (all but {' and '.join(missing)})"
    groups = {"all kinds": KINDS, "main": CONTENT_KINDS, "expectation": EXPECTATION_KINDS}
    return f"{name} ({listed(method.kinds, groups)})"


def place(method: Method) -> tuple[object, ...]:
    """Put rivals for the same data together, in the order in which the registry prefers them."""
    family = next(iter(method.families()))
    return sorted(method.needs), "" if family in FAMILIES else family, method.preference or 99


def table() -> str:
    rows: dict[tuple[str, ...], list[str]] = {}
    for method in sorted(METHODS, key=place):
        needs = ", ".join(f"`{name}`" for name in method.needs if name != "at")
        model = (
            f"{method.model} ({needs})" if needs else method.model,
            listed(method.families(), {"location-scale": FAMILIES, "smooth": smooth_families()}),
            listed([PATTERNS[name] for name in method.patterns], {"any": PATTERNS.values()}),
        )
        rows.setdefault(model, []).append(method_text(method))
    return markdown_table(HEADER, [[*model, ", ".join(methods)] for model, methods in rows.items()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text("utf-8").partition(f"| {HEADER[0]} |")[0] + table(), "utf-8")
