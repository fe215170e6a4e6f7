"""A command: a Python call, with the options that it takes and the ways to spell them."""

import re
import shlex
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from inspect import signature
from typing import Any, NamedTuple

from tolgen.errors import ArgumentError
from tolgen.messages import Setting, Spelling, as_keyword
from tolstore.options import OPTIONS, Option
from tolstore.text.spelling import as_flag
from tolstore.text.typed import written

ANALYSE, PLAN, LOOK_UP, OPERATE = "Analyse data", "Plan a test", "Look up factors", "Run and maintain"
# The reader takes these only for a call that has a model for them.
MODEL_COLUMNS = ("batch", "on")


class Example(NamedTuple):
    """A common use, which `--help` prints and the page loads. Its `file` is one of the shipped examples."""

    purpose: str
    typed: Mapping[str, str]


@dataclass(frozen=True)
class Command:
    """One command of the terminal, which is also a view of the page if it has a label.

    Attributes:
        name: The word after `tolstore`.
        section: The heading under which it is listed.
        summary: What it does, in a sentence.
        uses: Its commonest uses, each with the options to set, in words such as `family=normal`.
        label: The name of its view. It is empty if the page has none.
        other_call: Its function, if that does not have the command's name: a name in `tolstore`, a whole
            dotted path, or "" for none. The function's signature gives the command its options.
        main: The options that most users need, with spaces between. They are shown first.
        required: Those of them without which it cannot run.
        positional: Those that are typed without a flag.
        refers_to: The command whose options its messages may recommend, beside its own.
    """

    name: str
    section: str
    summary: str
    uses: Mapping[str, str]
    label: str = ""
    other_call: str | None = None
    main: str = ""
    required: str = ""
    positional: str = ""
    refers_to: "Command | None" = None

    @property
    def call(self) -> str:
        return self.name.replace("-", "_") if self.other_call is None else self.other_call

    @property
    def examples(self) -> list[Example]:
        return [
            Example(purpose, dict(word.split("=", 1) for word in typed.split()))
            for purpose, typed in self.uses.items()
        ]

    @property
    def reads_data(self) -> bool:
        return self.section == ANALYSE

    @property
    def function(self) -> Callable[..., Any]:
        return _imported(self.call)

    @cached_property
    def keywords(self) -> list[str]:
        return list(signature(self.function).parameters) if self.call else []

    @cached_property
    def reading_keywords(self) -> list[str]:
        names = signature(_imported("read_samples")).parameters if self.reads_data else ()
        return [name for name in names if name not in MODEL_COLUMNS or name in self.keywords]

    @cached_property
    def options(self) -> dict[str, Option]:
        """Give its options by name. An entry that lists this command takes the place of a general one."""
        table = [option for group in OPTIONS.values() for option in group]
        names = {*self.keywords, *self.reading_keywords}
        general = {each.name: each for each in table if not each.commands and each.name in names}
        return general | {each.name: each for each in table if self.name in each.commands.split()}

    def groups(self) -> dict[str, list[Option]]:
        """Give its options under their headings, with the main ones first."""
        main = [self.options[name] for name in self.main.split()]
        others = {
            heading: [each for each in group if self.options.get(each.name) is each and each not in main]
            for heading, group in OPTIONS.items()
        }
        return {"Main options": main} | {heading: group for heading, group in others.items() if group}

    def has_flag(self, option: Option) -> bool:
        """Tell whether an option can be given by a flag. A family always can, even where it comes first."""
        return option.name == "family" or option.name not in self.positional.split()

    def help_for(self, option: Option, spelling: Spelling) -> str:
        return re.sub(r"\{(\w+)\}", lambda named: spelling(Setting(named[1])), option.help)

    def line(self, settings: Mapping[str, Any]) -> str:
        """Write the whole command for these settings, quoted for a shell."""
        first = [name for name in self.positional.split() if name in settings]
        paths = (re.sub(r"^-(?=.)", "./-", str(settings[name])) for name in first)
        others = (Setting(name, value) for name, value in settings.items() if name not in first)
        return " ".join(["tolstore", self.name, *map(shlex.quote, paths), *map(self.as_flag, others)])

    def as_flag(self, setting: Setting) -> str:
        """Spell a setting as the terminal takes it: `--skip-missing`, or `--by 'lot no'`."""
        if (option := self.options.get(setting.name)) is None:
            if (other := self.refers_to) and setting.name in other.options:
                return f"{other.name} {other.as_flag(setting)}"
            return as_keyword(setting)
        flag = option.all_flags[0]
        if option.is_switch:
            return option.all_flags[-1] if setting.value is False else flag
        if setting.value is None:
            return flag if self.has_flag(option) else option.metavar
        return " ".join(
            as_flag(Setting(option.name, text), flag) for text in typed_values(option, setting.value)
        )

    def as_field(self, setting: Setting) -> str:
        """Spell a setting as the page shows it: “Skip missing values”, or “Group by” = lot."""
        fields = self.fields_for(setting.name)
        if not fields:
            if (other := self.refers_to) and other.fields_for(setting.name):
                return f"{other.as_field(setting)} in the view {other.label}"
            return as_keyword(setting)
        if setting.value is None or fields[0].is_switch:
            return " or ".join(f"“{each.label}”" for each in fields)
        texts = self.field_texts({setting.name: setting.value})
        return " and ".join(f"“{self.options[name].label}” = {text}" for name, text in texts.items() if text)

    def field_texts(self, keywords: Mapping[str, Any]) -> dict[str, str]:
        """Give the texts that put some keywords in the page's fields. None gives an empty field."""
        values = dict(keywords)
        if "spec" in values:
            values["lsl"], values["usl"] = values.pop("spec")
        return {
            name: "; ".join(typed_values(self.options[name], value))
            for name, value in values.items()
            if name in self.options
        }

    def fields_for(self, keyword: str) -> list[Option]:
        """Give the fields of the page that set a keyword. A specification has one for each end."""
        names = ("lsl", "usl") if keyword == "spec" else (keyword,)
        return [self.options[name] for name in names if name in self.options and self.options[name].label]


def read_settings(
    options: Mapping[str, Option], texts: Mapping[str, str], as_typed: bool = False
) -> dict[str, Any]:
    """Read the texts of a form or an example. An empty one is not set, and one for no option is ignored.

    The values of an option that repeats have new lines or semicolons between them. With `as_typed`, each
    value stays as its text.
    """
    settings: dict[str, Any] = {}
    for name, text in texts.items():
        if name not in options or not (text := text.strip()):
            continue
        read = str if as_typed else options[name].read
        try:
            if options[name].repeats:
                settings[name] = [read(part.strip()) for part in re.split(r"[;\n]", text) if part.strip()]
            else:
                settings[name] = read(text)
        except ArgumentError as error:
            raise ArgumentError(error.message, argument=name) from None
    return {name: value for name, value in settings.items() if value != []}


def typed_values(option: Option, value: Any) -> Iterator[str]:
    """Give a value as it is typed, once for each time that its option is given."""
    repeated = (
        option.repeats
        and isinstance(value, list | tuple)
        and all(isinstance(each, str | list | tuple) for each in value)
    )
    return map(written, value if repeated else [value])


def _imported(path: str) -> Callable[..., Any]:
    """Load a function when it is first needed, since a lookup must not pay for SciPy."""
    module, _, name = path.rpartition(".")
    return getattr(import_module(module or "tolstore"), name)
