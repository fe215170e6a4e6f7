"""Grids: TOML text that lists designs and what to ask of each."""

import itertools
import math
import re
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from tolgen.errors import ArgumentError
from tolgen.fitting.fit_statistic import LEAST_FAILURES
from tolgen.kinds import KINDS, kind_name
from tolgen.laws.accuracy import UNIT_RUNS, allowed_units
from tolgen.request import check_log_family, make_design, make_question
from tolgen.spec.checks import MAX_M, MAX_N, MAX_NODE_N, checked_removals, checked_runs, whole_number
from tolgen.spec.design import FIT_TEST, Design
from tolgen.spec.question import CRITICAL_VALUES, Question, in_order

MAX_DESIGNS = 200_000
MAX_FACTORS = 50_000_000
MAX_QUESTIONS = 20_000  # of one block
_MAX_TEXT = 20_000_000  # characters of the blocks with their defaults, which a database keeps

_KEYS = (
    "family",
    "estimator",
    "n",
    "r",
    "kind",
    "content",
    "confidence",
    "m",
    "at_least",
    "removals",
    "known",
    "least_runs",
    "nodes",
)


class Task(NamedTuple):
    """A design, its questions in canonical order, and the accuracy wanted in plain runs."""

    design: Design
    questions: tuple[Question, ...]
    runs: float

    @property
    def allowed_units(self) -> float:
        return allowed_units(self.design, self.runs)


@dataclass(frozen=True)
class Grid:
    """`blocks` are plain data, with includes and defaults resolved, so that a database can keep them."""

    name: str
    blocks: list[dict[str, Any]]

    def tasks(self, runs: int | None = None) -> list[Task]:
        """Return one task for each design. `runs` replaces the standard of accuracy."""
        blocks = self._distinct_blocks()
        members: dict[Design, tuple[int, ...]] = {}
        for index, block in blocks.items():
            try:
                for design in block.designs():
                    members[design] = (*members.get(design, ()), index)
            except ArgumentError as error:
                raise self._located(index, error) from None
        # Designs in the same blocks share one tuple of questions, which keeps memory level.
        questions = {
            indices: in_order({question for index in indices for question in blocks[index].questions})
            for indices in set(members.values())
        }
        tasks = []
        for design, indices in members.items():
            least = [UNIT_RUNS / allowed_units(design) ** 2, *(blocks[index].least_runs for index in indices)]
            tasks.append(Task(design, questions[indices], runs or max(least)))
        return tasks

    def _distinct_blocks(self) -> dict[int, "_Block"]:
        """Read the blocks, by their numbers, without repeats. Stop as soon as they make too large a grid."""
        blocks: dict[int, _Block] = {}
        seen: set[str] = set()
        questions: dict[str, list[Question]] = {}
        designs = factors = 0
        for number, settings in enumerate(self.blocks, 1):
            if (text := repr(settings)) in seen:
                continue
            seen.add(text)
            try:
                block = blocks[number] = _Block(settings, questions)
            except ArgumentError as error:
                raise self._located(number, error) from None
            designs += block.design_count
            factors += block.design_count * len(block.questions)
            if designs > MAX_DESIGNS or factors > MAX_FACTORS:
                raise ArgumentError(
                    f"grid {self.name} expands to at least {designs:,} designs and {factors:,} factors: "
                    f"at most {MAX_DESIGNS:,} and {MAX_FACTORS:,} are allowed, so split it"
                )
        return blocks

    def _located(self, number: int, error: ArgumentError) -> ArgumentError:
        return ArgumentError(f"grid {self.name}, block {number}: {error}")


def parse_grid(name: str, text: str, builtin: Callable[[str], Grid]) -> Grid:
    """Read a grid. Keys at the top are defaults for every [[block]], or are the only block."""
    try:
        settings = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ArgumentError(f"grid {name} is not valid TOML: {error}") from None
    included = _distinct(settings.pop("include", []))
    own = settings.pop("block", [{}] if settings else [])
    if not isinstance(own, list) or not all(isinstance(block, dict) for block in own):
        raise ArgumentError(f"grid {name}: write each block under its own [[block]] heading")
    if len(own) * len(repr(settings)) > _MAX_TEXT:
        raise ArgumentError(f"grid {name} repeats its defaults in too many blocks: shorten it, or split it")
    blocks = [settings | block for block in own] + [b for each in included for b in builtin(str(each)).blocks]
    if not blocks:
        raise ArgumentError(f"grid {name} is empty: it needs a [[block]] with family, n and content")
    return Grid(name, blocks)


def whole_ranges(name: str, value: object, low: int, high: int) -> list[range]:
    """Turn numbers, or text like "5..20,25,30", into ascending ranges that do not overlap."""
    ranges = []
    for item in _listed(value):
        for part in item.split(",") if isinstance(item, str) else [item]:
            ends: tuple[object, object] = (part, part)
            if isinstance(part, str):
                match = re.fullmatch(r"\s*(\d{1,18})\s*(?:\.\.\s*(\d{1,18})\s*)?", part)
                if not match:
                    raise ArgumentError(f"{name} must be a list like 5..20,25,30, not {item!r}")
                ends = int(match[1]), int(match[2] or match[1])
            first, last = (whole_number(name, end, low, high) for end in ends)
            if first > last:
                raise ArgumentError(f"the range {part} of {name} is empty: write the smaller number first")
            ranges.append(range(first, last + 1))
    if not ranges:
        raise ArgumentError(f"{name} is an empty list")
    merged: list[range] = []
    for each in sorted(ranges, key=lambda each: each.start):
        if merged and each.start <= merged[-1].stop:
            merged[-1] = range(merged[-1].start, max(merged[-1].stop, each.stop))
        else:
            merged.append(each)
    return merged


