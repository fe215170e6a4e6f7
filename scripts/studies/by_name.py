"""The true confidence of the methods that are used only by name, or where no better one serves."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from scripts.reporting import markdown_table, print_study
from scripts.studies.confidence import Measurement, limits, mismatches, on_disk, remembered, samples_of
from scripts.studies.designs import POPULATIONS, Design
from scripts.studies.plug_in import measure_plug_in
from tolstore.intervals.bounds import measured
from tolstore.lookup.live import PLUG_IN_MEASURED

SAMPLES, BATCH_RUNS = 1_000, 40_000
LOWER, UPPER, ALL = ("lower",), ("upper",), ("lower", "upper", "two-sided")
Claim = tuple[float, float]


def _of_kinds(design: Design, kinds: Sequence[str]) -> list[Design]:
    """The two ends of the two-sided interval bound the same quantiles as the one-sided limits."""
    return [replace(design, kind=kind, content=0.8 if kind == "two-sided" else 0.9) for kind in kinds]


def _type_one(family: str, n: int, failures: float, kinds: Sequence[str]) -> list[Design]:
    return _of_kinds(Design(family, n, "stopped at a time", (failures / n,)), kinds)


def _cohorts(family: str, count: int, oldest: float) -> tuple[float, ...]:
    """Give the shares that have failed in cohorts that entered at even steps."""
    law = POPULATIONS[family](0)
    return tuple(law.cdf(law.ppf(oldest) * np.arange(1, count + 1) / count).round(4).tolist())


TYPE_ONE = [
    design
    for each in (
        ("weibull", 30, 3, ALL),
        ("weibull", 20, 5, ALL),
        *(("weibull", n, 5, LOWER) for n in (36, 50, 54, 500)),
        ("weibull", 50, 5.3, LOWER),
        ("weibull", 70, 7, LOWER),
        ("weibull", 25, 20, UPPER),
        ("weibull", 100, 50, LOWER),
        ("lognormal", 10, 5, UPPER),
        ("lognormal", 25, 10, ALL),
        ("lognormal", 100, 3, LOWER),
        ("loglogistic", 16, 8, LOWER),
        ("frechet", 40, 10, UPPER),
    )
    for design in _type_one(*each)
]
PLUG_IN = [
    design
    for each in (
        *((family, 20, 5, ALL) for family in ("sev", "normal", "laplace", "rayleigh", "exponential")),
        ("sev", 50, 5, LOWER),
        ("exponential", 10, 3, (*LOWER, *UPPER)),
        ("exponential", 5, 2.5, (*LOWER, *UPPER)),
        ("exponential", 40, 20, (*LOWER, *UPPER)),
    )
    for design in _type_one(*each)
]
OTHERWISE_CENSORED = [
    design
    for family, n, test, plan, kinds in (
        ("weibull", 24, "stopped at a time", _cohorts("weibull", 4, 0.7), ALL),
        ("weibull", 300, "stopped at a time", _cohorts("weibull", 6, 0.04), LOWER),
        ("loglogistic", 30, "stopped at a time", _cohorts("loglogistic", 3, 0.6), LOWER),
        ("weibull", 15, "random entry", (0.7,), LOWER),
        ("lognormal", 20, "random entry", (0.7,), UPPER),
        ("lognormal", 20, "detection limits", (0.2, 0.5), ALL),
        ("lognormal", 15, "detection limits", (0.4, 0.6, 0.8), UPPER),
        ("weibull", 24, "detection limits", (0.1, 0.3, 0.6), UPPER),
        ("lognormal", 30, "detection limits", (0.3, 0.7), LOWER),
        ("weibull", 30, "inspections", (0.1, 0.3, 0.55, 0.8), ALL),
        ("lognormal", 40, "inspections", (0.05, 0.12, 0.2, 0.3), LOWER),
        ("weibull", 20, "inspections", (0.15, 0.35, 0.5, 0.7, 0.9), UPPER),
        ("weibull", 60, "one inspection each", (0.05, 0.15, 0.3, 0.5, 0.75), LOWER),
    )
    for design in _of_kinds(Design(family, n, test, plan), kinds)
]
ACCELERATED = [
    replace(design, stresses=tuple(map(tuple, np.reshape(stresses, (len(stresses), -1)).tolist())))
    for family, n, test, plan, stresses, kinds in (
        ("weibull", 24, "stopped at a time", (0.422,), (2, 3, 4), LOWER),
        ("lognormal", 32, "stopped at a time", (0.773, 0.773, 0.227, 0.012), (1.5, 3, 4.5, 6), LOWER),
        ("lognormal", 20, "stopped at a time", (0.54,), (2, 3), (*LOWER, *UPPER)),
        ("weibull", 24, "stopped at a time", (0.559,), ((1, 1), (1, 2), (2, 1), (2, 2)), LOWER),
        ("loglogistic", 20, "stopped at a time", (0.599,), np.linspace(2, 6, 20).tolist(), UPPER),
        ("weibull", 36, "inspections", (0.115, 0.219, 0.391, 0.632), (2, 3, 4), LOWER),
    )
    for design in _of_kinds(Design(family, n, test, plan), kinds)
]
SMALL = [Design("weibull", 10, "exact values and intervals", (0.2, 0.5, 0.8, 0.99), content=0.99)]
KNOWN_SHAPE = [Design("weibull", 10, "inspections", (0.33,), options=(("shape", 2),))]
BATCH_SIZES = {
    "2 even batches": [[size] * 2 for size in (2, 5, 30)],
    "3 to 30 even batches": [[6] * 3, [7, 7, 6], [2] * 5, [6] * 5, [3] * 10, [20] * 10, [5] * 30],
    "One batch holds most values": [[2, 30], [2, 4, 9], [2, 2, 20], [1] * 9 + [50], [2] * 30 + [100]],
}
_GAMMA_QUESTIONS = (*product((*LOWER, *UPPER), (0.9, 0.99)), ("two-sided", 0.9), ("equal-tailed", 0.9))


def _gamma(shapes: Sequence[float], questions: Sequence[tuple[str, float]]) -> list[Design]:
    return [
        Design("gamma", n, kind=kind, content=content, shape=shape)
        for shape, n, (kind, content) in product(shapes, (5, 10, 30), questions)
    ]


def _basis_values(*populations: str) -> list[Design]:
    return [
        Design(population, n, content=content, options=(("family", "nonparametric"),))
        for population, (n, content) in product(populations, ((10, 0.9), (18, 0.99)))
    ]


def _rows() -> Iterator[tuple[str, str, list[Design], Claim]]:
    for method in ("likelihood-ratio", "wald"):
        yield method, "One censored sample", TYPE_ONE + OTHERWISE_CENSORED, measured.ONE_SAMPLE[method]
        yield method, "10 exact values and intervals, p = 0.99", SMALL, measured.ONE_SAMPLE[method]
        yield method, "An accelerated test, one side", ACCELERATED, measured.REGRESSION[method]
    yield (
        "likelihood-ratio",
        "A known shape, 10 units inspected once",
        KNOWN_SHAPE,
        measured.ONE_SAMPLE["likelihood-ratio"],
    )
    one_side, claim = _gamma((0.2, 0.5, 1, 2, 10), _GAMMA_QUESTIONS[:4]), measured.WITH_A_SHAPE
    yield "likelihood-ratio", "Complete gamma, one side", one_side, claim["likelihood-ratio"]
    yield "cube-root", "Shapes 1 to 10", _gamma((1, 2, 10), _GAMMA_QUESTIONS), measured.CUBE_ROOT
    yield "cube-root", "Shapes .2 and .5", _gamma((0.2, 0.5), _GAMMA_QUESTIONS), measured.CUBE_ROOT_BELOW_ONE
    yield "hanson-koopmans", "Uniform, its worst case", _basis_values("uniform"), (0.95, 0.95)
    yield "hanson-koopmans", "Weibull and lognormal", _basis_values("weibull", "lognormal"), (0.95, 1)


def _with_method(design: Design, method: str) -> Design:
    return replace(design, options=(*design.options, ("method", method)))


def _batch_confidences(method: str, plans: Iterable[list[int]]) -> dict[Design, Measurement]:
    """Give the least and the greatest confidence over ρ, which these methods simulate for each result."""
    found = {}
    for sizes, content in product(plans, (0.9, 0.99)):
        kind = "lower" if method == "anova" else "two-sided"
        design = Design("normal", sum(sizes), kind=kind, content=content, batches=tuple(sizes))
        sample = samples_of(design, 1)[0] | {"method": method, "runs": BATCH_RUNS}
        for end, held in enumerate(limits(design, sample).details.true_confidence):
            error = (held * (1 - held) / BATCH_RUNS) ** 0.5
            found[replace(design, between=1 - end)] = Measurement(held, error, BATCH_RUNS, 0, 0)
    return found


def _range(ends: Iterable[str]) -> str:
    return " to ".join(dict.fromkeys(ends))


def report(samples: int = SAMPLES) -> tuple[str, list[str]]:
    findings = [
        (method, data, {each: remembered(_with_method(each, method), samples) for each in designs}, claim)
        for method, data, designs, claim in _rows()
    ] + [
        (method, data, _batch_confidences(method, plans), claim)
        for method, claims in measured.BATCHES.items()
        for (data, plans), claim in zip(BATCH_SIZES.items(), claims, strict=True)
    ]
    plug_in = {
        each: Measurement(*on_disk(each, "plug-in", partial(measure_plug_in, each))) for each in PLUG_IN
    }
    findings.append(("plug-in", "Stopped at a time", plug_in, PLUG_IN_MEASURED))
    rows = []
    for method, data, found, claim in findings:
        ends = min(found.values()), max(found.values())
        held = _range(f"{each.confidence:.3f}" for each in ends)
        rows.append([f"`{method}`", data, held, f"{ends[0].error:.3f}", _range(map("{:g}".format, claim))])
    text = f"""## Methods that are used by name

The range of the true confidence at a nominal 0.95, over the designs in `scripts/studies/by_name.py`. Each has
at least {samples:,} samples, and fails if it leaves its claim by more than three standard errors. Censored
samples have from 2.5 to 50 expected failures, at p = 0.9 for one side and 0.8 for two. The others take in p =
0.9 and 0.99: gamma samples with n = 5, 10 and 30, and batches with from none to 99% of the variance between
them.

{markdown_table(["Method", "Data", "True confidence", "Standard error of the least", "Claim"], rows)}"""
    return text, [each for *_, found, claim in findings for each in mismatches(found, claim, 3)]


if __name__ == "__main__":
    sys.exit(print_study(*report(*map(int, sys.argv[1:]))))
