"""Whether a location-scale family fits a sample."""

from tolgen.families import FAMILIES
from tolgen.fitting.censored_goodness import check_family_fit
from tolgen.fitting.goodness import LEAST_FAILURES, FitTest, check_fit
from tolgen.fitting.tails import has_smooth_likelihood
from tolgen.spec.checks import MAX_N
from tolstore.intervals.likelihood_model import fit_likelihood
from tolstore.intervals.model import fit_model
from tolstore.intervals.request import IntervalRequest


def check_family(request: IntervalRequest) -> FitTest | str:
    """A sample with one censoring point has a design, whose simulated statistics serve again and again."""
    sample, family = request.sample, FAMILIES[request.family]
    if (sample.censoring == "none" or sample.cutoff is not None) and sample.n <= MAX_N:
        model = fit_model(request.family, "mle", sample)
        assert model.block
        return check_fit(model.design, model.block) or f"that needs {LEAST_FAILURES} observed values"
    if not has_smooth_likelihood(family):
        return f"the {request.family} family has a test only for samples with one censoring point"
    fitted = fit_likelihood(request.family, sample.merged())
    return check_family_fit(fitted.fit, fitted.sample)
