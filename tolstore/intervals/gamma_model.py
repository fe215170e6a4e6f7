"""A gamma fitted to a sample, and what every method of that family takes from it."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from tolgen.families import FAMILIES
from tolgen.fitting.blocks import Block
from tolgen.fitting.goodness import FitTest
from tolgen.limits.gamma.distribution import quantile
from tolgen.limits.gamma.goodness import check_gamma_fit
from tolgen.limits.gamma.likelihood import GammaFits, GammaSamples, fit_gamma
from tolgen.numerics.special import Array, probit
from tolgen.spec.observations import Observations
from tolstore.intervals.fitted import require_spread
from tolstore.intervals.frame import Frame
from tolstore.intervals.method import Method
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval
from tolstore.text.numbers import figure

GAMMA = "gamma"


@dataclass(frozen=True)
class GammaModel:
    """`logs`, `sample` and `fit` are in the frame's coordinates."""

    frame: Frame
    logs: Observations
    sample: GammaSamples
    fit: GammaFits

    @property
    def shape(self) -> float:
        return math.exp(self.fit.log_shape[0])

    def described(self, account: Account) -> dict[str, Any]:
        """The fields that a result takes from its fit, with the fit's row added to the account."""
        scale = self.frame.value(float(self.fit.log_mean[0])) / self.shape
        row = ("fit", f"gamma, shape {figure(self.shape)} and scale {figure(scale)}, by maximum likelihood")
        account = replace(account, fit=(row,), spread=self.shape**-0.5, relative=True)
        return {"estimator": "mle", "shape": self.shape, "scale": scale, "account": account}


def gamma_model(request: IntervalRequest) -> GammaModel:
    data = request.sample
    require_spread(data)
    frame = Frame(True, float(np.median(data.low[data.exact])))
    points = frame.coordinates(data.recorded)
    logs = replace(data, low=np.where(data.left, -np.inf, points), high=np.where(data.right, np.inf, points))
    sample = GammaSamples.of(Block.of(logs.merged()))
    return GammaModel(frame, logs, sample, fit_gamma(sample))


def _test(request: IntervalRequest) -> FitTest | str:
    model = gamma_model(request)
    return check_gamma_fit(model.logs, model.fit)


def _log_likelihood(request: IntervalRequest) -> float:
    data = request.sample
    stretch = data.counts[data.exact] @ np.log(data.low[data.exact])
    return float(gamma_model(request).fit.log_likelihood[0] - stretch)


def _quantiles(request: IntervalRequest, _: Interval, probabilities: Array) -> Array:
    model = gamma_model(request)
    return np.vectorize(model.frame.value)(model.fit.log_mean + quantile(model.shape, probit(probabilities)))


gamma_method = partial(
    Method,
    families=lambda: () if GAMMA in FAMILIES else (GAMMA,),  # a user's own family of this name wins
    positive=True,
    test=_test,
    log_likelihood=_log_likelihood,
    quantiles=_quantiles,
)
