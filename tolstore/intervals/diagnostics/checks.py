"""The diagnostics that every model has. Each says what was seen, what that does, and what to do next."""

from dataclasses import replace

import numpy as np

from tolgen.diagnostics.base import STRICT_LEVEL, NotTestableError
from tolgen.diagnostics.goodness import LEVEL, FitTest
from tolgen.diagnostics.order import midranks, require_unsorted, run_order_test
from tolgen.diagnostics.outliers import run_outlier_test
from tolgen.diagnostics.separation import run_separation_test
from tolgen.messages import Message, Setting
from tolgen.models.base import Fit
from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Diagnostic
from tolstore.intervals.result.wording import listed, p_value_text

_MOST_NAMED = 5


def outcome_of(name: str, p_value: float, seen: str, failure: str) -> Diagnostic:
    """Make a diagnostic from a test at the 1% level.

    Args:
        name: The diagnostic's name.
        p_value: That of its test.
        seen: The message if it passes.
        failure: The message if it fails: what was seen, what that does to the result, and what to do next.
    """
    if p_value > STRICT_LEVEL:
        return Diagnostic(name, "passed", float(p_value), seen)
    return failed(name, p_value, failure)


def failed(name: str, p_value: float, message: str, rows: tuple[int, ...] = ()) -> Diagnostic:
    if np.isnan(p_value):
        raise NotTestableError("its test gives no p-value for these data")
    return Diagnostic(name, "failed", float(p_value), Message(message, code=name), rows)


def check_fit(request: IntervalRequest, test: FitTest, is_rounded: bool) -> Diagnostic:
    figures = (
        f"Anderson–Darling {test.statistic:.3g}, {p_value_text(test)}"
        + ", with rounding allowed for" * is_rounded
    )
    if not test.rejected:
        return Diagnostic(
            "fit", "passed", test.p_value, f"The family is not rejected at {LEVEL:.0%} ({figures})."
        )
    if request.family == "auto":
        subject, advice = (
            "None of the families fits",
            Message("Use ", Setting("family", "nonparametric"), ", which assumes none."),
        )
    elif request.options.keys() & {"batch", "on", "pool_variance", "shape", "threshold", "known_scale"}:
        subject, advice = (
            f"The {request.family} model does not fit",
            Message("Look at the plot, and try another model."),
        )
    else:
        subject = f"The {request.family} family does not fit"
        advice = Message("Use ", Setting("family", "auto"), ", or ", Setting("family", "nonparametric"), ".")
    failure = Message(f"{subject} these data ({figures}), so the stated confidence may not hold. ", advice)
    return failed("fit", test.p_value, failure)


def check_order(sample: Observations, fit: Fit | None) -> Diagnostic:
    if (sample.counts[sample.exact] > 1).any():
        raise NotTestableError("the values are given with counts, and so in no order")
    if sample.censoring != "none" and sample.cutoff is None:
        raise NotTestableError("units were censored at different points, which can itself make a trend")
    values, subject = sample.low[sample.exact], "values"
    if fit and fit.covariates:
        require_unsorted(values)
        values, subject = fit.scores[sample.exact & np.isfinite(fit.scores)], "residuals"
    test = run_order_test(values)
    if test.p_value > STRICT_LEVEL:
        return Diagnostic(
            "order", "passed", test.p_value, f"The {subject} show no drift or serial correlation."
        )
    if test.is_trend:
        seen = (
            f"{'rise' if test.trend > 0 else 'fall'} steadily in the order given (rank correlation "
            f"{test.trend:.2f}"
        )
        effect = "The process is not stable, so limits from its past need not hold for its future."
    else:
        seen = f"follow one another in the order given (serial correlation {test.serial:.2f}"
        effect = "Such values understate the spread, so the limits are too narrow."
    failure = Message(
        f"The {subject} {seen}, p = {test.p_value:.2g}). {effect} Find the cause; or, if the order is not "
        "that of production or measurement, give ",
        Setting("accept", ["order"]),
        ".",
    )
    return failed("order", test.p_value, failure)


