"""Where each request goes in a table. Headings mark their mathematics with dollar signs."""

from collections.abc import Iterator, Sequence
from itertools import compress, product
from typing import Any, NamedTuple

from tolgen.families import FAMILIES
from tolgen.kinds import KINDS, LOWER, UPPER, Kind
from tolgen.request import Request, check_log_family, make_design, make_question, make_request
from tolgen.spec.question import Question
from tolstore.tables.digits import Rounding


class Column(NamedTuple):
    heading: str
    field: str  # of a Factor
    negated: bool = False


class Sample(NamedTuple):
    n: int
    r: int
    removals: tuple[int, ...] | None = None


class Block(NamedTuple):
    """Adjacent columns that show one request a row, under headings that run from the top down."""

    headings: tuple[str, ...]
    columns: tuple[Column, ...]
    requests: tuple[Request, ...]


class Layout(NamedTuple):
    """`stub` names the arguments that label whole rows. Without one, blocks may differ in length.

    A preset may have its own title, its own words for the limits, and its own way of rounding.
    """

    stub: tuple[str, ...]
    blocks: tuple[Block, ...]
    notes: tuple[str, ...] = ()
    title: str = ""
    limits: str = ""
    rounding: Rounding = Rounding()

    def requests(self) -> Iterator[Request]:
        """In reading order."""
        runs = [block.requests for block in self.blocks]
        for run in zip(*runs, strict=True) if self.stub else runs:
            yield from run


def crossed(
    family: str,
    samples: Sequence[Sample],
    kinds: Sequence[str],
    contents: Sequence[Any] = (None,),
    confidences: Sequence[Any] = (None,),
    futures: Sequence[tuple[Any, Any]] = ((None, None),),
    estimator: str | None = None,
    known: str | None = None,
) -> Layout:
    """A row for each sample, and a block for each question. A kind skips the lists that it does not take.

    `futures` holds pairs of m and `at_least`.
    """
    censored = any(sample.r < sample.n for sample in samples)
    if censored and estimator is None:
        estimator = "mle"  # complete normal rows would otherwise switch to another estimator
    rules = [KINDS[kind] for kind in kinds]

    def taken(rule: Kind, argument: str, value: Any) -> Any:
        """An argument that no kind takes is passed on, to be refused by name."""
        flag = f"takes_{argument}"
        return value if getattr(rule, flag) or not any(getattr(each, flag) for each in rules) else None

    questions = dict.fromkeys(
        make_question(
            rule.name, taken(rule, "content", p), level, taken(rule, "m", m), taken(rule, "at_least", wanted)
        )
        for rule, level, p, (m, wanted) in product(rules, confidences, contents, futures)
    )
    named = [make_design(family, n, r, estimator, removals=plan, known=known) for n, r, plan in samples]
    headings = {question: _headings(question) for question in questions}
    varied = [len(set(level) - {""}) > 1 for level in zip(*headings.values(), strict=True)]
    blocks = []
    for question in questions:
        check_log_family(named[0][0], question)
        run = tuple(Request(name, design, question) for name, design in named)
        blocks.append(Block(tuple(compress(headings[question], varied)), _columns(run), run))
    progressive = any(design.removals for _, design in named)
    return Layout(("n", "r", "removals")[: 1 + censored + progressive], tuple(blocks))


def side_by_side(family: str, argument: str, values: dict[int, Sequence[int]], **fixed: Any) -> Layout:
    """A block for each n, with its own values of one argument running down its first column."""
    blocks = []
    for n, listed in values.items():
        run = tuple(make_request(family, n, **{argument: value}, **fixed) for value in listed)
        blocks.append(Block((f"$n = {n}$",), (Column(f"${argument}$", argument), *_columns(run)), run))
    return Layout((), tuple(blocks))


def level_text(level: float) -> str:
    return f"{level:.12f}".rstrip("0").ljust(4, "0")


def _headings(question: Question) -> tuple[str, ...]:
    kind, content, confidence, m, at_least = question
    return (
        kind,
        f"$γ = {level_text(confidence)}$" if confidence else "",
        f"$p = {level_text(content)}$" if content else "",
        f"{at_least} of {m}" if at_least else f"$m = {m}$" if m else "",
    )


def _columns(run: Sequence[Request]) -> tuple[Column, ...]:
    kind, family = KINDS[run[0].question.kind], FAMILIES[run[0].family]
    columns = [Column("$γ′$", "adjusted_confidence")] if kind.adjusted else []
    symmetric = family.mirror == family.name and all(request.design.complete for request in run)
    if symmetric and len(kind.sides) == 2:
        return (*columns, Column("$k$", "upper"))
    ends = {LOWER: Column("$L$", "lower"), UPPER: Column("$U$", "upper")}
    return (*columns, *(ends[side] for side in kind.sides))
