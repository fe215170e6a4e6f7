"""The check `slopes`, for a regression with batches."""

from tolgen.diagnostics.slopes import run_common_slope_test
from tolgen.messages import Message, Setting
from tolgen.models.groups import GroupsFit
from tolstore.intervals.diagnostics.checks import outcome_of
from tolstore.intervals.result import Diagnostic
from tolstore.intervals.result.wording import listed


def check_slopes(fit: GroupsFit) -> Diagnostic:
    """Check that the batches change with the conditions at the same rate, as the model has them do."""
    assert fit.conditions
    p_value, names = run_common_slope_test(fit), listed((each.name for each in fit.conditions.each), "and")
    failure = Message(
        f"The batches change with {names} at different rates (p = {p_value:.2g}), but the model gives them "
        "all the same slope, so the limits can be far too narrow. Judge each batch alone: give ",
        Setting("by", fit.column),
        " in place of ",
        Setting("batch"),
        ".",
    )
    return outcome_of("slopes", p_value, "The batches show no difference in their slopes.", failure)
