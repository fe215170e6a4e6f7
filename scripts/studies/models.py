"""The true confidence of limits for batches, known parameters, gamma and Hanson–Koopmans.

Name some of the parts as arguments to run only those.
"""

import math
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from scipy.interpolate import CubicSpline

import tolstore
from scripts.reporting import markdown_table, print_study
from tolgen.inference.anova import true_confidences
from tolgen.numerics.special import Array
from tolstore.intervals.methods import batches, cube_root, gamma
from tolstore.intervals.pooling import pooled_intervals

LEVEL, ALLOWED = 0.95, 0.012
NEAR, AT_LEAST = (LEVEL - ALLOWED, LEVEL + ALLOWED), (LEVEL, 1.0)
SHAPES, SIZES = (0.2, 0.5, 1, 2, 10), (5, 10, 30)
QUESTIONS = [(kind, content) for content in (0.9, 0.99) for kind in ("lower", "upper")]
PAIRS = [("two-sided", 0.9), ("equal-tailed", 0.9)]
CURVE_SAMPLES, NODES = 100_000, 12

Range = tuple[float, float]
Draw = Callable[[np.random.Generator], dict[str, Any]]


class Finding(NamedTuple):
    """The least and the greatest of some measured confidences, and the range that we claim for them."""

    what: str
    found: Sequence[float] | Array
    samples: int
    claim: Range

    def noise(self, confidence: float) -> float:
        return math.sqrt(confidence * (1 - confidence) / self.samples)

    @property
    def holds(self) -> bool:
        low, high = self.claim
        return low - 3 * self.noise(low) <= min(self.found) and max(self.found) <= high + 3 * self.noise(high)

    def row(self) -> list[str]:
        ends = dict.fromkeys(f"{end:.3f}" for end in (min(self.found), max(self.found)))
        claim = " to ".join(dict.fromkeys(f"{end:g}" for end in self.claim))
        return [self.what, " to ".join(ends), f"{self.noise(min(self.found)):.3f}", claim]


def share_held(law: Any, kind: str, content: float, lower: Any, upper: Any) -> float:
    below, above = (0 if kind == "upper" else law.cdf(lower)), (0 if kind == "lower" else law.sf(upper))
    outside = 2 * np.maximum(below, above) if kind == "equal-tailed" else below + above
    return float(np.mean(outside <= 1 - content))


def measured(draw: Draw, law: Any, kind: str, samples: int, content: float = 0.9, **arguments: Any) -> float:
    """One call for each sample, each with a seed of its own. A sample that is refused is drawn again."""
    rng, ends = np.random.default_rng(0), list[tuple[Any, Any]]()
    while len(ends) < samples:
        sample: dict[str, Any] = {
            **draw(rng),
            **arguments,
            "kind": kind,
            "content": content,
            "check_fit": False,
        }
        try:
            found = (
                pooled_intervals(**sample)[0]
                if "by" in sample
                else tolstore.interval(**sample, seed=len(ends))
            )
        except tolstore.ArgumentError as error:
            if "fewer than two failures" not in str(error) and "no upper bound" not in str(error):
                raise
        else:
            ends.append((found.lower, found.upper))
    return share_held(law, kind, content, *np.array(ends, float).T)


def complete(law: Any, n: int, r: int | None = None) -> Draw:
    return lambda rng: {"x": np.sort(law.ppf(rng.random(n)))[:r], "n": n}


def stopped(law: Any, reached: Array, left: bool = False) -> Draw:
    """Each unit is censored at its own quantile."""
    ends, side = law.ppf(reached), {"censoring": "left"} if left else {}

    def draw(rng: np.random.Generator) -> dict[str, Any]:
        x = law.ppf(rng.random(len(ends)))
        censored = x < ends if left else x > ends
        return {"x": np.where(censored, ends, x), "censored": censored, **(side if censored.any() else {})}

    return draw


