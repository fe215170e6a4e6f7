"""Writes the last section of docs/choosing.md from the registry of methods."""

from collections.abc import Collection
from pathlib import Path

from scripts.reporting import markdown_table
from tolgen.kinds import KINDS
from tolgen.spec.observations import PATTERNS
from tolstore.intervals.registry import METHODS

PAGE = Path(__file__).parents[1] / "docs" / "choosing.md"
HEADING = "## Methods\n"


def listed(names: Collection[str], among: Collection[str]) -> str:
    """Whichever is shorter: the names, or those that are not among them."""
    others = [name for name in among if name not in names]
    if len(others) > 2:
        return ", ".join(names)
    return f"all but {' and '.join(others)}" if others else "all"


def section() -> str:
    rows = [
        [
            method.model + "".join(f" (`{name}`)" for name in list(method.needs)[:1]),
            f"`{method.name}`" + ("" if method.preference is None else " ✓"),
            ", ".join(method.families()),
            listed([PATTERNS[name] for name in method.patterns], PATTERNS.values()),
            listed(list(method.kinds), KINDS),
            method.accuracy,
        ]
        for method in sorted(
            METHODS,
            key=lambda each: (
                sorted(each.needs),
                -len(each.families()),
                *each.families(),
                each.preference or 99,
            ),
        )
    ]
    return (
        f"{HEADING}\nThe first method with a ✓ that serves your data is the default; the others need "
        "`--method`. The figures are from\n[the validation page](validation.md), and "
        "`scripts/methods_table.py` writes this table from the methods themselves.\n\n"
        + markdown_table(["For", "Method", "Families", "Samples", "Kinds", "Confidence"], rows)
        + "\n"
    )


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text("utf-8").partition(HEADING)[0] + section(), "utf-8")
