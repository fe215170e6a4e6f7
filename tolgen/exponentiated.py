"""The exponentiated family's functions that users call directly."""

from tolgen.limits.exponentiated.calibration import CalibratedFactor, calibrated_factor
from tolgen.limits.exponentiated.fit import ExponentiatedFit, fit_exponentiated
from tolgen.limits.exponentiated.large_sample import expected_coverage

__all__ = [
    "CalibratedFactor",
    "ExponentiatedFit",
    "calibrated_factor",
    "expected_coverage",
    "fit_exponentiated",
]
