"""`regression`: one fit across several conditions, from which limits follow at any of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from tolgen.diagnostics.goodness import FitTest
from tolgen.errors import ArgumentError
from tolgen.families import is_log_family
from tolgen.models.coordinates import LARGEST
from tolgen.spec.checks import real_number, refuse_given
from tolgen.spec.observations import Observations
from tolstore.intervals.answers import limits_for, survival_for
from tolstore.intervals.arguments import interval_request
from tolstore.intervals.calls import with_warnings
from tolstore.intervals.diagnostics.running import diagnose
from tolstore.intervals.methods.likelihood import smooth_families
from tolstore.intervals.registry import choose
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Diagnostic, Interval, Survival
from tolstore.intervals.result.base import KeepsItsSource, diagnostic_rows
from tolstore.intervals.result.coefficients import Coefficients, coefficients_of
from tolstore.intervals.result.wording import sample_text
from tolstore.text.factors import ESTIMATORS, parameter_names
from tolstore.text.results import WordedResult
from tolstore.text.rows import Row

_OF_LIMITS = ("content", "kind", "spec", "parameters")


@dataclass(frozen=True, repr=False, kw_only=True)
class Regression(Coefficients, KeepsItsSource, WordedResult):
    """A fitted regression: the fields of `Coefficients`, with those of the sample and its checks."""

    family: str
    n: int
    r: int
    censoring: str
    fit_test: FitTest | None
    notes: tuple[str, ...]
    cautions: tuple[str, ...]
    sample: Observations = field(compare=False)
    check_fit: bool = True
    diagnostics: Mapping[str, Diagnostic] = field(default_factory=dict)
    batch: str | None = None
    accept: tuple[str, ...] = ()

    def interval(self, at: Mapping[str, float], **arguments: Any) -> Interval:
        """Give tolerance limits at some conditions.

        Args:
            at: A value for each condition, by its name.
            arguments: `content`, `confidence`, `kind`, `method`, `spec`, `runs`, `seed` and the like, as for
                `tolstore.interval`.

        Returns:
            The limits, with these coefficients as their `details`.

        >>> strength, load = [9.1, 9.8, 8.2, 8.4, 6.9, 7.6], [1, 1, 2, 2, 3, 3]
        >>> fit = tolstore.regression(strength, "normal", on={"load": load})
        >>> round(fit.interval(at={"load": 2}, content=0.90, kind="lower").lower, 2)
        7.13
        """
        return with_warnings(limits_for(self._request(at, arguments)), self.cautions)

    def survival(self, time: float, at: Mapping[str, float], **arguments: Any) -> Survival:
        """Give a lower confidence bound on the share that outlasts a time, at some conditions.

        Args:
            time: What `tolstore.survival` calls `at`.
            at: A value for each condition, by its name.
            arguments: `confidence`, `method`, `runs` and `seed`, as for `tolstore.survival`.

        Returns:
            The bound and its estimate.

        >>> strength, load = [9.1, 9.8, 8.2, 8.4, 6.9, 7.6], [1, 1, 2, 2, 3, 3]
        >>> fit = tolstore.regression(strength, "normal", on={"load": load})
        >>> round(fit.survival(7.13, at={"load": 2}).lower, 2)
        0.9
        """
        refuse_given("a survival bound", **{name: arguments.get(name) for name in _OF_LIMITS})
        request = self._request(at, arguments | {"kind": "lower", "content": 0.5})
        time = real_number("time", time, 1 / LARGEST if is_log_family(self.family) else -LARGEST, LARGEST)
        return with_warnings(survival_for(request, time), self.cautions)

    def _request(self, at: object, arguments: dict[str, Any]) -> IntervalRequest:
        model: dict[str, Any] = {
            "on": tuple(self.relation),
            "relation": self.relation,
            "at": at,
            "batch": self.batch,
        }
        if fixed := sorted({"x", "family", *model} & set(arguments)):
            raise ArgumentError(f"{fixed[0]} is fixed by the fit: give it to regression", argument=fixed[0])
        arguments = {"check_fit": self.check_fit, "accept": self.accept, **arguments, **model}
        return replace(
            interval_request(self.sample, self.family, **arguments), fit=self.request and self.request.fit
        )

    @property
    def sentence(self) -> str:
        subject = (
            "log of the characteristic life" if self.family == "weibull" else parameter_names(self.family)[0]
        )
        how = "least squares" if self.estimator == "sd" else ESTIMATORS[self.estimator]
        return f"The {self.family} {subject} against {' and '.join(self.slopes)}, by {how}."

    def _rows(self, verbose: bool) -> list[Row]:
        sample = sample_text(self.n, self.r, self.censoring, self.sample.cutoff)
        return [*self.coefficient_rows(), *diagnostic_rows(self.diagnostics, verbose), ("sample", sample)]

    def __repr__(self) -> str:
        slopes = ", ".join(f"{name!r}: {slope:.6g}" for name, slope in self.slopes.items())
        return (
            f"Regression(family={self.family!r}, intercept={self.intercept:.6g}, slopes={{{slopes}}}, "
            f"scale={self.scale:.6g}, n={self.n}, r={self.r})"
        )


def regression(
    x: Any,
    family: str,
    *,
    on: Any,
    relation: Mapping[str, str] | None = None,
    censored: Any = None,
    censoring: str | None = None,
    counts: Any = None,
    batch: Any = None,
    check_fit: bool = True,
    accept: Sequence[str] = (),
) -> Regression:
    """Fit a family whose location depends on conditions, such as life on temperature, with one scale.

    Args:
        x, censored, censoring, counts, batch, check_fit, accept: As for `interval`.
        family: "normal", "logistic", "sev", "lev", or the log family of one.
        on: Each condition's values, by its name: a mapping or a DataFrame.
        relation: How each acts, by its name: "linear" (the default), "log", or "arrhenius", which takes °C.

    Returns:
        The coefficients with their errors, and the checks. Its `interval` gives limits at any conditions.

    >>> hours, celsius = [3100, 4400, 5200, 900, 1300, 1750], [150, 150, 150, 180, 180, 180]
    >>> fit = tolstore.regression(hours, "weibull", on={"t": celsius}, relation={"t": "arrhenius"})
    >>> round(fit.slopes["t"], 2)
    0.62
    """
    if on is None:
        raise ArgumentError("on must give each condition's values by its name, as in on={'temp_c': t}")
    request = interval_request(**locals(), content=0.5)
    if request.family not in (served := smooth_families()):
        raise ArgumentError(f"the {request.family} family has no regression: use one of {', '.join(served)}")
    # The method that would give limits at the first row's conditions is the one whose model is fitted.
    sample, conditions = request.sample, request.conditions
    assert conditions
    first_row = {each.name: float(each.values[0]) for each in conditions.each}
    method = choose(replace(request, options={**request.options, "at": first_row}))
    assert method.fit
    request = replace(request, fit=method.fit(request))
    diagnosis = diagnose(request, [request.fit])
    estimator = "anova" if batch is not None else "sd" if method.name == "exact" else "mle"
    result = Regression(
        **vars(coefficients_of(request.fit, estimator)),
        **diagnosis._asdict(),
        family=request.family,
        n=sample.n,
        r=sample.r,
        censoring=sample.censoring,
        sample=sample,
        check_fit=check_fit,
        batch=request.options.get("batch"),
        accept=request.accept,
    )
    vars(result)["request"] = request
    return with_warnings(result)
