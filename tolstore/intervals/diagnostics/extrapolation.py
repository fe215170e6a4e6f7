"""Cautions about a result that lies where the data do not reach, or at conditions that may be misread."""

import math
import re
from collections.abc import Mapping

from tolgen.messages import Message
from tolgen.models.conditions import Conditions, conditions_text
from tolgen.models.coordinates import Coordinates
from tolgen.spec.observations import Observations

_NOT_CELSIUS = re.compile(r"(?i)kelvin|fahrenheit|(?:[\W_]|deg|temp)[kf]\W*$")


def range_cautions(
    sample: Observations | None, positive: bool, points: Mapping[str, float | None]
) -> list[str]:
    """Warn of the points of a result, given under their names, that are endless or far beyond the data."""
    given = {name: value for name, value in points.items() if value is not None}
    endless = [name for name, value in given.items() if math.isinf(value) or (positive and value == 0)]
    cautions: list[str] = [
        Message(
            f"The {name} is given as {given[name]:g}: it lies past the range of the family's values, or of a "
            "floating-point number.",
            code="endless",
        )
        for name in endless
    ]
    if sample and (
        far := [name for name in given if name not in endless and _is_far(sample, positive, given[name])]
    ):
        subject = f"The {far[0]} lies" if len(far) == 1 else f"The {' and the '.join(far)} lie"
        cautions.append(
            Message(
                f"{subject} far beyond the data ({sample.extent[0]:.15g} to {sample.extent[1]:.15g}): the "
                "result rests on the family's tail, which the data cannot check.",
                code="far-beyond-the-data",
            )
        )
    return cautions


def condition_cautions(conditions: Conditions, at: Mapping[str, float]) -> list[str]:
    """Warn of conditions that were not tested. Values that each were can still be an untested combination."""
    outside = [
        f"{each.name} = {at[each.name]:.15g} lies outside the range tested, {each.tested[0]:.15g} to "
        f"{each.tested[1]:.15g}"
        for each in conditions.outside_their_range(at)
    ]
    if not outside and len(conditions.each) > 1 and conditions.is_untested_combination(at):
        outside = [f"{conditions_text(at)} lies outside the combinations tested"]
    text = (
        f"Extrapolation: {'; '.join(outside)}. The result rests on the relation, which the data cannot "
        "check there."
    )
    return [Message(text, code="extrapolation", argument="at")] if outside else []


def temperature_cautions(conditions: Conditions) -> list[str]:
    """Warn of an Arrhenius relation for a temperature whose name says that it is not in °C."""
    return [
        Message(
            f"The Arrhenius relation takes {each.name} as °C, but its name suggests kelvin or °F. If so, the "
            "result is wrong: convert the temperatures to °C.",
            code="not-celsius",
        )
        for each in conditions.each
        if each.relation == "arrhenius" and _NOT_CELSIUS.search(each.name)
    ]


def _is_far(sample: Observations, positive: bool, value: float) -> bool:
    """Far is past the data by more than their range, or by half of it on a censored side."""
    low, high = sample.extent
    if low <= value <= high or (positive and value <= 0):
        return False
    span, place = Coordinates(0.0 if positive else None, low).of([high, value]).tolist()
    span = span or (math.log(2) if positive else abs(low))  # with no failure, the data may be one point
    below, above = (0.5 if censored.any() else 1.0 for censored in (sample.left, sample.right))
    return not -below * span <= place <= (1 + above) * span
