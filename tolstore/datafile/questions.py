"""What the reader asks about a file that can be read in several ways, with the likely answers as data."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Setting

_MOST_READINGS = 12
_MOST_PROBLEMS = 4


class Reading(NamedTuple):
    """One way to read a file.

    Attributes:
        description: When this reading is right, as a clause that can follow "if".
        keywords: The keywords of `read_samples` to set. One that is None is to be left out.
    """

    description: str
    keywords: Mapping[str, Any]

    def settings(self) -> list[Setting]:
        """List the options to give, with one for each test of `where`."""
        lists = {name: value if name == "where" else [value] for name, value in self.keywords.items()}
        return [Setting(name, each) for name, values in lists.items() for each in values if each is not None]


def reading(description: str, **keywords: Any) -> Reading:
    return Reading(description, keywords)


class Ambiguity(Message):
    """A message that says what is unclear about a file, and then which options give each likely reading.

    A front end that shows the `readings` in its own way, as commands or buttons, prints only the `problem`.
    """

    problem: str
    readings: tuple[Reading, ...]


def question(problem: str, readings: Sequence[Reading], code: str) -> Ambiguity:
    """Word a problem and its readings as one message."""
    parts: list[str | Setting] = [problem]
    for index, each in enumerate(readings):
        for place, setting in enumerate(each.settings()):
            parts += [" " if place else "; " if index else ". Give ", setting]
        parts.append(f" if {each.description}")
    asked = Ambiguity(*parts, ".", code=code)
    asked.problem, asked.readings = problem, tuple(readings)
    return asked


def as_sentence(asked: Ambiguity) -> Ambiguity:
    """Begin a question with a capital, as a warning does."""
    first, *rest = Message(asked.problem).parts
    return question(Message(str(first)[0].upper() + str(first)[1:], *rest), asked.readings, asked.code)


class UnclearFileError(ArgumentError):
    """The file can be read in several ways, and `readings` lists the likely ones."""

    message: Ambiguity

    def __init__(self, problem: str, *readings: Reading) -> None:
        is_worded = isinstance(problem, Ambiguity)
        self.message = problem if is_worded else question(problem, readings, "file-unclear")  # type: ignore[assignment]
        self.args = (self.message,)

    @property
    def readings(self) -> tuple[Reading, ...]:
        return self.message.readings


Attempt = Callable[[Mapping[str, Any]], Sequence[Ambiguity]]


def with_later_questions(first: Ambiguity, attempt: Attempt) -> Ambiguity:
    """Extend each reading with the answers to what would be asked next, so that one message asks all.

    `attempt` reads the file with further keywords. It returns the guesses that remain, or raises the refusal.
    Readings that end in a refusal are dropped. Guesses are left open where they would make too many readings.
    """

    problems, found = [first.problem], list[Reading]()
    is_refusal = first.code == "file-unclear"  # each guess has a warning of its own

    def follow(asked: Ambiguity, so_far: Reading, seen: set[str]) -> None:
        for each in asked.readings[:_MOST_READINGS]:
            description = ", and ".join(filter(None, [so_far.description, each.description]))
            both = Reading(description, {**so_far.keywords, **each.keywords})
            try:
                later = [guess for guess in attempt(both.keywords) if guess.code == "reading-guessed"]
                later = later if is_refusal and len(found) < _MOST_READINGS / 2 else []
            except UnclearFileError as error:
                later = [error.message]
            except ArgumentError as error:
                if list(each.keywords) == ["column"]:  # this may be the column that the user wants
                    problems.append(error.message)
                continue
            if next_one := next((one for one in later if one.problem not in seen), None):
                problems.append(next_one.problem)
                follow(next_one, both, seen | {next_one.problem})
            else:
                found.append(both)

    follow(first, Reading("", {}), {first.problem})
    told = list(dict.fromkeys(problems))[: _MOST_PROBLEMS if is_refusal else 1]
    problem = Message(*[part for each in told for part in (". Also, ", each)][1:])
    return question(problem, found[: 2 * _MOST_READINGS] or first.readings, first.code)
