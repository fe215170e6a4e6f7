"""The report: all that an auditor needs to follow a result and to sign it, in one self-contained file."""

import hashlib
import os
from datetime import datetime
from importlib.metadata import version
from platform import python_version
from typing import TYPE_CHECKING

from markupsafe import Markup

from tolgen import __version__
from tolgen.errors import ArgumentError
from tolgen.messages import Spelling, as_keyword
from tolstore.commands.analysis import data_source
from tolstore.database.outputs import checked_path, write_output
from tolstore.datafile import read_bytes
from tolstore.report import REPORT_SUFFIXES
from tolstore.report.findings import MOST_LISTED, Findings, findings_of_result
from tolstore.report.rendering import STYLE, templates
from tolstore.resources import DEFAULT_DATABASE

if TYPE_CHECKING:
    from tolstore.intervals import Capability, Interval, Percentile, Survival

_TITLES = {
    "interval": "Tolerance limits",
    "capability": "Capability",
    "percentile": "Percentile",
    "survival": "Survival",
}


def write_report(
    result: "Interval | Capability | Percentile | Survival",
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    analyst: str | None = None,
    units: str | None = None,
) -> None:
    """Write a record of a result, as one HTML file that needs nothing else and prints well.

    It holds the requirement and the verdict, the checks, the plots, the formula with its numbers, the method
    and its source, the data, and lines for signatures.

    Args:
        result: What `interval`, `capability`, `percentile` or `survival` returned.
        path: The file to write, such as "record.html".
        title: The title. By default it names the kind of result.
        analyst: Who made the analysis.
        units: The units of the values, such as "mm".

    >>> strengths = [41.2, 39.8, 42.5, 40.9, 41.7, 40.1, 43.0, 41.4]
    >>> result = tolstore.interval(strengths, "normal", content=0.95, spec=(35, None))
    >>> tolstore.write_report(result, "record.html", title="Seal strength", analyst="QA", units="N")
    """
    if checked_path(path).suffix.lower() not in REPORT_SUFFIXES:
        raise ArgumentError(f"the report is an HTML file, so its name must end in .html: {path} does not")
    write_output(report_html(findings_of_result(result), as_keyword, title, analyst, units), path)


def report_html(
    found: Findings,
    spelling: Spelling,
    title: str | None = None,
    analyst: str | None = None,
    units: str | None = None,
) -> str:
    """Write the report. `spelling` names options as the user met them: as keywords, flags or fields."""
    recipe, request = found.recipe, found.sections[0].answer.request
    file = recipe.settings.get("file") if recipe else None
    file = "standard input" if file == "-" else file
    data = read_bytes(data_source(recipe)) if recipe and file else b""
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy"))
    database = request.store.path
    template = templates().get_template("report.html")
    return template.render(
        found=found,
        style=Markup(STYLE),
        spelling=spelling,
        title=title or _TITLES[found.call] + (f" from {os.path.basename(file)}" if file else ""),
        analyst=analyst or "",
        units=units or "",
        date=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M (UTC%z)"),
        file=file,
        size=len(data),
        checksum=hashlib.sha256(data).hexdigest(),
        software=f"tolstore {__version__}, Python {python_version()}, {libraries}",
        database="the one shipped with this version" if database == DEFAULT_DATABASE else str(database),
        seed=request.seed,
        most_listed=MOST_LISTED,
    )