def check_outliers(request: IntervalRequest, fit: Fit, source_rows: Array) -> Diagnostic:
    """`source_rows` gives the row of the real sample behind each row of the fit's."""
    p_value, found = run_outlier_test(fit)
    if p_value > STRICT_LEVEL:
        return Diagnostic("outliers", "passed", float(p_value), "No value is too extreme for the family.")
    sample, rows = request.sample, tuple(dict.fromkeys(source_rows[found].tolist()))
    lines = sample.origin.lines if sample.origin else ()
    named = [
        f"{sample.recorded[row]:.15g} ({f'line {lines[row]}' if row < len(lines) else f'index {row}'})"
        for row in rows[:_MOST_NAMED]
    ] + [f"{len(rows) - _MOST_NAMED} more"] * (len(rows) > _MOST_NAMED)
    subject = (
        f"The value {listed(named, 'and')} is" if len(rows) < 2 else f"The values {listed(named, 'and')} are"
    )
    family = "any of the families" if request.family == "auto" else f"the {request.family} family"
    failure = Message(
        f"{subject} too extreme for {family} (p = {p_value:.2g}). No value is ever removed. A mistaken one "
        "distorts the limits, and a real one shows a tail that the family lacks: check the record, and "
        "then correct it, or give ",
        Setting("accept", ["outliers"]),
        ".",
    )
    return failed("outliers", p_value, failure, rows)


def check_groups(request: IntervalRequest, fit: Fit | None) -> Diagnostic:
    sample = request.sample
    if not (sample.origin and (columns := sample.origin.unused_columns)):
        raise NotTestableError("there is no other column of a file to compare the values by")
    rows, subject = np.arange(len(sample.origin.lines)), "residuals" if fit and fit.covariates else "values"
    if sample.censoring == "none":
        scores = np.clip(fit.scores, -5, 5) if fit else midranks(sample.low)
        sample, rows = replace(sample, low=scores, high=scores), rows[np.isfinite(scores)]
    elif fit and fit.covariates:
        low, high = (_scores_of_ends(fit, ends) for ends in (fit.working.low, fit.working.high))
        sample = replace(sample, low=low, high=high)
    taken = round(sample.n - fit.residual_df) if fit else 1
    p_values = run_separation_test(
        sample.rows(rows), {name: column[rows] for name, column in columns.items()}, taken
    )
    name, *others = sorted(p_values, key=p_values.__getitem__)
    names = listed(
        [name, *(other for other in others[: _MOST_NAMED - 1] if p_values[other] <= STRICT_LEVEL)], "and"
    )
    if columns[name].dtype.kind == "f":
        advice = Message(Setting("on", name), " with ", Setting("at"), " to model its effect")
    elif (
        request.family in ("normal", "lognormal")
        and sample.censoring == "none"
        and "batch" not in request.options
    ):
        advice = Message(
            Setting("batch", name),
            " if these are batches from one process, ",
            Setting("by", name),
            " for a result for each",
        )
    else:
        advice = Message(Setting("by", name), " for a result for each")
    how = f"from {name} to {name}" if names in ("row", "column") else f"with the column {names}"
    failure = Message(
        f"The {subject} differ {how} (p = {p_values[name]:.2g}), which the model does not "
        "use. The limits treat them as independent values of one population, and so can be too narrow. "
        "Give ",
        advice,
        ", or ",
        Setting("pool"),
        " if they are one population.",
    )
    return outcome_of("groups", p_values[name], f"No other column separates the {subject}.", failure)


def check_reading(sample: Observations) -> Diagnostic:
    if not sample.origin:
        raise NotTestableError("no file was read")
    if not (guesses := sample.origin.guesses):
        return Diagnostic("reading", "passed", None, "The file was read without a guess.")
    return Diagnostic(
        "reading", "failed", None, Message(*[part for guess in guesses for part in (" ", guess)][1:])
    )


def _scores_of_ends(fit: Fit, ends: Array) -> Array:
    is_finite = np.isfinite(ends)
    return np.where(is_finite, fit.population.scores(np.where(is_finite, ends, 0), fit.covariates), ends)
