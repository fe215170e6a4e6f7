"""Contours of true confidence over the pairs of factors (L, U)."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tolgen.engine.solving import accurate_law
from tolgen.errors import ArgumentError
from tolgen.kinds import KINDS, LOWER, UPPER, kind_name
from tolgen.laws.accuracy import needs_plain_simulation
from tolgen.laws.base import Law
from tolgen.numerics.special import Array, probit
from tolgen.request import make_request
from tolgen.spec.question import Question
from tolstore.lookup.live import live_effort
from tolstore.lookup.path import Database, opened
from tolstore.planning.audit import checked_factors
from tolstore.plots import drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_KINDS = ("two-sided", "equal-tailed", "shortest")
_LEVELS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999, 0.9995, 0.9999)
_PLAIN_RUNS, _CONDITIONAL_RUNS = 200_000, 1_000_000  # finer than the width of a line
_INWARD, _OUTWARD = 1.0, 0.9  # the window around the balanced pair, in probits of one-sided confidence
_NODES = 20


def plot_contours(
    family: str,
    n: float,
    r: int | None = None,
    *,
    content: float,
    confidence: float | None = None,
    kind: str = "two-sided",
    estimator: str | None = None,
    observed_fraction: float | None = None,
    df: float | None = None,
    compare: tuple[float, float] | None = None,
    path: str | os.PathLike[str] | None = None,
    ax: "Axes | None" = None,
    seed: int = 0,
    store: Database = None,
) -> "Figure":
    """Contours of true confidence, the balance curve, and the pair that `factor` gives.

    Args:
        compare: Another pair (L, U) to mark.
        path, ax: A file to save the plot to, and matplotlib axes to draw it on.
        seed: The seed of the simulation behind the contours.
        store: Another database. The other arguments are those of `factor`.

    Returns:
        The matplotlib figure.

    >>> tolstore.plot_contours("normal", 10, content=0.90).axes[0].get_xlabel()
    'lower factor L'
    """
    if kind_name(kind) not in _KINDS:
        raise ArgumentError(
            f"contours need a pair of tolerance factors: use kind {', '.join(_KINDS)}, not {kind!r}"
        )
    name, design, question = make_request(
        family, n, r, content, confidence, kind, estimator, None, observed_fraction, df
    )
    others = [] if compare is None else [checked_factors("compare", compare)]
    if others and (others[0].shape != (2,) or others[0][0] >= others[0][1]):
        raise ArgumentError(
            "compare must be one pair of signed factors (lower, upper), with lower below upper"
        )
    effort = live_effort(_PLAIN_RUNS if needs_plain_simulation(design) else _CONDITIONAL_RUNS, seed)

    chosen = opened(store).factor(
        family, n, r, content, confidence, kind, estimator, observed_fraction=observed_fraction, df=df
    )
    pair = np.array([chosen.lower, chosen.upper], dtype=float)
    balanced = question._replace(kind="two-sided") if question.kind == "shortest" else question
    law, solved = accurate_law(design, [balanced], effort)
    curve = _balance_curve(law, balanced, solved[balanced].adjusted_confidence or 0.0)
    lower, upper = (_nodes(curve[end], [point[end] for point in (pair, *others)]) for end in (0, 1))
    with drawing(ax, path, (6.4, 5.4)) as (figure, axes):
        _draw_contours(axes, lower, upper, _confidences(law, balanced, lower, upper), question.level)
        axes.plot(*curve, "--", color="tab:orange", label="equal one-sided confidences")
        axes.plot(*pair, "o", color="black", label=_pair_label(question.kind, pair))
        for other in others:
            axes.plot(*other, "X", color="tab:red", label=_pair_label("compared", other))
        title = f"True confidence: {balanced.kind}, p = {question.content:g}\n{replace(design, family=name)}"
        axes.set(xlabel="lower factor L", ylabel="upper factor U", title=title)
        axes.set(xlim=(lower[0], lower[-1]), ylim=(upper[0], upper[-1]))
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=2, frameon=False, fontsize="small")
    return figure


def _pair_label(name: str, pair: Array) -> str:
    return f"{name}: " + f"L = {pair[0]:.4g}, U = {pair[1]:.4g}".replace("-", "−")


def _balance_curve(law: Law, question: Question, adjusted_confidence: float) -> Array:
    z = probit(np.array([(1 + adjusted_confidence) / 2])) + np.linspace(-_INWARD, _OUTWARD, _NODES)
    targets = KINDS[question.kind].targets(law.family, np.full(_NODES, question.content))
    return np.array([law.pivot(side, q).factor(z) for side, q in zip((LOWER, UPPER), targets, strict=True)])


def _nodes(curve: Array, marked: Sequence[float]) -> Array:
    """The curve's own values are dense where confidence changes fast, and even steps fill the rest."""
    margin = 0.06 * np.ptp(np.append(curve, marked))
    first, last = min(curve.min(), min(marked) - margin), max(curve.max(), max(marked) + margin)
    return np.unique(np.append(curve, np.linspace(first, last, _NODES)))


def _confidences(law: Law, question: Question, lower: Array, upper: Array) -> Array:
    miss = KINDS[question.kind].miss
    return 1 - np.array([miss(law, question, lower, np.full(len(lower), each)) for each in upper])


def _draw_contours(axes: "Axes", lower: Array, upper: Array, confidence: Array, level: float) -> None:
    # Confidence is nearly linear in probits, so contours between nodes are placed there.
    heights, goal = probit(np.clip(confidence, 1e-9, 1 - 1e-9)), float(probit(np.array([level]))[0])
    usual = dict(zip(probit(np.array(_LEVELS)).tolist(), _LEVELS, strict=True))
    others = {
        z: each for z, each in usual.items() if abs(z - goal) > 0.1 and goal - 1.2 < z < heights.max() - 0.1
    }
    for levels, colour, width in ((others, "0.45", 0.8), ({goal: level}, "tab:blue", 2.0)):
        lines = axes.contour(
            lower, upper, heights, list(levels), colors=colour, linewidths=width, linestyles="solid"
        )
        spots = [spot for each in lines.get_paths() for spot in _label_spot(each.vertices, lower, upper)]
        if levels is others:  # a stub in a corner has no room for its label, and says nothing without
            paths = lines.get_paths()
            lines.set_paths(
                [
                    each if _label_spot(each.vertices, lower, upper) else each.make_compound_path()
                    for each in paths
                ]
            )
        if spots:
            names = {z: f"{each:g}" for z, each in levels.items()}
            axes.clabel(lines, fmt=names, fontsize="small", manual=spots)
    axes.plot([], [], color="tab:blue", linewidth=2.0, label=f"confidence {level:g}")


def _label_spot(vertices: Any, lower: Array, upper: Array) -> list[Array]:
    """A point of a contour clear of the frame and of the balance curve, which runs along the diagonal."""
    scaled = (vertices - [lower[0], upper[0]]) / [np.ptp(lower), np.ptp(upper)]
    inside = (np.abs(scaled - 0.5) < 0.47).all(axis=1) & (np.abs(scaled.sum(axis=1) - 1) > 0.06)
    below_diagonal = 1 - scaled[inside].sum(axis=1)
    return [vertices[inside][np.argmin(np.abs(below_diagonal - 0.25))]] if inside.any() else []
