"""The chance of passing a specification, against the size of the sample."""

from typing import TYPE_CHECKING

import numpy as np

from tolgen.engine.solving import Effort
from tolgen.planning.search import Candidates
from tolstore.planning.passing import PassProbability, chance_of_passing
from tolstore.planning.process import Process
from tolstore.plots import DATA, GRID, LIMIT, SPEC
from tolstore.text.numbers import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS, _REACH = 14, 3  # the curve goes on to this many times the planned size
_RUNS = 30_000  # finer than the width of the line


def draw_power_curve(axes: "Axes", plan: PassProbability, power: float | None = None) -> None:
    """Draw the chance for other sizes of the same test. A life test keeps its share of failures."""
    process, factor = Process(plan.family, plan.location, plan.scale, plan.spec), plan.factor
    candidates = Candidates(plan.family, factor.estimator, factor.known, observed_share=plan.r / plan.n)
    roots = np.linspace(candidates.smallest**0.5, min(_REACH * plan.r, candidates.largest) ** 0.5, _POINTS)
    chances = {plan.n: plan.probability}
    for size in set(np.round(roots**2).astype(int).tolist()) - {plan.r}:
        design = candidates.design(size)
        chances[design.n] = chance_of_passing(process, design, factor.question, Effort(_RUNS)).probability
    stop = f"with {percent(round(plan.r / plan.n, 3))} of the units run to failure" if plan.r < plan.n else ""
    axes.plot(*zip(*sorted(chances.items()), strict=True), color=DATA, label=stop)
    axes.plot(plan.n, plan.probability, "D", color=LIMIT, label=f"n = {plan.n:,}")
    if power:
        axes.axhline(power, color=SPEC, linestyle="--", linewidth=1.2, label=f"power asked, {percent(power)}")
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.set(xlabel="units tested, n", ylabel="chance of passing", xlim=(0, None), ylim=(0, 1.02))
    axes.grid(**GRID)
