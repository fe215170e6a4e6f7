"""The true confidence of plug-in limits, for a test that is stopped at a time.

Each sample takes the factors of its own fitted fraction failing. To simulate them for every sample would take
days, so they are read off a curve through the factors of a few fractions.
"""

import time
from typing import Any

import numpy as np
from scipy import special

from scripts.studies.confidence import CONFIDENCE, Measurement
from scripts.studies.designs import Design
from tolgen.engine.solving import Effort, solve
from tolgen.families import FAMILIES
from tolgen.fitting.sampling import draw_type_one_blocks
from tolgen.request import make_design
from tolgen.spec.question import Question

NODES, RUNS_PER_NODE, SAMPLES = 8, 10_000, 20_000


def measure_plug_in(design: Design) -> Measurement:
    start, family, (fraction,) = time.process_time(), FAMILIES[design.population], design.plan
    blocks = draw_type_one_blocks(family, design.n, fraction, SAMPLES, np.random.default_rng(design.n))
    location, scale = np.hstack([family.mle(block) for block in blocks if block.r >= 2])
    fitted = family.cdf((family.quantile(fraction) - location) / scale)
    logits = special.logit(np.clip(fitted, 1e-6, 1 - 1e-6))
    nodes = np.linspace(np.quantile(logits, 0.001), np.quantile(logits, 0.999), NODES)
    question = Question(design.kind, design.content, CONFIDENCE)
    tests = [make_design(family.name, design.n, observed_fraction=each)[1] for each in special.expit(nodes)]
    factors = [solve(test, [question], Effort(RUNS_PER_NODE)).solutions[question] for test in tests]

    def share_below(end: str, if_open: float) -> Any:
        if getattr(factors[0], end) is None:
            return if_open
        curve = np.arcsinh([getattr(each, end) for each in factors])
        return family.cdf(np.clip(location + scale * np.sinh(np.interp(logits, nodes, curve)), -50, 50))

    held, count = (
        float(np.mean(share_below("upper", 1) - share_below("lower", 0) >= design.content)),
        len(scale),
    )
    # The factors' own simulation error counts too, as if one node served every sample.
    error = (CONFIDENCE * (1 - CONFIDENCE) * (1 / count + 1 / RUNS_PER_NODE)) ** 0.5
    return Measurement(held, error, count, SAMPLES - count, time.process_time() - start)
