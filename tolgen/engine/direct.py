"""Exact factors that need no law: those of complete normal samples, and of exponential ones."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from tolgen.engine import exponential, normal
from tolgen.families import FAMILIES
from tolgen.laws.accuracy import EXACT_RELATIVE_ERROR, exact_error, is_direct
from tolgen.numerics.special import Array
from tolgen.spec.design import Design
from tolgen.spec.question import Question, Solution

_SOLVED_TOGETHER = 256  # so that the nodes stay in the processor's cache
_TARGET_ERROR = 1e-7  # of an inverse, in the standard distribution
_LEAST_SHARE = 1e-12  # a content nearer to 0 or 1 than this would lose its digits


def solve_direct(pairs: Sequence[tuple[Design, Question]]) -> list[Solution]:
    """Return the solutions, in order, of pairs that `is_direct` accepts."""
    groups = defaultdict(list)
    for index, (design, question) in enumerate(pairs):
        groups[None if design.family == "normal" else question.kind].append(index)
    found: dict[int, Solution] = {}
    for kind, indices in groups.items():
        group = [pairs[index] for index in indices]
        if kind is None:
            solved = normal.solutions(group)
        else:
            numbers = np.array([(d.n, d.r, q.content, q.confidence) for d, q in group], dtype=float)
            rows = solve_arrays(group[0][0], kind, *numbers.T).tolist()
            solved = [Solution._make([None if each != each else each for each in row]) for row in rows]
        found.update(zip(indices, solved, strict=True))
    return [found[index] for index in range(len(pairs))]


def solve_arrays(example: Design, kind: str, n: Array, r: Array, content: Array, confidence: Array) -> Array:
    """Return Solutions as rows, for a main kind and plain designs that differ from `example` in n and r."""
    found = np.full((len(n), 3), np.nan)
    for start in range(0, len(n), _SOLVED_TOGETHER):
        part = slice(start, start + _SOLVED_TOGETHER)
        if example.family == "normal":
            solved = normal.factors(kind, example.estimator, n[part], content[part], confidence[part])
        else:
            solved = exponential.factors(kind, n[part], r[part], content[part], confidence[part])
        for column, values in enumerate(solved):
            found[part, column] = values
    error, zeros = exact_error(np.fmax.reduce(np.abs(found[:, :2]), axis=1)), 0 * np.abs(found)
    errors = zeros + np.column_stack([error, error, np.full(len(n), EXACT_RELATIVE_ERROR)])
    return np.column_stack([found, errors, zeros[:, :2], np.zeros(len(n))])


def content_at(
    design: Design, kind: str, confidence: float, ends: Sequence[float]
) -> tuple[float, float] | None:
    """Return the largest content whose factors lie within the ends, one for each side, and its error.

    It is None for a pair of exponential limits, and where the content is within 1e-12 of 0 or 1.
    """
    if not is_direct(design, Question(kind, 0.5, confidence)) or not all(abs(end) < 1e9 for end in ends):
        return None
    family, target = FAMILIES[design.family], None
    if design.family == "normal":
        factor = min(-ends[0], ends[1]) if ends[1:] else -ends[0] if kind == "lower" else ends[0]
        target, side = normal.target_at(kind, design, factor, confidence), "upper"
    elif not ends[1:]:
        target, side = exponential.target_at(kind, design.n, design.failures, ends[0], confidence), kind
    if target is None:
        return None
    # Stepping back by the error of the search keeps the factors within the ends.
    step = _TARGET_ERROR if side == "lower" else -_TARGET_ERROR
    below: Any = family.cdf(np.array([target + step, target])).tolist()
    content, unrounded = (
        1 - each if side == "lower" else 2 * each - 1 if ends[1:] else each for each in below
    )
    return (content, abs(unrounded - content)) if _LEAST_SHARE < content < 1 - _LEAST_SHARE else None
