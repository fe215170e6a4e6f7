"""The least sample, or the fewest failures, at which limits are tight enough or are likely to pass."""

from dataclasses import dataclass, replace

from tolgen.engine.inference import Estimated
from tolgen.engine.solving import Effort, accurate_law
from tolgen.errors import ArgumentError
from tolgen.inference.order_statistics import least_sample_size, least_tight_sample, order_ranks
from tolgen.kinds import KINDS
from tolgen.messages import Message, Setting
from tolgen.planning.limits import coverage_probability
from tolgen.planning.search import Candidates, Search, least_design
from tolgen.spec.checks import MAX_N, real_number, refuse_given
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolstore.intervals.arguments import checked_question
from tolstore.intervals.bounds.specification import DEFAULT_KIND, checked_spec, kind_for
from tolstore.intervals.methods.order_statistics import NONPARAMETRIC
from tolstore.lookup.live import live_effort
from tolstore.planning.arguments import checked_candidates, checked_risk, planned_family, request_fields
from tolstore.planning.passing import PassProbability, chance_of_passing
from tolstore.planning.process import Process, checked_process
from tolstore.planning.wording import chance_text, how_made, method_rows, search_notes, too_large, units_text
from tolstore.text.factors import claim_text, model_text
from tolstore.text.numbers import percent
from tolstore.text.results import WordedResult
from tolstore.text.rows import Row

DEFAULT_RISK, DEFAULT_POWER = 0.05, 0.80
_POWER_RANGE = (0.5, 0.9999)
_LOOSER = Message("allow a larger ", Setting("excess_content"), " or ", Setting("risk"))
_EASIER = Message("plan for a process with more margin, or for a lower ", Setting("content"))
_SMALLER_IS_VALID = Message(
    "A smaller sample gives limits that are just as valid, but wider. To plan for passing a specification "
    "instead, give ",
    Setting("spec"),
    " and the process that you expect.",
    code="default-goal",
)


