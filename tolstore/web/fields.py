"""The page's forms. Each view is a command, and its fields are that command's options."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from tolgen.errors import TolstoreError
from tolgen.kinds import KINDS
from tolgen.messages import Setting, worded
from tolstore.commands.catalogue import COMMANDS
from tolstore.commands.command import Command, Example, read_settings
from tolstore.commands.recipe import Recipe
from tolstore.datafile import UnclearFileError, Upload
from tolstore.errors import NotTabulatedError
from tolstore.options import Option
from tolstore.resources import DATA, DEFAULT_DATABASE
from tolstore.store import Store
from tolstore.text.typed import words

Form = Mapping[str, str]
VIEWS = {name: command for name, command in COMMANDS.items() if command.label}
# What a user may say that a column is: the role that the reader reports, and the field that sets it.
ROLES = {
    "values": "column",
    "status": "status",
    "count": "count",
    "lower": "lower",
    "upper": "upper",
    "by": "by",
    "batch": "batch",
    "minus": "minus",
}
_EARLIER_NAMES = {"spec_low": "lsl", "spec_high": "usl"}  # programs that call the routes may still send these


class Refused(Exception):
    """The library's message, and the field to show it beside. An empty name is the form as a whole."""

    def __init__(self, message: str, field: str) -> None:
        super().__init__(message, field)


def fields_of(command: Command) -> dict[str, list[Option]]:
    """Give a form's fields under their headings, with the main ones first."""
    groups = {heading: [each for each in group if each.label] for heading, group in command.groups().items()}
    return {heading: group for heading, group in groups.items() if group}


def takes_several(option: Option) -> bool:
    """Tell whether several of an option's choices may be ticked at once."""
    return option.read is words


def kinds_taking(option: Option) -> list[str]:
    """Give the kinds of limits that take an option, or none if it does not depend on the kind."""
    return [name for name, kind in KINDS.items() if getattr(kind, f"takes_{option.name}", False)]


def example_form(command: Command, example: Example) -> dict[str, str]:
    """Give the texts that an example puts in the form, with its file's cells as `data`."""
    texts = {name: text.replace(";", "\n") for name, text in example.typed.items()}
    if "file" in texts:
        texts["data"] = (DATA / "examples" / texts["file"]).read_text("utf-8")
    return texts


def offers(command: Command, message: str) -> list[tuple[str, str, dict[str, str]]]:
    """Give the buttons for a message of the reader: each one's words, what it sets, and the fields' texts.

    A question offers each likely reading, and a note may offer a specification that the file holds.
    """
    found = [(f"If {each.description}", each.keywords) for each in getattr(message, "readings", ())]
    for part in getattr(message, "parts", ()):
        if isinstance(part, Setting) and part.name == "spec" and part.value and "spec" in command.options:
            found.append(("Use these limits", {"spec": part.value}))
    return [(text, _changes(command, keywords), command.field_texts(keywords)) for text, keywords in found]


def _changes(command: Command, keywords: Mapping[str, Any]) -> str:
    return ", ".join(command.as_field(Setting(*each)) for each in keywords.items() if each[1] is not None)


def recipe_of(command: Command, form: Form, store: Store, upload: Upload | None = None) -> Recipe:
    """Read a form. Only options that have a field are taken, so a request can never name a file."""
    fields = {name: option for name, option in command.options.items() if option.label}
    settings = {"file": upload.name} if upload else {}
    settings |= read_settings(fields, {_EARLIER_NAMES.get(name, name): text for name, text in form.items()})
    if "db" in command.options and store.path != DEFAULT_DATABASE:
        settings["db"] = str(store.path)
    return Recipe(command, settings, upload.data if upload else None)


@contextmanager
def naming_fields(command: Command, otherwise: str = "") -> Iterator[None]:
    """Word the library's errors for the page, and place each beside the field that it concerns."""
    try:
        yield
    except NotTabulatedError:  # the server answers this by computing the factor
        raise
    except UnclearFileError as error:
        problem = worded(error.message.problem, command.as_field)
        raise Refused(f"{problem}. Choose a reading under “How the data are understood”.", "data") from None
    except TolstoreError as error:
        fields = [each.name for each in command.fields_for(error.argument or "")]
        raise Refused(worded(error.message, command.as_field), next(iter(fields), otherwise)) from None
