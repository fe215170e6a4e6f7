"""The family "auto": the outermost limits of all the families that the data cannot tell apart.

To choose the family with the highest likelihood, and then take its limit, can miss the confidence badly,
since samples of ordinary size say little about a far tail.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Setting
from tolgen.models.base import Fit
from tolgen.spec.checks import name_sequence
from tolgen.spec.observations import PATTERNS, Observations
from tolstore.intervals.bounds.base import SIDES, QuantileBounds, Remarks, attempt
from tolstore.intervals.bounds.outermost import OutermostBounds
from tolstore.intervals.method import Method
from tolstore.intervals.registry import any_family_name, bounds_for, for_family, register_method
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result.wording import listed
from tolstore.observations import positive_sample
from tolstore.text.numbers import figure

POSITIVE_FAMILIES = ("normal", "lognormal", "weibull", "loglogistic", "frechet", "gamma")
OTHER_FAMILIES = ("normal", "logistic", "sev", "lev")
KEPT_WITHIN = 3.0  # of the best log-likelihood
_NEAR_ZERO = 0.1  # of the median: a value no further below 0 may be noise about a small positive one


@dataclass(frozen=True)
class EnvelopeMember:
    """One family that "auto" tried.

    Attributes:
        log_likelihood: Its maximum, or None if the family could not be fitted.
        kept: Whether the data cannot tell it from the best, so that its limits count.
        lower, upper: The limits of a family that was kept.
        sets: The limits, "lower" or "upper", that the answer takes from this family.
        reason: Why it was not kept.
    """

    family: str
    log_likelihood: float | None
    kept: bool
    lower: float | None = None
    upper: float | None = None
    sets: tuple[str, ...] = ()
    reason: str | None = None


class EnvelopeBounds(OutermostBounds):
    def __init__(self, request: IntervalRequest) -> None:
        self._tried = {name: attempt(partial(_bounds_of, request, name)) for name in _candidates(request)}
        fitted = {name: bounds for name, (bounds, _) in self._tried.items() if bounds}
        if not fitted:
            name, (_, reason) = next(iter(self._tried.items()))
            raise ArgumentError(f"no family gives a result; {name}: ", reason or "")
        if odd := [
            name
            for name, bounds in fitted.items()
            if not bounds.request.fit or bounds.request.fit.has_threshold
        ]:
            raise ArgumentError(
                f"the likelihood of {listed(odd, 'and')} cannot be compared with those of other families: "
                "leave it out of ",
                Setting("families"),
                code="not-comparable",
            )
        self._likelihoods = {name: bounds.request.fit.log_likelihood for name, bounds in fitted.items()}
        best = max(self._likelihoods, key=self._likelihoods.__getitem__)
        self._kept = [
            name for name in fitted if self._likelihoods[name] >= self._likelihoods[best] - KEPT_WITHIN
        ]
        super().__init__(request, [fitted[name] for name in self._kept])
        self.fitted, self.fitted_family = fitted[best].fitted, best
        self.hedge = "at least" if all(each.hedge == "exact" for each in self.members) else "about"

    @property
    def tested_fits(self) -> list[Fit]:
        return sorted((each.request.fit for each in self.members), key=lambda fit: -fit.log_likelihood)

    def remarks(self) -> Remarks:
        members = tuple(
            map(self._member, sorted(self._tried, key=lambda name: -self._likelihoods.get(name, -1e300)))
        )
        remarks = Remarks(fields={"details": members})
        remarks.making.append(
            (
                "method",
                f"envelope: the outermost of {listed(self._kept, 'and')}, which the data cannot tell apart",
            )
        )
        spread = min(
            (
                abs(each.upper - each.lower)
                for each in members
                if each.lower is not None and each.upper is not None
            ),
            default=float("inf"),
        )
        for each in members:
            limits = " to ".join(figure(end, spread) for end in (each.lower, each.upper) if end is not None)
            sets = f"; it sets the {listed(each.sets, 'and')} limit" if each.sets else ""
            remarks.making.append(
                (
                    "family",
                    f"{each.family}: {limits or 'kept'}{sets}"
                    if each.kept
                    else f"{each.family}: not kept, since {each.reason}",
                )
            )
            if each.log_likelihood is None:
                caution = Message(
                    f"The envelope does not protect against the {each.family} family, which has no fit: ",
                    each.reason or "",
                    ".",
                )
                remarks.cautions.append(caution)
        for own in (member.remarks() for member in self.members):
            remarks.cautions += own.cautions
            remarks.notes += [note for note in own.notes if getattr(note, "code", None) == "not-measured"]
            remarks.fields = own.fields | remarks.fields
        if "families" not in self.request.options and tuple(self._tried) == OTHER_FAMILIES:
            _mention_positive_families(self.request.sample, remarks)
        remarks.assumptions.append(
            f"That population belongs to one of the families {listed(self._tried, 'and')}."
        )
        return remarks

    def _member(self, name: str) -> EnvelopeMember:
        if name not in self._likelihoods:
            return EnvelopeMember(name, None, False, reason=self._tried[name][1])
        likelihood = self._likelihoods[name]
        if name not in self._kept:
            shortfall = self._likelihoods[self.fitted_family] - likelihood
            return EnvelopeMember(
                name, likelihood, False, reason=f"its log-likelihood is {shortfall:.1f} below the best"
            )
        bounds = {
            end: [bound.value for bound in self.answers[side]]
            for end, side in SIDES.items()
            if side in self.answers
        }
        own = {end: values[self._kept.index(name)] for end, values in bounds.items()}
        sets = tuple(
            end for end, values in bounds.items() if own[end] == (min if end == "lower" else max)(values)
        )
        return EnvelopeMember(name, likelihood, True, own.get("lower"), own.get("upper"), sets)


def _candidates(request: IntervalRequest) -> list[str]:
    if (chosen := request.options.get("families")) is None:
        return list(
            POSITIVE_FAMILIES if attempt(partial(positive_sample, request.sample))[0] else OTHER_FAMILIES
        )
    names = list(dict.fromkeys(map(any_family_name, name_sequence("families", chosen))))
    if not names or "auto" in names:
        raise ArgumentError(
            Setting("families"), " must name the families to compare, such as weibull and lognormal"
        )
    return names


def _mention_positive_families(sample: Observations, remarks: Remarks) -> None:
    """Say that the skewed families were not tried. Warn of it if the values barely reach 0."""
    least, skewed = sample.extent[0], listed(POSITIVE_FAMILIES[1:], "and")
    text = (
        f"The least value is {least:.15g}, so the result does not protect against the {skewed} families: "
        "they need values above 0, and were not tried."
    )
    if least < -_NEAR_ZERO * np.median(sample.recorded):
        remarks.notes.append(Message(text, code="not-positive"))
        return
    advice = Message(
        " They can give much wider limits. If that value stands for one too small to measure, give it as a "
        "non-detect, such as <0.01. If values can really be 0 or less, say so with ",
        Setting("families", list(OTHER_FAMILIES)),
        ".",
    )
    remarks.cautions.append(Message(text, advice, code="not-positive"))


def _bounds_of(request: IntervalRequest, family: str) -> QuantileBounds:
    return bounds_for(for_family(replace(request, options={}, method=None), family))[1]


# This method asks the registry for other methods, so it stands above it and not in `methods/`.
register_method(
    Method(
        name="envelope",
        model="One sample of an unknown family, with any censoring",
        accuracy=(
            "At least 94% at a nominal 95% if the truth is one of its families, and often 99% on small "
            "samples."
        ),
        source=(
            "The outermost limits of the families within 3 of the best log-likelihood; see “An unknown "
            "family” in the manual"
        ),
        families=lambda: ("auto",),
        patterns=tuple(PATTERNS),
        takes=("families",),
        preference=10,
        bounds=EnvelopeBounds,
    )
)
