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
    """A column's heading, and the field that it shows, with the opposite sign if `negated`."""

    heading: str
    field: str  # of a Factor
    negated: bool = False


class Sample(NamedTuple):
    """The sample that one row of a table is for."""

    n: int
    r: int
    removals: tuple[int, ...] | None = None


class Block(NamedTuple):
    """Adjacent columns that show one factor in each row. `headings` stand above them, topmost first."""

    headings: tuple[str, ...]
    columns: tuple[Column, ...]
    requests: tuple[Request, ...]


class Layout(NamedTuple):
    """The arrangement of a table, as blocks of columns side by side.

    `stub` names the arguments that label the rows, at the left. Without a stub, each block labels its own
    rows, and blocks may differ in length. A preset may have its own title, its own words for the limits, and
    its own way of rounding.
    """

    stub: tuple[str, ...]
    blocks: tuple[Block, ...]
    notes: tuple[str, ...] = ()
    title: str = ""
    limits: str = ""
    rounding: Rounding = Rounding()

    def requests(self) -> Iterator[Request]:
        """Yield the requests row by row, or block by block if the table has no stub."""
        by_block = [block.requests for block in self.blocks]
        for requests in zip(*by_block, strict=True) if self.stub else by_block:
            yield from requests


def crossed_layout(
    family: str,
    samples: Sequence[Sample],
    kinds: Sequence[str],
    contents: Sequence[Any] = (None,),
    confidences: Sequence[Any] = (None,),
    futures: Sequence[tuple[Any, Any]] = ((None, None),),
    estimator: str | None = None,
    known: str | None = None,
) -> Layout:
    """Lay out a row for each sample, and a block for each combination of the other lists.

    A kind skips the lists that it does not take. `futures` holds pairs of m and `at_least`.
    """
    censored = any(sample.r < sample.n for sample in samples)
    if censored and estimator is None:
        estimator = "mle"  # complete normal rows would otherwise switch to another estimator
    rules = [KINDS[kind] for kind in kinds]

    def value_for(rule: Kind, argument: str, value: Any) -> Any:
        """Drop a value that this kind does not take, unless no kind does: then it is refused by name."""
        flag = f"takes_{argument}"
        return value if getattr(rule, flag) or not any(getattr(each, flag) for each in rules) else None

    questions = dict.fromkeys(
        make_question(
            rule.name,
            value_for(rule, "content", p),
            level,
            value_for(rule, "m", m),
            value_for(rule, "at_least", wanted),
        )
        for rule, level, p, (m, wanted) in product(rules, confidences, contents, futures)
    )
    named = [make_design(family, n, r, estimator, removals=plan, known=known) for n, r, plan in samples]
    headings = {question: _headings(question) for question in questions}
    varied = [len(set(level) - {""}) > 1 for level in zip(*headings.values(), strict=True)]
    blocks = []
    for question in questions:
        check_log_family(named[0][0], question)
        requests = tuple(Request(name, design, question) for name, design in named)
        blocks.append(Block(tuple(compress(headings[question], varied)), _columns(requests), requests))
    progressive = any(design.removals for _, design in named)
    return Layout(("n", "r", "removals")[: 1 + censored + progressive], tuple(blocks))


def side_by_side(family: str, argument: str, values: dict[int, Sequence[int]], **fixed: Any) -> Layout:
    """Lay out a block for each n, whose first column lists its own values of one argument."""
    blocks = []
    for n, listed in values.items():
        requests = tuple(make_request(family, n, **{argument: value}, **fixed) for value in listed)
        blocks.append(
            Block((f"$n = {n}$",), (Column(f"${argument}$", argument), *_columns(requests)), requests)
        )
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


def _columns(requests: Sequence[Request]) -> tuple[Column, ...]:
    kind, family = KINDS[requests[0].question.kind], FAMILIES[requests[0].family]
    columns = [Column("$γ′$", "adjusted_confidence")] if kind.adjusted else []
    symmetric = family.mirror == family.name and all(request.design.complete for request in requests)
    if symmetric and len(kind.sides) == 2:
        return (*columns, Column("$k$", "upper"))
    ends = {LOWER: Column("$L$", "lower"), UPPER: Column("$U$", "upper")}
    return (*columns, *(ends[side] for side in kind.sides))
