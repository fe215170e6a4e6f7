"""Methods that take a power of the values to be normal: Box–Cox, and the cube roots of a gamma."""

from dataclasses import replace

from tolgen.kinds import KINDS
from tolgen.messages import Message, Setting
from tolgen.models.box_cox import BoxCox, BoxCoxFit
from tolgen.models.coordinates import Coordinates
from tolgen.models.estimates import Estimates
from tolgen.models.location_scale import LocationScaleFit
from tolgen.spec.checks import real_number
from tolgen.spec.design import Design
from tolstore.intervals.bounds import measured
from tolstore.intervals.bounds.base import Remarks
from tolstore.intervals.bounds.factors import FactorBounds
from tolstore.intervals.bounds.likelihood import CALIBRATED
from tolstore.intervals.method import Method
from tolstore.intervals.methods import factors
from tolstore.intervals.methods.likelihood import (
    fit_shape_family,
    likelihood_methods,
    other_estimator,
    shape_families,
)
from tolstore.intervals.request import IntervalRequest
from tolstore.text.numbers import figure, percent_range

BOX_COX = ("box-cox",)
_KINDS = tuple(kind for kind in KINDS if kind not in ("mean", "shortest"))
_PLUG_IN = f"a nominal 95% held {percent_range(*measured.BOX_COX['plug-in'])} of the time at a content of 99%"
_CALIBRATED = (
    f"A nominal 95% held {percent_range(*measured.BOX_COX[CALIBRATED])} of the time at a content of 99%"
)
_CUBE_ROOT = (
    f"a nominal 95% held {percent_range(*measured.CUBE_ROOT)} of the time for shapes from 1, and "
    f"{percent_range(*measured.CUBE_ROOT_BELOW_ONE)} for shapes from .2"
)


class PlugInPowerBounds(FactorBounds):
    """Normal limits for the transformed values, as if the fitted power had been known."""

    def __init__(self, request: IntervalRequest) -> None:
        super().__init__(request, request.fit.estimates)
        self.hedge = "roughly"

    def remarks(self) -> Remarks:
        caution = Message(
            f"These limits take the fitted power as known, and so are too narrow: {_PLUG_IN}. Leave ",
            Setting("method"),
            " out for limits that allow for it.",
            code="plug-in",
        )
        return Remarks(cautions=[caution])


class CubeRootBounds(FactorBounds):
    """Gamma limits as the EPA's guidance makes them: normal limits for the cube roots, cubed."""

    def __init__(self, request: IntervalRequest) -> None:
        coordinates = Coordinates.around(request.sample, 1 / 3)
        roots, design = coordinates.of(request.sample.values), Design("normal", "sd", request.sample.n)
        super().__init__(
            request,
            Estimates("normal", "sd", coordinates, float(roots.mean()), float(roots.std(ddof=1)), design),
        )
        self.fitted, self.hedge = request.fit, "roughly"

    def remarks(self) -> Remarks:
        remarks = Remarks(
            making=[("method", "cube-root: normal limits for the cube roots of the values, cubed")],
            notes=[Message(f"Approximate: for cube-root limits, {_CUBE_ROOT}.", code="approximate")],
        )
        if (shape := self.request.fit.parameters()["shape"]) < 1:
            remarks.cautions.append(
                Message(
                    f"The fitted shape is {figure(shape)}. Below 1 the cube roots are far from normal, and "
                    "the true confidence can be well below the stated one: leave ",
                    Setting("method"),
                    " out for a calibrated limit.",
                    code="small-shape",
                )
            )
        return remarks


def _power(request: IntervalRequest) -> float:
    return real_number("shape", request.options["shape"], -100, 100)


def _objection(request: IntervalRequest) -> str | None:
    if request.question.kind == "prediction" and request.question.m != 1:
        return "a mean of transformed values is not the transformation of a mean: use m = 1"
    return factors.too_large(request)


_FITTED_POWER = {
    "families": lambda: BOX_COX,
    "positive": True,
    "fit": lambda request: BoxCoxFit(BoxCox(), request.sample),
}
METHODS = (
    *likelihood_methods(
        {CALIBRATED: measured.BOX_COX[CALIBRATED]},
        model="Box–Cox, with a fitted power",
        accuracy=f"{_CALIBRATED}, with 20 values or more.",
        patterns=("none",),
        takes=("estimator",),
        **_FITTED_POWER,
    ),
    Method(
        name="plug-in",
        model="Box–Cox, with a fitted power",
        accuracy=f"To match other tools: {_PLUG_IN}.",
        source="Normal factors for the values transformed by the maximum likelihood power",
        kinds=_KINDS,
        objection=_objection,
        bounds=PlugInPowerBounds,
        **_FITTED_POWER,  # type: ignore[arg-type]
    ),
    replace(
        factors.EXACT,
        model="Box–Cox, with a known power",
        accuracy="Exact, if the power is right.",
        families=lambda: BOX_COX,
        kinds=_KINDS,
        needs=("shape",),
        takes=("estimator", "parameters"),
        objection=_objection,
        positive=True,
        fit=lambda request: factors.fit_design(request, _power(request)),
    ),
    *likelihood_methods(
        {CALIBRATED: measured.ONE_SAMPLE[CALIBRATED]},
        model="Box–Cox, with a known power and any censoring",
        families=lambda: BOX_COX,
        needs=("shape",),
        positive=True,
        fit=lambda request: LocationScaleFit("normal", request.sample, "mle", _power(request)),
    ),
    Method(
        name="cube-root",
        model="A complete gamma sample, by its cube roots",
        accuracy=f"To match EPA reports: {_CUBE_ROOT}.",
        source="The Wilson–Hilferty transformation, with normal factors",
        families=lambda: [name for name in shape_families() if name == "gamma"],
        kinds=_KINDS,
        takes=("estimator",),
        objection=lambda request: other_estimator(request) or _objection(request),
        positive=True,
        fit=fit_shape_family,
        bounds=CubeRootBounds,
    ),
)