@dataclass(frozen=True, kw_only=True)
class SampleSize(WordedResult):
    """Test `n` units until `r` have failed.

    `achieved_risk` is the probability that the limits then hold more than `excess_content`, and
    `risk_error` its standard error. A distribution-free plan also has its `achieved_confidence`, and
    the ranks of its limits, counted from the smallest value.

    A plan for a specification has instead the `power` that was asked and its `achieved_power`. `passing` is
    what `pass_probability` gives for it.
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
    power: float | None = None
    achieved_power: float | None = None
    passing: PassProbability | None = None
    method: str = "exact"
    cautions: tuple[str, ...] = ()

    @property
    def sentence(self) -> str:
        """How many units to test."""
        return f"{units_text(self.n, self.r)}."

    def _rows(self, verbose: bool) -> list[Row]:
        made = how_made(self.method)
        if self.passing and self.power:
            chance = chance_text(self.passing.probability, self.passing.probability_error)
            power = f"the chance of passing is {chance} ({made}); at least {percent(self.power)} was asked"
            return [("power", power), *self.passing._rows(verbose)]
        rows = [("to show", claim_text(Question(self.kind, self.content, self.confidence)))]
        if self.excess_content and self.risk and self.achieved_risk is not None:
            how_much = "the central" if self.kind == "equal-tailed" else "more than"
            excess = f"{how_much} {percent(self.excess_content)}"
            risk = f"{chance_text(self.achieved_risk, self.risk_error, verbose)} that the limits are too wide"
            rows.append(
                ("risk", f"{risk}, holding {excess} of all values; at most {percent(self.risk)} was asked")
            )
        if ranks := [f"{rank:,}" for rank in (self.lower_rank, self.upper_rank) if rank]:
            rows.append(
                ("use", f"value{'s' * (len(ranks) - 1)} {' and '.join(ranks)}, counted from the smallest")
            )
        if self.achieved_confidence:
            rows.append(("confidence", f"{chance_text(self.achieved_confidence, digits=4)} is achieved"))
        rows.append(("model", f"{model_text(self.family, self.estimator, self.known)} ({made})"))
        return rows + (method_rows(self.estimator, self.method) if verbose else [])


def sample_size(
    family: str,
    *,
    content: float,
    confidence: float | None = None,
    kind: str = DEFAULT_KIND,
    excess_content: float | None = None,
    risk: float | None = None,
    spec: tuple[float | None, float | None] | None = None,
    location: float | None = None,
    scale: float | None = None,
    weibull_shape: float | None = None,
    weibull_scale: float | None = None,
    power: float | None = None,
    n: int | None = None,
    observed_share: float | None = None,
    estimator: str | None = None,
    known: str | None = None,
    runs: int | None = None,
    seed: int = 0,
) -> SampleSize:
    """Find how many units to test, or with `n` given, how many of them must fail.

    With `spec`, the sample is the least whose tolerance limits are likely enough to fall inside it. Without,
    it is the least whose limits are unlikely to be much wider than they need to be.

    Args:
        family: Any family of `factor`, or "nonparametric". That one, with neither `excess_content` nor
            `risk`, gives the least n at which the limits exist.
        content, confidence, kind, estimator, known: As for `factor`.
        excess_content: Limits that hold more than this are too wide. By default (1 + content)/2.
        risk: The largest probability of that, by default 0.05.
        spec, location, scale, weibull_shape, weibull_scale: The specification, and the process as you expect
            it to run, as for `pass_probability`.
        power: The least probability of passing that specification, by default 0.80.
        n: The units on a life test that stops at the r-th failure.
        observed_share: In place of `n`, the share of a life test's units that will be run to failure.
        runs, seed: For a family that is simulated, as for `compute`.

    Returns:
        The size, with the risk or the power that it achieves.

    >>> tolstore.sample_size("normal", content=0.90, excess_content=0.95).n
    179
    >>> tolstore.sample_size("nonparametric", content=0.95, kind="lower").n
    59
    >>> tolstore.sample_size("normal", content=0.99, spec=(95, 105), location=98.5, scale=1, power=0.80).n
    42
    """
    name, effort = planned_family(family), live_effort(runs, seed)
    spec = None if spec is None else checked_spec(spec)
    question = checked_question(kind_for(kind, spec), content, confidence)
    if spec is not None:
        refuse_given("a plan to pass a specification", excess_content=excess_content, risk=risk)
        process = checked_process(name, question, spec, (location, scale), (weibull_shape, weibull_scale))
        candidates = checked_candidates(name, estimator, known, n, observed_share)
        return _likely_to_pass(candidates, question, process, power, effort)
    if any(each is not None for each in (power, location, scale, weibull_shape, weibull_scale)):
        raise ArgumentError("a plan for the chance of passing needs the specification, ", Setting("spec"))
    if name == NONPARAMETRIC:
        refuse_given(f"a {name} plan", n=n, observed_share=observed_share, estimator=estimator, known=known)
        return _distribution_free(question, excess_content, risk)
    candidates = checked_candidates(name, estimator, known, n, observed_share)
    excess, allowed = _checked_tightness(question, excess_content, risk)

    def risk_of(design: Design, effort: Effort) -> Estimated:
        law, solutions = accurate_law(design, [question], effort)
        return coverage_probability(law, question, solutions[question], excess)

    search = least_design(candidates, risk_of, allowed, effort)
    plan = _found(search, candidates, question, f"brings the risk down to {percent(allowed)}", _LOOSER)
    achieved, error = search.risk
    notes = (*plan.notes, _SMALLER_IS_VALID) if excess_content is None and risk is None else plan.notes
    return replace(
        plan, excess_content=excess, risk=allowed, achieved_risk=achieved, risk_error=error, notes=notes
    )


def _likely_to_pass(
    candidates: Candidates, question: Question, process: Process, power: float | None, effort: Effort
) -> SampleSize:
    power = DEFAULT_POWER if power is None else real_number("power", power, *_POWER_RANGE)
    if obstacle := process.obstacle(question):
        advice = process.cautions or ("You could ", _EASIER, ".")
        raise ArgumentError(f"no sample size makes a pass likely: {obstacle} ", *advice, code="cannot-pass")
    tried: dict[Design, PassProbability] = {}

    def risk_of(design: Design, effort: Effort) -> Estimated:
        tried[design] = chance_of_passing(process, design, question, effort)
        return Estimated(1 - tried[design].probability, tried[design].probability_error)

    search = least_design(candidates, risk_of, 1 - power, effort)
    goal = f"brings the risk of not passing down to {percent(1 - power)}"
    plan = _found(search, candidates, question, goal, _EASIER)
    passing = tried[search.design]
    return replace(
        plan, power=power, achieved_power=passing.probability, passing=passing, cautions=passing.cautions
    )


def _found(search: Search, candidates: Candidates, question: Question, goal: str, remedy: str) -> SampleSize:
    notes = search_notes(search, candidates, goal, remedy)
    return SampleSize(**request_fields(SampleSize, candidates.family, search.design, question), notes=notes)


def _checked_tightness(question: Question, excess: float | None, risk: float | None) -> tuple[float, float]:
    if question.content is None or question.confidence is None:
        kinds = ", ".join(
            name for name, each in KINDS.items() if each.takes_content and each.takes_confidence
        )
        raise ArgumentError(Setting("kind", question.kind), f" has no plan for a risk: use one of {kinds}")
    excess = round((1 + question.content) / 2, 13) if excess is None else excess
    if not question.content < (excess := real_number("excess_content", excess, 0, 1)) <= 1 - 1e-9:
        raise ArgumentError(
            Setting("excess_content"),
            f" must lie between the content, {question.content}, and 1 − 1e-9, not {excess}",
        )
    return excess, checked_risk("risk", risk, DEFAULT_RISK)


def _distribution_free(question: Question, excess: float | None, risk: float | None) -> SampleSize:
    kind, content, confidence = question.kind, question.content or 0, question.confidence
    n, achieved = least_sample_size(kind, content, confidence), None
    notes = (f"`interval` takes at most {MAX_N:,} values.",) if n > MAX_N else ()
    if excess is not None or risk is not None:
        excess, risk = _checked_tightness(question, excess, risk)
        if not (found := least_tight_sample(kind, content, question.level, excess, risk, MAX_N)):
            raise too_large(f"brings the risk down to {percent(risk)}", _LOOSER)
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
