"""What each form asks of the library, as a reply for the page."""

import logging
import warnings
from base64 import b64encode
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from markupsafe import Markup

from tolgen.errors import ArgumentError, TolstoreWarning
from tolstore.commands.analysis import analyse, explain_file, read_groups
from tolstore.commands.recipe import Recipe
from tolstore.commands.reproduction import reproduction
from tolstore.commands.summary import spreadsheet_rows
from tolstore.datafile import Upload
from tolstore.report.document import report_html
from tolstore.report.findings import findings_of_recipe, plot_address
from tolstore.report.rendering import templates
from tolstore.store import Store
from tolstore.tables.formats import FORMATS
from tolstore.text.plain import plain
from tolstore.text.spreadsheet import csv_text, xlsx_bytes
from tolstore.web import fields
from tolstore.web.fields import VIEWS, Form, naming_fields, recipe_of

Reply = dict[str, Any]  # `html` to show, `result` with the library's own numbers, and any `downloads`
FOLDER = Path(__file__).parent / "page"
TEMPLATES = templates(FOLDER)
TEMPLATES.globals["fields"] = fields
_FORMAT_NAMES = {"csv": "CSV", "html": "HTML", "latex": "LaTeX", "markdown": "Markdown", "xlsx": "Excel"}


def stored_factor(store: Store, form: Form) -> Reply:
    """Answer from the database alone. That is quick enough to do in the server's own process."""
    with naming_fields(VIEWS["factor"]):
        return _single_result(recipe_of(VIEWS["factor"], form, store), store, fallback=False)


def answer(store: Store, view: str, form: Form, upload: Upload | None = None) -> Reply:
    """Answer any view's form, in a process of its own."""
    command = VIEWS[view]
    with naming_fields(command), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TolstoreWarning)
        recipe = recipe_of(command, form, store, upload)
        about_the_form = [
            each.message.args[0] for each in caught if isinstance(each.message, TolstoreWarning)
        ]
        work = _analysis if command.reads_data else _table if view == "table" else _single_result
        reply = work(recipe, store)  # a result shows its own warnings
    return reply | {"html": _shown("cautions", recipe, cautions=about_the_form) + reply["html"]}


def columns(store: Store, view: str, form: Form, upload: Upload) -> Reply:
    """Say how the data are understood. Fields that do not bear on that are ignored."""
    command = VIEWS[view]
    form = {
        name: text for name, text in form.items() if name in (*command.reading_keywords, "family", "spec")
    }
    with naming_fields(command, otherwise="data"):
        recipe = recipe_of(command, form, store, upload)
        explanation = explain_file(recipe)
    return {
        "html": _shown("columns", recipe, explanation=explanation),
        "result": plain(explanation),
    }


def _single_result(recipe: Recipe, store: Store, **others: Any) -> Reply:
    recipe.require_options()
    result = recipe.run(store, **others)
    image = plot_address(result)[0] if "plot" in recipe.command.options else ""
    html = _shown("single", recipe, result=result, image=image, reproduction=reproduction(recipe))
    return {"html": html, "result": result.to_dict()}


def _analysis(recipe: Recipe, store: Store) -> Reply:
    with naming_fields(recipe.command, otherwise="data"):
        groups = read_groups(recipe)
    outcomes = analyse(recipe, groups, store, _show_progress)
    found, downloads = findings_of_recipe(recipe, groups, outcomes), {}
    stem = Path(recipe.settings.get("file", "")).stem or "tolstore"
    if "report" in recipe.command.options:
        rows, about = (
            spreadsheet_rows(found.call, outcomes, recipe.command.as_field),
            recipe.given("title", "analyst", "units"),
        )
        downloads = {
            "report": _download(
                f"{stem}-report.html", lambda: report_html(found, recipe.command.as_field, **about)
            ),
            "xlsx": _download(f"{stem}-results.xlsx", lambda: xlsx_bytes(rows)),
            "csv": _download(f"{stem}-results.csv", lambda: csv_text(rows)),
        }
    results = [each.answer.result.to_dict() for each in outcomes]
    return {"html": _shown("analysis", recipe, found=found), "result": results, "downloads": downloads}


def _show_progress(made: int, total: int) -> None:
    """A job shows whatever is logged as its progress."""
    logging.getLogger("tolstore").warning(f"{made:,} of {total:,} results" if made < total else "Drawing")


def _table(recipe: Recipe, store: Store) -> Reply:
    style = recipe.given("digits", "outward", "adjusted", "marks")
    if "preset" in recipe.settings:  # the page hides the other lists, but a program may still send them
        recipe = Recipe(recipe.command, recipe.given("preset", "caption", "db", *style))
    found = recipe.run(store)
    stem, downloads = recipe.settings.get("preset") or recipe.settings["family"], {}
    for name, each in FORMATS.items():
        whole = {"document": True} if name in ("html", "latex") else {}
        downloads[name] = _download(stem + each.suffixes[0], partial(found.export, name, **style, **whole))
    html = _shown(
        "table",
        recipe,
        figure=Markup(found.to_html(style=False, **style)),  # the table has escaped its own text
        formats={name: _FORMAT_NAMES.get(name, name) for name in FORMATS},
        reproduction=reproduction(recipe),
    )
    return {"html": html, "result": {"factors": len(found.factors)}, "downloads": downloads}


def _download(name: str, make: Callable[[], str | bytes]) -> dict[str, str]:
    """Make the file for one download button. One that is refused does not hold up the others."""
    try:
        content = make()
    except ArgumentError as error:
        return {"name": name, "refusal": str(error)}
    if isinstance(content, bytes):
        return {"name": name, "base64": b64encode(content).decode()}
    return {"name": name, "text": content}


def _shown(macro: str, recipe: Recipe, **values: Any) -> str:
    return str(getattr(TEMPLATES.get_template("replies.html").module, macro)(recipe.command, **values))
