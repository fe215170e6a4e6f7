"""What the panels of one result share: its values, the lines that mark its limits, and its outliers."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tolgen.models.conditions import RELATIONS, conditions_text
from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations
from tolstore.intervals.registry import needs_positive_values
from tolstore.intervals.result import Interval, Percentile, Survival
from tolstore.intervals.result.coefficients import Coefficients
from tolstore.plots import DATA, LIMIT, OUTLIER, SPEC

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LARGEST = 1e250  # matplotlib's own arithmetic overflows a little beyond this
MOST_POINTS = 2_000  # of each form
_FARTHEST_SPEC = 5  # times the range of the data and the limits; any further, it would squeeze them


class Mark(NamedTuple):
    """A value that gets a line across each panel."""

    value: float
    text: str
    is_limit: bool

    @property
    def style(self) -> dict[str, Any]:
        return {"color": LIMIT if self.is_limit else SPEC, "linestyle": "-" if self.is_limit else "--"}


@dataclass(frozen=True)
class Scene:
    """A result that was made from data, as its plots need it. Nothing here fits the data again."""

    result: Any

    @property
    def sample(self) -> Observations:
        return self.result.request.sample

    @property
    def coefficients(self) -> Coefficients | None:
        """The fitted relation, if the result is that of a regression."""
        found = self.result if isinstance(self.result, Coefficients) else self.result.details
        return found if isinstance(found, Coefficients) else None

    @cached_property
    def at(self) -> dict[str, float]:
        """A regression's conditions: those that were asked for, or else the middle of those tested."""
        if not (conditions := self.result.request.conditions):
            return {}
        if "at" in self.result.request.options:
            return conditions.asked(self.result.request.options["at"])
        return {each.name: float(f"{sum(each.tested) / 2:.4g}") for each in conditions.each}

    def adjusted(self, but: str | None = None) -> Observations:
        """Move a regression's values along its fit to the conditions `at`, leaving one condition if named."""
        moved = {name: value for name, value in self.at.items() if name != but}
        if not (moved and self.coefficients):
            return self.sample
        shift = np.zeros(len(self.sample.low))
        for each in self.result.request.conditions.each:
            if each.name in moved:
                term = RELATIONS[each.relation].term
                shift += self.coefficients.slopes[each.name] * (term(moved[each.name]) - term(each.values))
        low, high = (
            end * np.exp(np.clip(shift, -300, 300)) if self.is_logarithmic else end + shift
            for end in (self.sample.low, self.sample.high)
        )
        name = f"{self.sample.name or 'value'}, adjusted to {conditions_text(moved)}"
        return replace(self.sample, low=low, high=high, name=name)

    @property
    def family(self) -> str:
        """The family whose scales suit the data. Under "auto" it is the one that fits best."""
        return getattr(getattr(self.result, "bounds", None), "best", self.result.family)

    @cached_property
    def is_logarithmic(self) -> bool:
        below_zero = any(mark.is_limit and mark.value < 0 for mark in self.marks)
        return needs_positive_values(self.family) and self.sample.extent[0] > 0 and not below_zero

    @cached_property
    def marks(self) -> list[Mark]:
        result, marks = self.result, []
        if isinstance(result, Interval | Percentile):
            ends = (result.lower, result.upper)
            texts = result.limit_texts if isinstance(result, Interval) else map(result.account.number, ends)
            marks += [Mark(end, text, True) for end, text in zip(ends, texts, strict=True) if end is not None]
        if isinstance(result, Survival):
            marks.append(Mark(result.at, f"at {result.at:.15g}", False))
        spec = getattr(result, "spec", None) or ()
        return marks + [Mark(end, f"specification {end:.15g}", False) for end in spec if end is not None]

    def visible_marks(self, sample: Observations) -> list[Mark]:
        """Give the marks that fit on an axis with these values."""
        scaled = math.log if self.is_logarithmic else float
        marks = [mark for mark in self.marks if self.can_show(mark.value)]
        ends = [scaled(end) for end in (*sample.extent, *(mark.value for mark in marks if mark.is_limit))]
        reach = _FARTHEST_SPEC * (max(ends) - min(ends)) or math.inf
        return [mark for mark in marks if min(ends) - reach <= scaled(mark.value) <= max(ends) + reach]

    def can_show(self, value: float) -> bool:
        return (1 / LARGEST if self.is_logarithmic else -LARGEST) < value < LARGEST

    def draw_marks(self, axes: "Axes", sample: Observations, *, across: bool) -> list[Mark]:
        """Draw each mark as a line across the axes or up them. The legend names those that do not fit."""
        visible = self.visible_marks(sample)
        for mark in self.marks:
            if mark in visible:
                (axes.axhline if across else axes.axvline)(mark.value, linewidth=1.2, **mark.style)
            else:
                axes.plot([], [], label=f"{'limit ' * mark.is_limit}{mark.text}, off the scale", **mark.style)
        return visible

    @property
    def outliers(self) -> Array:
        """The rows of the sample that the check for outliers has named."""
        check = self.result.diagnostics.get("outliers")
        return np.array(check.rows if check and check.outcome != "passed" else (), dtype=int)


def ring_outliers(axes: "Axes", x: Any, y: Any) -> None:
    if len(x):
        ring = {"markersize": 10, "markerfacecolor": "none", "markeredgewidth": 1.5, "zorder": 4}
        axes.plot(x, y, "o", color=OUTLIER, label="outlier", clip_on=False, **ring)  # type: ignore[arg-type]


def draw_values(axes: "Axes", x: Array, sample: Observations, colours: Any = DATA) -> None:
    """Draw each row against x, with a marker for each form of censoring. A large sample is thinned evenly."""
    spans = ~(sample.exact | sample.right | sample.left)
    for chosen, marker, label in (
        (sample.exact, "o", "observed"),
        (sample.right, "^", "above this value"),
        (sample.left, "v", "below this value"),
        (spans, "_", "within this range"),
    ):
        rows = np.flatnonzero(chosen)
        if not len(rows := rows[:: math.ceil(len(rows) / MOST_POINTS) or 1]):
            continue
        colour = colours if isinstance(colours, str) else colours[rows]
        style: dict[str, Any] = {"marker": marker, "s": 16 if len(x) <= 200 else 5, "linewidths": 0.8}
        style |= {"facecolors": "none", "edgecolors": colour} if marker in "^v" else {"color": colour}
        label = "" if sample.censoring == "none" else f"{label} ({sample.counts[chosen].sum():,})"
        axes.scatter(x[rows], sample.recorded[rows], label=label, zorder=3, **style)
        if chosen is spans:
            axes.vlines(
                x[rows],
                np.maximum(sample.low[rows], sample.extent[0]),
                sample.high[rows],
                color=colour,
                linewidth=1,
            )
