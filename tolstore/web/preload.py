"""The work that every job would otherwise repeat. The fork server imports this once, before it forks any."""

from importlib import import_module

from tolstore.plots import figure_bytes, new_figure
from tolstore.report.rendering import templates
from tolstore.text.spreadsheet import xlsx_bytes
from tolstore.web.fields import VIEWS
from tolstore.web.work import TEMPLATES

import_module("scipy.interpolate")  # which brings the rest of what we use of SciPy
for command in VIEWS.values():
    command.groups()  # this imports its call
TEMPLATES.get_template("replies.html").module  # noqa: B018 (this compiles it)
for name in ("report.html", "parts.html"):
    templates().get_template(name)
figure = new_figure((1, 1))
figure.suptitle("Drawing some text loads the fonts.")
figure_bytes(figure, "svg")
xlsx_bytes([[0]])
