"""Test planning: the least sample, or the fewest failures, at which a limit is tight enough."""

from dataclasses import dataclass

from tolgen.engine.inference import Estimated
from tolgen.engine.solving import Effort, accurate_law
from tolgen.errors import ArgumentError
from tolgen.kinds import KINDS
from tolgen.limits.order_statistics import least_sample_size, least_tight_sample, order_ranks
from tolgen.spec.checks import MAX_N, real_number, refuse_given
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolstore.intervals.arguments import checked_question
from tolstore.intervals.methods.order_statistics import NONPARAMETRIC
from tolstore.intervals.registry import any_family_name
from tolstore.lookup.live import live_effort
from tolstore.planning.search import RISK_RANGE, Sizes, confidence_at, least_design
from tolstore.planning.wording import model_text, risk_text, sample_text
from tolstore.text.numbers import figure, percent
from tolstore.text.rows import report

DEFAULT_RISK = 0.05
_REMEDY = "a larger excess_content or risk"


@dataclass(frozen=True, kw_only=True)
class SampleSize:
    """Test `n` units until `r` have failed.

    `achieved_risk` is the probability that the limits then hold more than `excess_content`, and
    `risk_error` its standard error. A distribution-free plan also has its `achieved_confidence`, and
    the ranks of its limits, counted from the smallest value.
    """

    n: int
    r: int
    family: str
    kind: str
    content: float | None
    confidence: float | None
    estimator: str | None = None
    known: str | None = None
    excess_content: float | None = None
    risk: float | None = None
    achieved_risk: float | None = None
    risk_error: float | None = None
    achieved_confidence: float | None = None
    lower_rank: int | None = None
    upper_rank: int | None = None
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        family = model_text(self.family, self.estimator, self.known)
        rows = [("limits", f"{family}: {Question(self.kind, self.content, self.confidence)}")]
        if self.excess_content and self.risk and self.achieved_risk is not None:
            excess = f"more than {percent(self.excess_content)} of all values"
            if self.kind == "equal-tailed":
                excess = f"the central {percent(self.excess_content)} of all values"
            achieved = risk_text(self.achieved_risk, self.risk_error)
            rows.append(("risk", f"{achieved} that they hold {excess}; at most {self.risk:g} was asked"))
            if ranks := [f"{rank:,}" for rank in (self.lower_rank, self.upper_rank) if rank]:
                rows.append(
                    ("taken at", f"rank{'s' * (len(ranks) - 1)} {' and '.join(ranks)}, from the smallest")
                )
        else:
            rows.append(("taken at", "the extreme values of the sample"))
        if level := self.achieved_confidence:
            rows.append(("achieved", f"confidence {figure(level, 1 - level)}"))
        return report(f"{sample_text(self.n, self.r)}.", rows, self.notes)


def sample_size(
    family: str,
    *,
    content: float,
    confidence: float | None = None,
    kind: str = "two-sided",
    excess_content: float | None = None,
    risk: float | None = None,
    n: int | None = None,
    estimator: str | None = None,
    known: str | None = None,
    runs: int | None = None,
    seed: int = 0,
) -> SampleSize:
    """The least n, or with `n` given the least r, at which tolerance limits are tight enough.

    Args:
        family: Any family of `factor`, or "nonparametric". That one, with neither `excess_content` nor
            `risk`, gives the least n at which the limits exist.
        content, confidence, kind, estimator, known: As for `factor`.
        excess_content: Limits that hold more than this are too wide. By default (1 + content)/2.
        risk: The largest probability of that, by default 0.05.
        n: The units on a life test that stops at the r-th failure.
        runs, seed: For a family that is simulated, as for `compute`.

    Returns:
        The size, with the risk that it achieves.

    >>> tolstore.sample_size("normal", content=0.90, excess_content=0.95).n
    179
    >>> tolstore.sample_size("nonparametric", content=0.95, kind="lower").n
    59
    """
    name, question = any_family_name(family), checked_question(kind, content, confidence)
    effort = live_effort(runs, seed)
    if name == NONPARAMETRIC:
        refuse_given(f"a {name} plan", n=n, estimator=estimator, known=known)
        return _distribution_free(question, excess_content, risk)
    sizes = Sizes.checked(name, n, estimator, known)
    excess, allowed = _checked_tightness(question, excess_content, risk)

    def risk_of(design: Design, effort: Effort) -> Estimated:
        law, solutions = accurate_law(design, [question], effort)
        return confidence_at(law, question, solutions[question], excess)

    design, achieved, notes = least_design(sizes, risk_of, allowed, effort, _REMEDY)
    return SampleSize(
        n=design.n,
        r=design.failures,
        family=name,
        kind=question.kind,
        content=question.content,
        confidence=question.confidence,
        estimator=design.estimator,
        known=design.known,
        excess_content=excess,
        risk=allowed,
        achieved_risk=achieved.value,
        risk_error=achieved.error,
        notes=notes,
    )


def _checked_tightness(question: Question, excess: float | None, risk: float | None) -> tuple[float, float]:
    if question.content is None or question.confidence is None:
        kinds = ", ".join(
            name for name, each in KINDS.items() if each.takes_content and each.takes_confidence
        )
        raise ArgumentError(f"kind '{question.kind}' has no plan for a risk: use one of {kinds}")
    excess = round((1 + question.content) / 2, 13) if excess is None else excess
    if not question.content < (excess := real_number("excess_content", excess, 0, 1)) <= 1 - 1e-9:
        raise ArgumentError(
            f"excess_content must lie between the content, {question.content}, and 1 − 1e-9, not {excess}"
        )
    return excess, DEFAULT_RISK if risk is None else real_number("risk", risk, *RISK_RANGE)


def _distribution_free(question: Question, excess: float | None, risk: float | None) -> SampleSize:
    kind, content, confidence = question.kind, question.content or 0, question.confidence
    n, achieved = least_sample_size(kind, content, confidence), None
    notes = (f"`interval` takes at most {MAX_N:,} values.",) if n > MAX_N else ()
    if excess is not None or risk is not None:
        excess, risk = _checked_tightness(question, excess, risk)
        if not (found := least_tight_sample(kind, content, question.level, excess, risk, MAX_N)):
            raise ArgumentError(f"no n up to {MAX_N:,} brings the risk down to {risk:g}: allow {_REMEDY}")
        n, _, achieved = found
        notes = ("The risk zigzags with n, so a slightly larger sample may not do.",)
    ranks = order_ranks(n, kind, content, confidence)
    return SampleSize(
        n=n,
        r=n,
        family=NONPARAMETRIC,
        kind=kind,
        content=content,
        confidence=confidence,
        excess_content=excess,
        risk=risk,
        achieved_risk=achieved,
        risk_error=None if achieved is None else 0.0,
        achieved_confidence=ranks.confidence,
        lower_rank=ranks.lower,
        upper_rank=ranks.upper,
        notes=notes,
    )
