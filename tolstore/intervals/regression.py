"""`regression`: one fit across several conditions, from which limits follow at any of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tolgen.errors import ArgumentError
from tolgen.families import is_log_family
from tolgen.fitting.goodness import FitTest
from tolgen.spec.checks import real_number, refuse_given
from tolgen.spec.observations import Observations
from tolstore.intervals import wording
from tolstore.intervals.arguments import interval_request
from tolstore.intervals.checks import checked, warn_of
from tolstore.intervals.dispatch import limits_for
from tolstore.intervals.frame import LARGEST
from tolstore.intervals.likelihood_model import smooth_families
from tolstore.intervals.methods.regression import EXACT
from tolstore.intervals.registry import choose
from tolstore.intervals.regression_fit import Coefficients, fit_regression
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Analysis, Interval, Survival
from tolstore.text.rows import report

_OF_LIMITS = ("content", "kind", "spec", "parameters")


@dataclass(frozen=True, repr=False, kw_only=True)
class Regression(Coefficients):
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

    def interval(self, at: Mapping[str, float], **arguments: Any) -> Interval:
        """Tolerance limits at some conditions.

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
        result = limits_for(self._request(at, arguments))
        warn_of(each for each in result.cautions if each not in self.cautions)
        return result

    def survival(self, time: float, at: Mapping[str, float], **arguments: Any) -> Survival:
        """A lower confidence bound on the share that outlasts a time, at some conditions.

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
        method = choose(request, survival=True)
        assert method.survival
        result = checked(method.survival(request, time), request, method, [])
        warn_of(each for each in result.cautions if each not in self.cautions)
        return result

    def _request(self, at: object, arguments: dict[str, Any]) -> IntervalRequest:
        model: dict[str, Any] = {"on": tuple(self.relation), "relation": self.relation, "at": at}
        if fixed := sorted({"x", "family", *model} & set(arguments)):
            raise ArgumentError(f"{fixed[0]} is fixed by the fit: give it to regression")
        arguments = {"check_fit": self.check_fit} | arguments | model
        return interval_request(self.sample, self.family, **arguments)

    def __str__(self) -> str:
        how = "least squares" if self.estimator == "sd" else "maximum likelihood"
        logs = " of the logs" if is_log_family(self.family) else ""
        title = f"The {self.family} location{logs} against {' and '.join(self.slopes)}, by {how}."
        sample = wording.sample_text(self.n, self.r, self.censoring, self.sample.cutoff)
        rows = [*self.coefficient_rows(), ("sample", sample), ("fit test", wording.verdict(self.fit_test))]
        return report(title, rows, self.notes, self.cautions)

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
    check_fit: bool = True,
) -> Regression:
    """Fit a family whose location depends on conditions, such as life on temperature, with one scale.

    Args:
        x, censored, censoring, counts, check_fit: As for `interval`.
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
    fit, sample = fit_regression(request), request.sample
    exact = request.family in EXACT.families() and request.pattern in EXACT.patterns
    coefficients, notes, cautions = fit.summary("sd" if exact else "mle")
    checks = checked(Analysis(**request.described(), notes=notes, cautions=cautions), request, EXACT, [])
    result = Regression(
        **vars(coefficients),
        family=request.family,
        n=sample.n,
        r=sample.r,
        censoring=sample.censoring,
        fit_test=checks.fit_test,
        notes=checks.notes,
        cautions=checks.cautions,
        sample=sample,
        check_fit=check_fit,
    )
    warn_of(result.cautions)
    return result
