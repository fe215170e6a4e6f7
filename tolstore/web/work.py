"""What each form asks of the library, as a reply for the page."""

import warnings
from base64 import b64encode
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from markupsafe import Markup

from tolgen.errors import ArgumentError, ComputationError, TolstoreWarning
from tolgen.families import is_log_family
from tolstore.datafile import Upload, explain, read_samples
from tolstore.intervals.grouped import limits_by_group
from tolstore.intervals.registry import any_family_name
from tolstore.lookup.result import ESTIMATORS
from tolstore.report.document import findings, report_html
from tolstore.report.recipe import Recipe, lookup_reproduction
from tolstore.report.rendering import templates
from tolstore.resources import DEFAULT_DATABASE
from tolstore.store import Store
from tolstore.tables import Table
from tolstore.tables.formats import FORMATS
from tolstore.text import typed
from tolstore.text.numbers import with_error
from tolstore.text.plain import plain
from tolstore.web import fields
from tolstore.web.fields import Field, Refused, field_named_in, read_fields

Form = Mapping[str, str]
Reply = dict[str, Any]  # `html` to show, `result` with the library's own numbers, and any `downloads`
FOLDER = Path(__file__).parent / "page"
TEMPLATES = templates(FOLDER)
_FORMAT_NAMES = {"csv": "CSV", "html": "HTML", "latex": "LaTeX", "markdown": "Markdown", "xlsx": "Excel"}


def factor(store: Store, form: Form, fallback: bool = True) -> Reply:
    arguments = {"family": None} | read_fields(fields.FACTOR, form)
    with _placing(fields.FACTOR):
        found = store.factor(**arguments, fallback=fallback)  # type: ignore[arg-type]
    html = _shown(
        "factor",
        found=found,
        logarithmic=is_log_family(found.family),
        estimator=ESTIMATORS.get(found.estimator, found.estimator),
        with_error=with_error,
        reproduction=lookup_reproduction("factor", "family", arguments, _named(store)),
    )
    return {"html": html, "result": plain(found)}


def columns(store: Store, form: Form, upload: Upload) -> Reply:
    family = read_fields(fields.ASKING[:1], form).get("family")
    with _placing(fields.ASKING):
        on = list(typed.relations(form["on"])) if form.get("on", "").strip() else None
        asking = {"family": any_family_name(family), "batch": form.get("batch") or None, "on": on}
    explanation = explain(upload, **Recipe(upload, _reading(form), asking).for_reader)
    return {
        "html": _shown("columns", explanation=explanation, roles=fields.ROLES),
        "result": plain(explanation),
    }


def interval(store: Store, form: Form, upload: Upload) -> Reply:
    asking = read_fields(fields.ASKING, form)
    with _placing(fields.ASKING):
        asking["family"] = any_family_name(asking.get("family"))
        asking |= typed.conditions(asking.pop("on", None), asking.pop("at", None))
    if (spec := (asking.pop("spec_low", None), asking.pop("spec_high", None))) != (None, None):
        asking["spec"] = spec
    if form.get("batch"):
        asking["batch"] = form["batch"]
    pool_variance = asking.pop("pool_variance", False)
    recipe = Recipe(upload, _reading(form), asking, pool_variance, _named(store))
    with _placing(fields.READING, otherwise="data"):
        groups = read_samples(upload, **recipe.for_reader)
    with _placing(fields.ASKING), warnings.catch_warnings():
        warnings.simplefilter("ignore", TolstoreWarning)  # each result shows its own
        found = findings(recipe, limits_by_group(groups, asking | {"store": store}, pool_variance))
    name = f"{Path(upload.name).stem or 'tolstore'}-report.html"
    return {
        "html": _shown("interval", found=found),
        "result": [plain(each.answer.result) for each in found.sections],
        "downloads": {"report": {"name": name, "text": report_html(found)}},
    }


def table(store: Store, form: Form) -> Reply:
    chosen = [each for each in fields.TABLE if each.name in ("preset", "caption") or not form.get("preset")]
    arguments = read_fields(chosen, form)
    with _placing(fields.TABLE):
        found = store.table(**arguments)
    stem = arguments.get("preset") or arguments["family"]
    downloads = {name: _download(found, name, stem) for name in FORMATS}
    html = _shown(
        "table",
        figure=Markup(found.to_html(style=False)),  # the table has escaped its own text
        formats={name: _FORMAT_NAMES.get(name, name) for name in FORMATS},
        reproduction=lookup_reproduction("table", "preset", arguments, _named(store)),
    )
    return {"html": html, "result": {"factors": len(found.factors)}, "downloads": downloads}


def _download(found: Table, format: str, stem: str) -> dict[str, str]:
    """Export a table for one download button. A format that refuses it does not hold up the others."""
    name = stem + FORMATS[format].suffixes[0]
    try:
        content = found.export(format, document=True) if format in ("html", "latex") else found.export(format)
    except ArgumentError as error:
        return {"name": name, "refusal": str(error)}
    if isinstance(content, bytes):
        return {"name": name, "base64": b64encode(content).decode()}
    return {"name": name, "text": content}


def _reading(form: Form) -> dict[str, Any]:
    roles = {name: form[name] for name in fields.ROLES if name != "batch" and form.get(name)}
    return roles | read_fields(fields.READING, form)


def _named(store: Store) -> str | None:
    return None if store.path == DEFAULT_DATABASE else str(store.path)


def _shown(macro: str, **values: Any) -> str:
    return str(getattr(TEMPLATES.get_template("replies.html").module, macro)(**values))


@contextmanager
def _placing(form: Sequence[Field], otherwise: str = "") -> Iterator[None]:
    try:
        yield
    except (ArgumentError, ComputationError) as error:
        raise Refused(str(error), field_named_in(str(error), form) or otherwise) from None
