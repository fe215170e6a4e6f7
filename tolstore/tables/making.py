"""Makes a table: chooses its layout, and looks up every factor in it."""

import unicodedata
import warnings
from collections.abc import Iterable

from tolgen.errors import ArgumentError, TolstoreWarning
from tolstore.lookup.path import Database, opened, warn_of_unused_confidence
from tolstore.tables.custom import custom_layout
from tolstore.tables.presets import preset_layout
from tolstore.tables.result import Table
from tolstore.tables.wording import plain

MAX_SIMULATED_DESIGNS = 1000
MAX_TEXT_LENGTH = 2000  # a longer caption could not share a page with its table

WholeNumbers = int | str | Iterable[int | str]
Levels = float | Iterable[float]


def table(
    preset: str | None = None,
    *,
    family: str | None = None,
    n: WholeNumbers | None = None,
    r: WholeNumbers | None = None,
    content: Levels | None = None,
    confidence: Levels | None = None,
    kind: str | Iterable[str] | None = None,
    estimator: str | None = None,
    m: WholeNumbers | None = None,
    at_least: WholeNumbers | None = None,
    removals: Iterable[int] | Iterable[Iterable[int]] | None = None,
    known: str | None = None,
    caption: str | None = None,
    label: str | None = None,
    fallback: bool = True,
    store: Database = None,
) -> Table:
    """Make a table from a preset, or of one family's factors for every combination of the lists.

    Args:
        preset: Such as "normal-two-sided" or "hk2021-2". It takes the place of the family and the lists.
        family, estimator, known: One of each, as for `factor`.
        n, r: The rows: numbers, or text like "5..20,25,30".
        removals: In place of n and r, one progressive test's removals or a list of such lists.
        kind, confidence, content, m, at_least: The columns: one value each, or a list. The defaults are
            those of `factor`.
        caption, label: Plain text, never markup.
        fallback: With False, a factor that needs computing raises NotTabulatedError.
        store: Another database, open or by its path.

    Returns:
        The factors, ready to export.

    >>> tolstore.table(family="weibull", n="5..20", content=[0.90, 0.99], kind="lower")
    Table('Factors for lower tolerance limits, Weibull distribution.', 32 factors)
    """
    caption, label = _one_line("caption", caption), _one_line("label", label)
    lists: dict[str, object] = {
        "family": family,
        "n": n,
        "r": r,
        "content": content,
        "confidence": confidence,
    }
    lists |= {"kind": kind, "estimator": estimator, "m": m}
    lists |= {"at_least": at_least, "removals": removals, "known": known}
    if preset is None:
        layout = custom_layout(**lists)
        for note in layout.notes:
            warnings.warn(plain(note), TolstoreWarning, stacklevel=2)
    else:
        layout = preset_layout(preset)
        if given := [name for name, value in lists.items() if value is not None]:
            raise ArgumentError(
                f"a preset fixes its own {', '.join(given)}: give a preset or lists, not both"
            )
    questions = [block.requests[0].question for block in layout.blocks]
    if confidence is not None and not any(question.confidence for question in questions):
        warn_of_unused_confidence(questions[0].kind)
    found = opened(store).answers(list(layout.requests()), fallback, most_simulated=MAX_SIMULATED_DESIGNS)
    return Table(layout, tuple(found), caption, label)


def _one_line(name: str, text: object) -> str | None:
    if text is None:
        return None
    if not isinstance(text, str):
        raise ArgumentError(f"{name} must be text, not {type(text).__name__}")
    if len(text) > MAX_TEXT_LENGTH:
        raise ArgumentError(f"{name} has {len(text):,} characters: at most {MAX_TEXT_LENGTH:,} are allowed")
    text = " ".join(text.split())
    for character in text:
        if unicodedata.category(character) in ("Cc", "Cs"):
            raise ArgumentError(f"{name} holds the unprintable character {character!a}: remove it")
    return text or None
