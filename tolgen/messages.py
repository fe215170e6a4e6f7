"""Messages that carry a code, and that name options without fixing how they are spelled.

An error, a note or a diagnostic often tells the user to give an option. That is a keyword in Python, a flag
at the terminal and a field on the page. A `Message` keeps each such mention as a `Setting`, so that every
front end can spell it in its own way, and so that no code has to read a sentence.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Self


class Setting(NamedTuple):
    """An option that a message names, by its Python keyword, and perhaps a value to give it."""

    name: str
    value: object = None


Spelling = Callable[[Setting], str]


def as_keyword(setting: Setting) -> str:
    """Spell a setting as Python does: `content`, or `censoring='left'`."""
    return setting.name if setting.value is None else f"{setting.name}={setting.value!r}"


class Message(str):
    """A sentence, as Python words it, with a code for what happened and the argument that it concerns.

    The parts are joined with nothing between them. A part that is itself a message keeps its settings.

    >>> message = Message("Give ", Setting("censoring", "left"), ".", code="side-unknown")
    >>> message, message.code, message.argument
    ("Give censoring='left'.", 'side-unknown', 'censoring')
    >>> worded(message, lambda setting: f"--{setting.name} {setting.value}")
    'Give --censoring left.'
    """

    parts: tuple[str | Setting, ...]
    code: str
    argument: str | None

    def __new__(cls, *parts: str | Setting, code: str = "", argument: str | None = None) -> Self:
        flat: list[str | Setting] = []
        for part in parts:
            if isinstance(part, Message):
                flat += part.parts
                code, argument = code or part.code, argument or part.argument
            else:
                flat.append(part)
                argument = argument or (part.name if isinstance(part, Setting) else None)
        message = super().__new__(cls, _joined(flat, as_keyword))
        message.parts, message.code, message.argument = tuple(flat), code, argument
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str | Setting, ...], dict[str, Any]]:
        return self.parts, {"code": self.code, "argument": self.argument}


def worded(text: str, spelling: Spelling) -> str:
    """Give a message with its settings spelled for one front end. Plain text is returned as it is."""
    return _joined(text.parts, spelling) if isinstance(text, Message) else text


def _joined(parts: Iterable[str | Setting], spelling: Spelling) -> str:
    return "".join([spelling(part) if isinstance(part, Setting) else part for part in parts])
