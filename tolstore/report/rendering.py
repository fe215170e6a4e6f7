"""The templates, in which users' text stays text."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from tolgen.messages import worded

FOLDER = Path(__file__).parent / "templates"
STYLE = (FOLDER / "results.css").read_text("utf-8")


@cache
def templates(*folders: Path) -> Environment:
    environment = Environment(
        loader=FileSystemLoader([*folders, FOLDER]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["worded"] = worded
    return environment
