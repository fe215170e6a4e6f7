"""The operating characteristic of a sampling plan."""

import os
from typing import TYPE_CHECKING

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.planning.acceptance import fractions_accepted
from tolstore.planning.operating import SamplingPlan
from tolstore.plots import drawing
from tolstore.text.factors import model_text
from tolstore.text.numbers import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTS = 120


def plot_operating_characteristic(
    plan: SamplingPlan, path: str | os.PathLike[str] | None = None, ax: "Axes | None" = None
) -> "Figure":
    """The probability of acceptance against a lot's fraction beyond the limit, with the two risks marked.

    Args:
        plan: From `sampling_plan`.
        path: A file to save the plot in; its suffix gives the format.
        ax: Axes to draw on, for instance those of another plan.

    Returns:
        The matplotlib figure.

    >>> plan = tolstore.sampling_plan("normal", acceptable=0.01, rejectable=0.05)
    >>> tolstore.plot_operating_characteristic(plan).axes[0].get_ylabel()
    'Probability of acceptance'
    """
    if not isinstance(plan, SamplingPlan):
        raise ArgumentError(f"plan must be a result of sampling_plan, not {type(plan).__name__}")
    with drawing(ax, path) as (figure, axes):
        _draw_curve(axes, plan)
    return figure


def _draw_curve(ax: "Axes", plan: SamplingPlan) -> None:
    from matplotlib.ticker import FuncFormatter

    first, last = fractions_accepted(plan.curve, [0.9999, 0.002])
    end = min(1.0, max(last, 1.1 * (plan.rejectable or 0), 1.1 * (plan.acceptable or 0)))
    # The points crowd where the curve falls, which for a large plan is a narrow range.
    fractions = np.union1d(np.linspace(0, end, _POINTS), np.linspace(first, last, _POINTS))
    (line,) = ax.plot(fractions, plan.accept_probability(fractions), label=_name(plan))
    for fraction, party, risk, marker in (
        (plan.acceptable, "producer", plan.achieved_producer_risk, "o"),
        (plan.rejectable, "consumer", plan.achieved_consumer_risk, "s"),
    ):
        if fraction is not None:
            height, label = (
                plan.accept_probability(fraction),
                f"{party}'s risk {risk:.3g} at {percent(fraction)}",
            )
            ax.plot([0, fraction, fraction], [height, height, 0], ":", color=line.get_color(), linewidth=1)
            ax.plot(fraction, height, marker, color=line.get_color(), label=label)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: percent(value)))
    ax.set(xlabel="Fraction of the lot beyond the limit", ylabel="Probability of acceptance", ylim=(0, 1.02))
    ax.set_xlim(0, ax.dataLim.x1)
    ax.set_title("Operating characteristic")
    ax.grid(alpha=0.3)
    ax.legend(fontsize="small")


def _name(plan: SamplingPlan) -> str:
    if plan.k is None:
        return f"by attributes\nn = {plan.n:,}, c = {plan.c:,}"
    failures = f", r = {plan.r:,}" if plan.r < plan.n else ""
    model = model_text(plan.family, plan.estimator, plan.known)
    return f"{model}, {plan.kind} limit\nn = {plan.n:,}{failures}, k = {plan.k:.5g}"
