"""Whether a location-scale family fits a sample."""

from tolgen.fitting.goodness import LEAST_FAILURES, FitTest, check_fit
from tolstore.intervals.model import fit_model
from tolstore.intervals.request import IntervalRequest


def check_family(request: IntervalRequest) -> FitTest | str:
    if request.pattern not in ("none", "type-2", "left-type-2", "type-1", "one-limit"):
        return "it does not serve this censoring"
    model = fit_model(request.family, "mle", request.sample)
    assert model.block
    return check_fit(model.design, model.block) or f"that needs {LEAST_FAILURES} observed values"
