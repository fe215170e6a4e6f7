"""Running a result's diagnostics. One that cannot run says why, and never blocks a limit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from tolgen.diagnostics.base import NotTestableError
from tolgen.diagnostics.goodness import FitTest, run_fit_test
from tolgen.diagnostics.rounding import MANY_TIES, repeated_values, without_rounding
from tolgen.errors import ArgumentError, ComputationError
from tolgen.messages import Message
from tolgen.models.base import Fit
from tolgen.models.groups import GroupsFit
from tolgen.models.regression import RegressionFit
from tolstore.intervals.diagnostics import checks
from tolstore.intervals.diagnostics.extrapolation import temperature_cautions
from tolstore.intervals.diagnostics.slopes import check_slopes
from tolstore.intervals.diagnostics.variances import check_variances
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Diagnostic
from tolstore.intervals.result.wording import listed

Check = Callable[[], Diagnostic]


class Diagnosis(NamedTuple):
    """A result's diagnostics, with the notes and the cautions that follow from them and from its sample."""

    diagnostics: dict[str, Diagnostic]
    fit_test: FitTest | None
    notes: tuple[str, ...]
    cautions: tuple[str, ...]


def diagnose(
    request: IntervalRequest,
    fits: Sequence[Fit],
    own_checks: Mapping[str, Check] | None = None,
    own_test: Callable[[IntervalRequest], FitTest | str] | None = None,
) -> Diagnosis:
    """Check the assumptions of a request.

    Args:
        request: Its data are checked.
        fits: The fits to check, with the best first. The fit and the outliers pass if they do for any of
            them.
        own_checks: The further diagnostics of a method.
        own_test: A method's own test of fit.
    """
    kept = fits[0].cache if fits else {}
    key = f"diagnostics, check_fit={request.check_fit}"
    if key not in kept:
        kept[key] = _run_checks(request, fits, own_checks or {}, own_test)
    found, fit_test = kept[key]
    found = {
        name: replace(each, outcome="accepted")
        if each.outcome == "failed" and name in request.accept
        else each
        for name, each in found.items()
    }
    if (sample := request.data) is None:
        return Diagnosis(found, None, (), ())
    # The reader has already put its guesses among the sample's cautions.
    confirmed = sample.origin.guesses if sample.origin and "reading" in request.accept else ()
    notes, cautions = list(sample.notes), [each for each in sample.cautions if each not in confirmed]
    cautions += [
        each.message for name, each in found.items() if each.outcome == "failed" and name != "reading"
    ]
    if fits and fits[0].conditions:
        cautions += temperature_cautions(fits[0].conditions)
    reason = found["fit"].message
    if isinstance(reason, Message) and reason.code == "too-coarse" and sample.censoring == "none":
        cautions.append(
            Message(
                "The fit is not tested: ",
                reason,
                ". The gauge may be too coarse for these limits to be trusted.",
            )
        )
    elif found["fit"].outcome == "not run" and request.check_fit and (fits or own_test):
        notes.append(Message("The fit is not tested: ", reason, ".", code="fit-not-tested"))
    return Diagnosis(found, fit_test, tuple(notes), tuple(cautions))


def _run_checks(
    request: IntervalRequest,
    fits: Sequence[Fit],
    own_checks: Mapping[str, Check],
    own_test: Callable[[IntervalRequest], FitTest | str] | None,
) -> tuple[dict[str, Diagnostic], FitTest | None]:
    best, unrounded, tests = fits[0] if fits else None, cache(without_rounding), list[FitTest]()

    def test_fit(fit: Fit | None) -> Diagnostic:
        is_rounded = False
        if own_test:
            if isinstance(test := own_test(request), str):
                raise NotTestableError(test)
        else:
            test = run_fit_test(unrounded(_required(fit))[0], request.store.fit_p_value)
            is_rounded = repeated_values(request.sample) > MANY_TIES * request.sample.r
        tests.append(test)
        return checks.check_fit(request, test, is_rounded)

    def test_outliers(fit: Fit | None) -> Diagnostic:
        return checks.check_outliers(request, *unrounded(_required(fit)))

    planned: dict[str, Check] = {
        "fit": partial(_first_to_pass, test_fit, fits),
        "order": lambda: checks.check_order(request.sample, best),
        "outliers": partial(_first_to_pass, test_outliers, fits),
        "groups": partial(checks.check_groups, request, best),
        "reading": lambda: checks.check_reading(request.sample),
    }
    if isinstance(best, GroupsFit | RegressionFit):
        planned["variances"] = partial(check_variances, best)
    if isinstance(best, GroupsFit) and best.conditions:
        planned["slopes"] = partial(check_slopes, best)
    found = {name: _run(name, check, request) for name, check in {**planned, **own_checks}.items()}
    causes = [name for name in ("groups", "order") if found[name].outcome == "failed"]
    if causes and found["fit"].outcome == "failed":
        hint = f" But look first at the failed check of {listed(causes, 'and')}, which can cause this too."
        found["fit"] = replace(found["fit"], message=Message(found["fit"].message, hint))
    return found, max(tests, key=lambda test: test.p_value, default=None)


def _run(name: str, check: Check, request: IntervalRequest) -> Diagnostic:
    if request.data is None:
        return Diagnostic(name, "not run", None, "summary statistics do not show the values")
    if not request.check_fit and name != "reading":
        return Diagnostic(name, "not run", None, "the checks were switched off")
    try:
        return check()
    except (ArgumentError, ComputationError) as error:
        return Diagnostic(name, "not run", None, error.message)


def _first_to_pass(check: Callable[[Fit | None], Diagnostic], fits: Sequence[Fit]) -> Diagnostic:
    failed = []
    for fit in list[Fit | None](fits) or [None]:
        if (found := check(fit)).outcome == "passed":
            return found
        failed.append(found)
    return max(failed, key=lambda each: each.p_value or 0)


def _required(fit: Fit | None) -> Fit:
    if fit is None:
        raise NotTestableError("no family with a spread is fitted to these values")
    return fit
