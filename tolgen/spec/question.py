"""What is asked of a design, and the factor that answers it."""

from typing import NamedTuple

ONE_SIDED_KINDS = ("lower", "upper")
CONTENT_KINDS = (*ONE_SIDED_KINDS, "two-sided", "equal-tailed")
EXPECTATION_KINDS = ("expectation-lower", "expectation-upper")
CRITICAL_VALUE = "critical-value"  # of the test of fit, at the p-value 1 − confidence


class Question(NamedTuple):
    """One factor of a design. An argument that the kind does not take is None."""

    kind: str
    content: float | None
    confidence: float | None
    m: int | None = None
    at_least: int | None = None

    @property
    def identity(self) -> tuple[object, ...]:
        """What checksums and cache files hold. Questions that release 1.0.0 had keep their four fields."""
        return (self.kind, self.content, self.confidence, self.m) if self.at_least is None else tuple(self)

    @property
    def level(self) -> float:
        """The probability that the factor promises: γ, or p for the expectation kinds."""
        level = self.confidence or self.content
        assert level is not None
        return level

    def __str__(self) -> str:
        values = zip(("p", "γ", "m", "at least"), self[1:], strict=True)
        return ", ".join([self.kind, *(f"{name} = {value:.10g}" for name, value in values if value)])


# The p-values that are tabulated. Neighbours are close enough for straight lines between their logits.
FIT_P_VALUES = (
    *(0.999, 0.995, 0.98, 0.95, 0.9, 0.83, 0.75, 0.65, 0.55, 0.45, 0.35, 0.27, 0.2, 0.15, 0.11, 0.085, 0.065),
    *(0.05, 0.04, 0.03, 0.022, 0.015, 0.01, 0.0075, 0.0055, 0.004, 0.0028, 0.002, 0.0014, 0.001),
)
CRITICAL_VALUES = tuple(Question(CRITICAL_VALUE, None, round(1 - p, 6)) for p in FIT_P_VALUES)


def tail_probabilities(kind: str, content: float) -> tuple[float | None, float | None]:
    """The probabilities of the quantiles that the lower and upper limits bound; None on an open side."""
    if kind.endswith("lower"):
        return 1 - content, None
    if kind.endswith("upper"):
        return None, content
    return (1 - content) / 2, (1 + content) / 2


def in_order(questions: set[Question]) -> tuple[Question, ...]:
    return tuple(sorted(questions, key=lambda each: (each.kind, *(value or 0 for value in each[1:]))))


class Estimated(NamedTuple):
    """A number with the standard error that simulation leaves in it, which is 0 if there was none."""

    value: float
    error: float = 0.0


class Solution(NamedTuple):
    """A factor with its standard errors. The last three are errors in true confidence."""

    lower: float | None
    upper: float | None
    adjusted_confidence: float | None
    lower_error: float | None
    upper_error: float | None
    adjusted_confidence_error: float | None
    lower_confidence_error: float | None
    upper_confidence_error: float | None
    confidence_error: float

    @property
    def worst_confidence_error(self) -> float:
        return max(self.lower_confidence_error or 0, self.upper_confidence_error or 0, self.confidence_error)

    def mirrored(self) -> "Solution":
        """The same factor for −X."""
        return self._replace(
            lower=None if self.upper is None else -self.upper,
            upper=None if self.lower is None else -self.lower,
            lower_error=self.upper_error,
            upper_error=self.lower_error,
            lower_confidence_error=self.upper_confidence_error,
            upper_confidence_error=self.lower_confidence_error,
        )