def known_parameters() -> list[Finding]:
    samples, both = 3_000, ("lower", "two-sided")
    weibull, exponential, rayleigh, normal = (
        stats.weibull_min(2),
        stats.expon(),
        stats.rayleigh(3),
        stats.norm(),
    )
    shape: dict[str, Any] = {"family": "weibull", "shape": 2}
    threshold = {"family": "rayleigh", "threshold": 3}
    groups = np.repeat([0, 1, 2], [3, 5, 8])
    cases: list[tuple[str, Draw, Any, dict[str, Any], Range]] = [
        ("Known shape, Type II with n = 10 and r = 2", complete(weibull, 10, 2), weibull, shape, NEAR),
        ("Known threshold, Rayleigh with n = 5", complete(rayleigh, 5), rayleigh, threshold, NEAR),
        ("Known scale, n = 3", complete(normal, 3), normal, {"family": "normal", "known_scale": 1}, NEAR),
        (
            "Pooled variance, the first of groups of 3, 5 and 8",
            lambda rng: {"x": rng.standard_normal(len(groups)) + 5 * groups, "by": groups},
            normal,
            {},
            NEAR,
        ),
        (
            "`chi-square`, known threshold, 20 units with staggered times",
            stopped(exponential, np.linspace(0.1, 0.9, 20)),
            exponential,
            {"family": "exponential", "threshold": 0},
            AT_LEAST,
        ),
    ]
    found = [
        Finding(what, [measured(draw, law, kind, samples, **known) for kind in both], samples, claim)
        for what, draw, law, known, claim in cases
    ]
    tests = [stopped(weibull, np.full(20, expected / 20)) for expected in (1, 3.2, 10)]
    type_one = [measured(draw, weibull, "lower", samples, **shape) for draw in tests]
    return [
        *found,
        Finding("`chi-square`, known shape, Type I expecting 1 to 10 failures", type_one, samples, AT_LEAST),
    ]


def hanson_koopmans() -> list[Finding]:
    samples, found = 2_000, []
    for what, laws, claim in (
        ("uniform, the worst case", [stats.uniform()], NEAR),
        ("Weibull and lognormal", [stats.weibull_min(20), stats.lognorm(1)], AT_LEAST),
    ):
        method: dict[str, Any] = {"family": "nonparametric", "method": "hanson-koopmans"}
        held = [
            measured(complete(law, n), law, "lower", samples, content, **method)
            for law in laws
            for n, content in ((10, 0.9), (18, 0.99))
        ]
        found.append(Finding(f"`hanson-koopmans`, B- and A-basis: {what}", held, samples, claim))
    return found


def random_batches() -> list[Finding]:
    """Ranges come from the sufficient statistics. Raw values check one point of them."""
    designs = {
        "2 even batches": [[size] * 2 for size in (2, 5, 30)],
        "3 to 30 even batches": [[6] * 3, [7, 7, 6], [2] * 5, [6] * 5, [3] * 10, [20] * 10, [5] * 30],
        "one batch holds most values": [[2, 30], [2, 4, 9], [2, 2, 20], [1] * 9 + [50], [2] * 30 + [100]],
    }
    runs, samples, sizes, found = 40_000, 2_000, np.array([2, 4, 9]), []
    labels = np.repeat(range(len(sizes)), sizes)

    def draw(rng: np.random.Generator) -> dict[str, Any]:
        return {"x": (rng.standard_normal(len(sizes))[labels] + rng.standard_normal(len(labels))) / 2**0.5}

    for name, kind in (("anova", "lower"), ("hoffman-kringle", "two-sided")):
        two = kind == "two-sided"
        for (what, plans), claim in zip(designs.items(), batches.MEASURED[name], strict=True):
            held = [
                true_confidences(np.array(each), two, p, LEVEL, runs, 0)
                for each in plans
                for p in (0.9, 0.99)
            ]
            found.append(Finding(f"`{name}`, {what}", np.ravel(held), runs, claim))
        stated = round(float(true_confidences(sizes, two, 0.9, LEVEL, runs, 0)[3]), 3)
        raw = measured(draw, stats.norm(), kind, samples, family="normal", batch=labels, runs=40)
        what = f"`{name}`, raw values in batches of 2, 4 and 9 that make half the variance"
        found.append(Finding(what, [raw], samples, (stated, stated)))
    return found


