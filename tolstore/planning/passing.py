"""The chance that a planned sample passes: that its tolerance limits fall inside the specification."""

import math
from dataclasses import dataclass

from tolgen.engine.solving import Effort, accurate_law
from tolgen.laws.accuracy import method_of
from tolgen.planning.limits import passing_probability
from tolgen.planning.search import planning_effort
from tolgen.request import Request, make_design
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolstore.intervals.arguments import checked_question
from tolstore.intervals.bounds.specification import checked_spec, kind_for
from tolstore.intervals.result.wording import spec_text
from tolstore.lookup.live import live_effort
from tolstore.lookup.result import Factor, make_factor
from tolstore.planning.arguments import planned_family, request_fields
from tolstore.planning.process import Process, checked_process
from tolstore.planning.wording import chance_text, how_made, method_rows
from tolstore.text.factors import claim_text, parameter_names, sample_text
from tolstore.text.numbers import with_error
from tolstore.text.results import WordedResult
from tolstore.text.rows import Row


@dataclass(frozen=True, kw_only=True)
class PassProbability(WordedResult):
    """The probability that a sample's tolerance limits will fall inside `spec`, with its standard error.

    `factor` holds the factors of those limits. The other fields repeat the request, with its defaults
    filled in. For a log family, `location` and `scale` are those of the natural logs.
    """

    probability: float
    probability_error: float
    family: str
    n: int
    r: int
    kind: str
    content: float | None
    confidence: float | None
    spec: tuple[float | None, float | None]
    location: float
    scale: float
    factor: Factor
    method: str
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def sentence(self) -> str:
        """The chance of passing, and how it was found."""
        chance = chance_text(self.probability, self.probability_error)
        return f"The chance that a sample of n = {self.n:,} passes is {chance} ({how_made(self.method)})."

    def _rows(self, verbose: bool) -> list[Row]:
        values = [f"{self.location:.10g}", f"{self.scale:.10g}"]
        if self.family == "weibull":
            life = f"{math.exp(self.location):.6g}" if abs(self.location) < 700 else f"exp({values[0]})"
            values = [life, f"{1 / self.scale:.6g}"]
        rows = [
            ("to pass", f"it must show that, {claim_text(self.factor.question, spec_text(self.spec))}"),
            ("process", ", ".join(map(" ".join, zip(parameter_names(self.family), values, strict=True)))),
            ("sample", sample_text(self.factor)),
            ("factor", self.factor.sentence),
        ]
        in_full = with_error(self.probability, max(self.probability_error, 1e-6))
        return rows + (method_rows(self.factor.estimator, self.method, in_full) if verbose else [])


def pass_probability(
    family: str,
    *,
    n: int,
    content: float,
    spec: tuple[float | None, float | None],
    location: float | None = None,
    scale: float | None = None,
    weibull_shape: float | None = None,
    weibull_scale: float | None = None,
    confidence: float | None = None,
    kind: str | None = None,
    r: int | None = None,
    estimator: str | None = None,
    known: str | None = None,
    runs: int | None = None,
    seed: int = 0,
) -> PassProbability:
    """Give the probability that a planned sample's tolerance limits will fall inside a specification.

    Args:
        family: Any family of `factor`.
        n, r: The units to be tested, and the failures at which a life test stops (by default, all of them).
        spec: The specification as (lower, upper), with None on an open side.
        location, scale: The process as you expect it to run: a normal's mean and standard deviation. For a
            log family they are those of the natural logs.
        weibull_shape, weibull_scale: A Weibull's shape and characteristic life, in place of those two.
        kind: By default, the kind that has the specification's sides.
        content, confidence, estimator, known: As for `factor`.
        runs, seed: For a family that is simulated, as for `compute`.

    Returns:
        The probability that `interval` finds such a sample to conform, with its standard error.

    >>> plan = tolstore.pass_probability("normal", n=20, content=0.99, spec=(95, 105), location=98.5, scale=1)
    >>> round(plan.probability, 4)
    0.4621
    """
    name, spec = planned_family(family), checked_spec(spec)
    question = checked_question(kind_for(kind, spec), content, confidence)
    process = checked_process(name, question, spec, (location, scale), (weibull_shape, weibull_scale))
    design = make_design(name, n, r, estimator, known=known)[1]
    return chance_of_passing(process, design, question, live_effort(runs, seed))


def chance_of_passing(
    process: Process, design: Design, question: Question, effort: Effort
) -> PassProbability:
    """Answer `pass_probability` for arguments that have been checked. One law gives the factors too."""
    law, solutions = accurate_law(design, [question], planning_effort(design, effort, 1 - question.level))
    request, obstacle = Request(process.family, design, question), process.obstacle(question)
    probability, error = passing_probability(law, question, solutions[question], process.standard_spec)
    return PassProbability(
        **request_fields(PassProbability, *request) | vars(process),
        probability=probability,
        probability_error=error,
        factor=make_factor(request, solutions[question], "computed", method_of(design)),
        notes=(f"No sample size makes a pass likely: {obstacle}",) if obstacle else (),
    )
