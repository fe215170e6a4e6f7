"""The arguments that plans share: their checks, and the fields in which a result repeats them."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES
from tolgen.laws.accuracy import method_of
from tolgen.messages import Setting
from tolgen.numerics.special import Array
from tolgen.planning.search import RISK_RANGE, Candidates
from tolgen.spec.checks import MAX_N, real_number, refuse_given, whole_number
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolstore.intervals.methods.order_statistics import NONPARAMETRIC
from tolstore.intervals.registry import any_family_name

_SHARE_RANGE = (0.001, 1.0)


def planned_family(family: object) -> str:
    """Give a family's registered name, if tests can be planned for it."""
    if (name := any_family_name(family)) != NONPARAMETRIC and name not in FAMILIES:
        choices = f"{NONPARAMETRIC} or {', '.join(FAMILIES)}"
        raise ArgumentError(f"the {name} family has no plan: use {choices}", argument="family")
    return name


def checked_risk(name: str, risk: object, default: float) -> float:
    return default if risk is None else real_number(name, risk, *RISK_RANGE)


def checked_candidates(
    family: str, estimator: str | None, known: str | None, n: object, observed_share: object = None
) -> Candidates:
    """Give the designs to search: complete samples, or life tests of n units or with a share observed."""
    if n is None:
        share = (
            1.0 if observed_share is None else real_number("observed_share", observed_share, *_SHARE_RANGE)
        )
        return Candidates(family, estimator, known, observed_share=share)
    refuse_given("a test of a given n", observed_share=observed_share)
    # Under censoring every size must use one estimator, the last, r = n, included.
    candidates = Candidates(family, estimator or "mle", known, whole_number("n", n, 1 if known else 2, MAX_N))
    if candidates.design(candidates.largest).estimator != "mle":
        remedy = "leave out ", Setting("n"), ", or use ", Setting("estimator", "mle")
        raise ArgumentError(Setting("estimator", estimator), " needs a complete sample: ", *remedy)
    return candidates


def checked_array(name: str, value: Any, wanted: str, is_valid: Callable[[Array], Any]) -> Array:
    """Give a number or an array of them as floats, or raise an error that says what is `wanted`."""
    try:
        array = np.asarray(value)
    except ValueError:  # ragged
        array = np.asarray(None)
    if array.dtype.kind not in "iuf" or np.ma.is_masked(value) or not np.all(is_valid(array)):
        raise ArgumentError(Setting(name), f" must be {wanted}, not {' '.join(repr(value)[:60].split())}")
    return array.astype(float)


def request_fields(result_type: type, family: str, design: Design, question: Question) -> dict[str, Any]:
    """Give those fields of a result that repeat its request, with the defaults filled in."""
    request = vars(design) | question._asdict() | {"family": family, "method": method_of(design)}
    return {field.name: request[field.name] for field in fields(result_type) if field.name in request}