def gamma_confidences(n: int, method: str, kind: str, content: float) -> list[float]:
    """For each shape. A complete sample's limits over its mean depend on one statistic only, so each sample's
    are read off a curve through calls at a few values of it."""

    def spread(x: Array) -> Array:
        return np.log(x.mean(axis=-1)) - np.log(x).mean(axis=-1)

    draws = np.array([np.random.default_rng(n).gamma(shape, size=(CURVE_SAMPLES, n)) for shape in SHAPES])
    if method == "cube-root":
        factor = tolstore.interval(draws[-1, 0], "gamma", kind=kind, content=content, method=method).factor
        assert factor
        mean, sd = np.cbrt(draws).mean(axis=-1), np.cbrt(draws).std(axis=-1, ddof=1)
        ends = np.array([(mean + (k or 0) * sd) ** 3 for k in (factor.lower, factor.upper)])
    else:
        s = spread(draws)
        low, high = np.quantile(np.sqrt(s) + s / 2, [1e-4, 1 - 1e-4])
        # Powers of these values have about the spreads that are wanted.
        nodes = np.exp(np.outer(np.geomspace(low, high, NODES), np.linspace(-2.5, 1.5, n)))
        found = [
            tolstore.interval(
                x / x.mean(), "gamma", kind=kind, content=content, method=method, check_fit=False
            )
            for x in nodes
        ]
        logs = np.log(
            [[1 if end is None else max(end, 1e-300) for end in (each.lower, each.upper)] for each in found]
        )
        at = spread(nodes)
        curve = CubicSpline(np.log(at), np.arcsinh(logs / np.sqrt(at)[:, None]))
        ends = np.exp(
            np.moveaxis(np.sinh(curve(np.log(s.clip(at[0], at[-1])))), -1, 0) * np.sqrt(s)
        ) * draws.mean(axis=-1)
    return [share_held(stats.gamma(shape), kind, content, *ends[:, i]) for i, shape in enumerate(SHAPES)]


def complete_gamma() -> list[Finding]:
    def held(method: str, questions: list[tuple[str, float]], sizes: Sequence[int] = SIZES) -> Array:
        return np.array([gamma_confidences(n, method, *each) for n in sizes for each in questions])

    roots, low = held("cube-root", QUESTIONS + PAIRS), np.array(SHAPES) < 1
    rows = [
        *(
            (
                f"`calibrated`, one side, n = {n}",
                held("calibrated", QUESTIONS, [n]),
                gamma.MEASURED["calibrated"],
            )
            for n in SIZES
        ),
        ("`calibrated`, two sides", held("calibrated", PAIRS), gamma.MEASURED["calibrated"]),
        (
            "`likelihood-ratio`, one side",
            held("likelihood-ratio", QUESTIONS),
            gamma.MEASURED["likelihood-ratio"],
        ),
        ("`cube-root`, shapes 1 to 10", roots[:, ~low], cube_root.MEASURED),
        ("`cube-root`, shapes .2 and .5", roots[:, low], cube_root.MEASURED_BELOW_ONE),
    ]
    return [Finding(f"Gamma {what}", found.ravel(), CURVE_SAMPLES, claim) for what, found, claim in rows]


def censored_gamma() -> list[Finding]:
    samples, found = 600, []
    for what, shape, reached, left, kind in (
        (
            "shape .5, n = 15, detection limits at the .2 and .5 quantiles, upper",
            0.5,
            [0.2, 0.5] * 7 + [0.2],
            True,
            "upper",
        ),
        ("shape 3, n = 20, Type I expecting 8 failures, lower", 3, [0.4] * 20, False, "lower"),
    ):
        law = stats.gamma(shape)
        held = measured(stopped(law, np.array(reached), left), law, kind, samples, family="gamma", runs=200)
        found.append(Finding(f"Gamma `calibrated`, {what}", [held], samples, NEAR))
    return found


PARTS = (known_parameters, hanson_koopmans, random_batches, complete_gamma, censored_gamma)


def report(names: Sequence[str] = ()) -> tuple[str, list[str]]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tolstore.TolstoreWarning)
        found = [each for part in PARTS if not names or part.__name__ in names for each in part()]
    table = markdown_table(
        ["Model and data", "True confidence", "Standard error", "Claim"], map(Finding.row, found)
    )
    text = f"""### Batches, known parameters, gamma and small samples

The true confidence of [these models](models.md) at a nominal {LEVEL}. A row fails if it leaves its claim
by more than three standard errors. Known parameters and a pooled variance are measured at content .90, for
lower limits and, except under Type I, two-sided ones. The ranges for batches take in contents .90 and .99,
and from none to 99% of the variance between batches. Those for complete gamma samples take in the shapes
{", ".join(map(str, SHAPES))} and n = {", ".join(map(str, SIZES))}: each side at contents .90 and .99, and
both kinds of pair at .90.

{table}"""
    return text, ["{} has {} (± {}), not {}".format(*each.row()) for each in found if not each.holds]


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - {part.__name__ for part in PARTS}:
        sys.exit(f"unknown part {unknown.pop()}: use {', '.join(part.__name__ for part in PARTS)}")
    sys.exit(print_study(*report(sys.argv[1:])))
