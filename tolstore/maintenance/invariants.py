"""Properties that the factors of every design have, whatever the method."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from tolgen.kinds import sides_of
from tolgen.numerics.special import Array
from tolstore.database.stored import Layout, StoredDesign


def broken_invariants(stored: StoredDesign) -> Iterator[str]:
    """Yield a sentence, naming the rows, for each property that fails."""
    questions, ends, errors = stored.layout.questions, stored.ends, stored.end_errors
    lower, upper = ends.T
    for row in np.flatnonzero(lower >= upper):
        yield f"{questions[row]}: the lower factor is not below the upper"
    for row in np.flatnonzero((np.isnan(ends) != _open_sides(stored.layout)).any(axis=1)):
        yield f"{questions[row]}: a factor is missing"
    inner, outer = _nested_pairs(stored.layout)
    # The two share their noise, so only rounding can reverse them; their errors are a generous bound on that.
    inward = (ends[inner] - ends[outer]) * [-1, 1] - errors[inner] - errors[outer]
    for pair in np.flatnonzero((inward > 0).any(axis=1)):
        yield f"{questions[outer[pair]]} lies inside {questions[inner[pair]]}"


@lru_cache(maxsize=256)
def _open_sides(layout: Layout) -> Array:
    sides = [sides_of(each.kind) for each in layout.questions]
    return np.array([[-1 not in each, 1 not in each] for each in sides], dtype=bool).reshape(-1, 2)


@lru_cache(maxsize=256)
def _nested_pairs(layout: Layout) -> tuple[Array, Array]:
    """Return rows (inner, outer) such that no end of the outer lies inside the inner."""
    by_confidence: dict[object, list[int]] = {}
    by_content: dict[object, list[int]] = {}
    by_at_least: dict[object, list[int]] = {}
    by_m: dict[object, list[int]] = {}
    pairs = []
    for row, question in enumerate(layout.questions):
        if not sides_of(question.kind) or question.kind == "shortest":  # it can slide as it widens
            continue
        by_confidence.setdefault(question._replace(confidence=None), []).append(row)
        # γ′ changes with p, so with few failures one end of a pair can move inward.
        if len(sides_of(question.kind)) == 1:
            by_content.setdefault(question._replace(content=None), []).append(row)
        if question.at_least:  # it is harder to hold more of the next values, or as many out of fewer
            by_at_least.setdefault(question._replace(at_least=None), []).append(row)
            by_m.setdefault(question._replace(m=None), []).insert(0, row)
        if (
            question.kind == "two-sided"
            and (wider := layout.row.get(question._replace(kind="equal-tailed"))) is not None
        ):
            pairs.append((row, wider))
    groupings = (by_confidence, by_content, by_at_least, by_m)
    pairs += [pair for groups in groupings for rows in groups.values() for pair in pairwise(rows)]
    inner, outer = np.array(pairs, dtype=int).reshape(-1, 2).T
    return inner, outer