def removal_plans(value: Any) -> list[tuple[int, ...]]:
    """Check one progressive test's removals, or a list of such lists."""
    several = isinstance(value, list | tuple) and all(isinstance(each, list | tuple) for each in value)
    return list(dict.fromkeys(map(checked_removals, value if several and value else [value])))


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _distinct(value: Any) -> list[Any]:
    """List the entries without repeats. They are compared as text, since a wrong one may be unhashable."""
    return list({repr(each): each for each in _listed(value)}.values())


class _Block:
    """Every family, estimator, n and r ≤ n of a block, with every kind, content, confidence and m."""

    def __init__(self, settings: dict[str, Any], questions: dict[str, list[Question]]) -> None:
        """Blocks that ask the same questions share one list of them, which is kept in `questions`."""
        for key, value in settings.items():
            if key not in _KEYS:
                raise ArgumentError(f"unknown key {key!r}: use {', '.join(_KEYS)}")
            if value == []:
                raise ArgumentError(f"{key} is an empty list")
        self._plans = removal_plans(settings["removals"]) if "removals" in settings else []
        for key in ("family",) if self._plans else ("family", "n"):
            if key not in settings:
                raise ArgumentError(f"{key} is missing")
        if self._plans and (fixed := [key for key in ("n", "r") if key in settings]):
            raise ArgumentError(f"removals fix n and r: leave out {fixed[0]}, or set it in the other blocks")
        if not isinstance(nodes := settings.get("nodes", False), bool):
            raise ArgumentError("nodes must be true or false")
        self._max_n = MAX_NODE_N if nodes else MAX_N
        self._models = [_distinct(settings.get(key)) for key in ("family", "estimator", "known")]
        self._tests_fit = settings.get("kind") == FIT_TEST
        if self._tests_fit and settings.keys() & {"estimator", "known", "removals"}:
            raise ArgumentError(f"kind '{FIT_TEST}' takes no estimator, known parameter or removals")
        least = LEAST_FAILURES if self._tests_fit else 1 if "known" in settings else 2
        self._sizes = [] if self._plans else whole_ranges("n", settings["n"], least, self._max_n)
        largest = max((sizes[-1] for sizes in self._sizes), default=0)
        failures = settings.get("r", "complete")
        self._failures = (
            None
            if failures == "complete"
            else whole_ranges("r", f"{least}..{largest}" if failures == "all" else failures, least, largest)
        )
        self.least_runs = checked_runs(settings.get("least_runs")) or 0
        asked = repr([settings.get(key) for key in Question._fields])
        self.questions = questions[asked] = questions.get(asked) or _questions(settings)
        self.design_count = math.prod(map(len, self._models)) * (len(self._plans) or self._sample_count())

    def designs(self) -> Iterator[Design]:
        for family, estimator, known in itertools.product(*self._models):
            name = ""
            for removals in self._plans:
                name, design = make_design(family, estimator=estimator, removals=removals, known=known)
                yield design
            for n in itertools.chain(*self._sizes):
                for r in itertools.chain(*self._failures_of(n)):
                    name, design = make_design(family, n, r, estimator, max_n=self._max_n, known=known)
                    yield replace(design, estimator=FIT_TEST) if self._tests_fit else design
            for question in () if self._tests_fit else self.questions:
                check_log_family(name, question)

    def _failures_of(self, n: int) -> list[range]:
        if self._failures is None:
            return [range(n, n + 1)]
        return [range(each.start, min(each.stop, n + 1)) for each in self._failures]

    def _sample_count(self) -> int:
        """Count the pairs (n, r). Counting stops past the limit on designs, so that it stays quick."""
        count = sum(map(len, self._sizes))
        if self._failures is None or count > MAX_DESIGNS:
            return count
        count = 0
        for n in itertools.chain(*self._sizes):
            count += sum(map(len, self._failures_of(n)))
            if count > MAX_DESIGNS:
                break
        return count


def _questions(settings: dict[str, Any]) -> list[Question]:
    if settings.get("kind") == FIT_TEST:
        return list(CRITICAL_VALUES)
    kinds = [KINDS[kind_name(name)] for name in _distinct(settings.get("kind", "two-sided"))]
    futures = whole_ranges("m", settings.get("m", 1), 1, MAX_M)
    contents, confidences = _distinct(settings.get("content")), _distinct(settings.get("confidence"))
    wanted = whole_ranges("at_least", settings["at_least"], 1, MAX_N) if "at_least" in settings else []
    count = sum(map(len, futures)) * max(1, sum(map(len, wanted)))
    if len(kinds) * len(contents) * len(confidences) * count > MAX_QUESTIONS:
        raise ArgumentError(f"it asks more than {MAX_QUESTIONS:,} factors of each design: split the grid")
    if "m" in settings and not any(kind.takes_m for kind in kinds):
        raise ArgumentError("m applies only to the kinds prediction, next-lower and next-upper")
    if wanted and not any(kind.takes_at_least for kind in kinds):
        raise ArgumentError("at_least applies only to the kinds next-lower and next-upper")
    if wanted and max(each[-1] for each in wanted) > (most := max(each[-1] for each in futures)):
        raise ArgumentError(f"at_least must be at most m, whose largest value is {most:,}")
    return [
        make_question(kind.name, content, confidence, m, at_least)
        for kind in kinds
        for content in (contents if kind.takes_content else [None])
        for confidence in (confidences if kind.takes_confidence else [None])
        for m in (itertools.chain(*futures) if kind.takes_m else [None])
        for at_least in (itertools.chain(*wanted) if wanted and kind.takes_at_least else [None])
        if (at_least or 0) <= (m or 0)
    ]
