"""What a method says about itself.

The choice of a method, refusals, help and the manual all come from this.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from tolgen.diagnostics.goodness import FitTest
from tolgen.models.base import Fit
from tolgen.numerics.special import Array
from tolgen.spec.question import CONTENT_KINDS
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval, Survival


@dataclass(frozen=True, kw_only=True)
class Method:
    """One way from data to limits. Methods for different models may share a `name`.

    A method gives its numbers in one of two ways. With `fit` and `bounds`, it only bounds a quantile, and
    everything else is derived from that. Or it makes whole results itself, with `limits` and the calls after
    it.

    Attributes:
        name: What `method=` takes, and the result's `method` shows.
        model: The data and the assumptions, in a few words.
        accuracy: How near the true confidence is to the stated one, in a sentence.
        source: Where the method is published or described.
        families: Gives the names of the families served. It is a function, since users add families.
        patterns: The censoring served, as keys of `PATTERNS`.
        kinds: The kinds served.
        needs: Arguments of `interval` that choose this method, such as `shape`.
        takes: Further arguments that it uses. Any other is refused.
        objection: Gives any further reason why it cannot serve a request.
        preference: The default method is the one with the lowest number among those that serve a request.
            With None, a method is never the default, and must be asked for by name.
        positive: Its values must be above 0, as those of a log family always must.
        fit: Fits the model. The result becomes the request's `fit`.
        bounds: Makes the `QuantileBounds` for a request that has its fit.
        limits: Makes the limits, through `request.answer`. Checks and warnings are added afterwards.
        survival: Bounds P(X > t), at the confidence of the request's question.
        test: Tests the fit, or says why it is not tested.
        log_likelihood: Gives the maximum for the data in their own units, by which families are ranked.
        quantiles: Gives the fitted quantiles at some probabilities, for plots.
        band: Gives a lower and an upper bound on each of those quantiles, for plots, each with the confidence
            of the request's question. Without it they come from `limits`, asked for contents below 0.5 too.
    """

    name: str
    model: str
    accuracy: str
    source: str = ""
    families: Callable[[], Collection[str]]
    patterns: Collection[str] = ("none",)
    kinds: Collection[str] = CONTENT_KINDS
    needs: Collection[str] = ()
    takes: Collection[str] = ()
    objection: Callable[[IntervalRequest], str | None] | None = None
    preference: int | None = None
    positive: bool = False
    fit: Callable[[IntervalRequest], Fit | None] | None = None
    bounds: Callable[[IntervalRequest], Any] | None = None  # a QuantileBounds, which lies in a higher layer
    limits: Callable[[IntervalRequest], Interval] | None = None
    survival: Callable[[IntervalRequest, float], Survival] | None = None
    test: Callable[[IntervalRequest], FitTest | str] | None = None
    log_likelihood: Callable[[IntervalRequest], float] | None = None
    quantiles: Callable[[IntervalRequest, Interval, Array], Array] | None = None
    band: Callable[[IntervalRequest, Array], Array] | None = None

    def serves(self, request: IntervalRequest) -> bool:
        """Tell whether it serves a request's options, censoring and kind, leaving the family aside."""
        return (
            set(self.needs) <= set(request.options) <= {*self.needs, *self.takes}
            and request.pattern in self.patterns
            and request.question.kind in self.kinds
            and not self.objection_to(request)
        )

    def objection_to(self, request: IntervalRequest) -> str | None:
        """Give any further reason why it cannot serve a request."""
        return self.objection(request) if self.objection else None
