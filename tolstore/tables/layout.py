"""Where each request goes in a table. Headings mark their mathematics with dollar signs."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from tolgen.families import FAMILIES
from tolgen.kinds import KINDS, LOWER, UPPER
from tolgen.request import Request, make_request
from tolgen.spec.question import Question


class Column(NamedTuple):
    heading: str
    field: str  # of a Factor


class Block(NamedTuple):
    """Adjacent columns that show one request a row, under headings that run from the top down."""

    headings: tuple[str, ...]
    columns: tuple[Column, ...]
    requests: tuple[Request, ...]


class Layout(NamedTuple):
    """`stub` names the arguments that label whole rows. Without one, blocks may differ in length."""

    stub: tuple[str, ...]
    blocks: tuple[Block, ...]
    notes: tuple[str, ...] = ()

    def requests(self) -> Iterator[Request]:
        """In reading order."""
        runs = [block.requests for block in self.blocks]
        for run in zip(*runs, strict=True) if self.stub else runs:
            yield from run


def crossed(
    family: str,
    samples: Sequence[tuple[int, int]],
    kinds: Sequence[str],
    contents: Sequence[Any] = (None,),
    confidences: Sequence[Any] = (None,),
    futures: Sequence[Any] = (None,),
    estimator: str | None = None,
) -> Layout:
    """A row for each (n, r), and a block for each question. A kind skips the lists that it does not take."""
    censored = any(r < n for n, r in samples)
    if censored and estimator is None:
        estimator = "mle"  # complete normal rows would otherwise switch to another estimator
    rules = [KINDS[kind] for kind in kinds]
    # An argument that no kind takes is passed on, to be refused by name.
    some_content = any(rule.takes_content for rule in rules)
    some_future = any(rule.takes_m for rule in rules)
    runs = {}
    for rule in rules:
        for confidence, content, m in product(
            confidences,
            contents if rule.takes_content or not some_content else [None],
            futures if rule.takes_m or not some_future else [None],
        ):
            run = tuple(
                make_request(family, n, r, content, confidence, rule.name, estimator, m) for n, r in samples
            )
            runs[run[0].question] = run
    varied = [
        name
        for name in ("kind", "confidence", "content", "m")
        if len({getattr(question, name) for question in runs} - {None}) > 1
    ]
    blocks = (Block(_headings(question, varied), _columns(run), run) for question, run in runs.items())
    return Layout(("n", "r") if censored else ("n",), tuple(blocks))


def side_by_side(family: str, argument: str, values: dict[int, Sequence[int]], **fixed: Any) -> Layout:
    """A block for each n, with its own values of one argument running down its first column."""
    blocks = []
    for n, listed in values.items():
        run = tuple(make_request(family, n, **{argument: value}, **fixed) for value in listed)
        blocks.append(Block((f"$n = {n}$",), (Column(f"${argument}$", argument), *_columns(run)), run))
    return Layout((), tuple(blocks))


def level_text(level: float) -> str:
    return f"{level:.12f}".rstrip("0").ljust(4, "0")


def _headings(question: Question, varied: Sequence[str]) -> tuple[str, ...]:
    texts = {
        "kind": question.kind,
        "confidence": question.confidence and f"$γ = {level_text(question.confidence)}$",
        "content": question.content and f"$p = {level_text(question.content)}$",
        "m": question.m and f"$m = {question.m}$",
    }
    return tuple(str(texts[name] or "") for name in varied)


def _columns(run: Sequence[Request]) -> tuple[Column, ...]:
    kind, family = KINDS[run[0].question.kind], FAMILIES[run[0].family]
    columns = [Column("$γ′$", "adjusted_confidence")] if kind.adjusted else []
    symmetric = family.mirror == family.name and all(request.design.complete for request in run)
    if symmetric and len(kind.sides) == 2:
        return (*columns, Column("$k$", "upper"))
    ends = {LOWER: Column("$L$", "lower"), UPPER: Column("$U$", "upper")}
    return (*columns, *(ends[side] for side in kind.sides))
