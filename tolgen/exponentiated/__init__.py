"""The exponentiated scale family F(x) = G(x/θ)^α of SKK2005, with the functions that users call directly."""

from tolgen.exponentiated.calibration import CalibratedFactor, calibrated_factor
from tolgen.exponentiated.fit import ExponentiatedFit, fit_exponentiated
from tolgen.exponentiated.large_sample import expected_coverage

__all__ = [
    "CalibratedFactor",
    "ExponentiatedFit",
    "calibrated_factor",
    "expected_coverage",
    "fit_exponentiated",
]
