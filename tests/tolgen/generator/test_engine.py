"""The engine against a separate implementation, brute force, and its own claims of accuracy."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from tolgen.engine.coverage import brute_force, chance_limit
from tolgen.engine.solving import Effort, solve, solve_on
from tolgen.errors import ComputationError
from tolgen.kinds import KINDS
from tolgen.laws.accuracy import allowed_units, unit
from tolgen.laws.conditional import ConditionalLaw
from tolgen.request import make_design
from tolgen.spec.design import Design, design_rng
from tolgen.spec.question import Question

REFERENCE = defaultdict(list)
with (Path(__file__).parents[2] / "data" / "reference_factors.csv").open() as file:
    for row in csv.DictReader(file):
        REFERENCE[Design.stopped_at(row["family"], row["estimator"], int(row["n"]), int(row["r"]))].append(
            row
        )

CENTRAL = Question("two-sided", 0.9, 0.95)
EVERY_KIND = [
    *(
        Question(kind, content, confidence)
        for kind in ("lower", "upper", "two-sided", "equal-tailed")
        for content, confidence in (
            (0.5, 0.5),
            (0.9, 0.95),
            (0.999999, 0.9999),
            (0.999999, 0.5),
            (0.5, 0.9999),
        )
    ),
    Question("shortest", 0.9, 0.95),
    Question("mean", None, 0.9),
    Question("prediction", None, 0.95, 3),
    Question("prediction", None, 0.95, 500),
    Question("expectation-lower", 0.99, None),
    Question("expectation-upper", 0.8, None),
]
FAMILIES = ("normal", "logistic", "sev", "lev", "laplace", "rayleigh", "exponential")


def ends(solution):
    return [end for end in ("lower", "upper") if getattr(solution, end) is not None]


def assert_covers(design, solutions, runs):
    for question, coverage in brute_force(design, solutions, runs, seed=1).items():
        assert abs(coverage.z) < chance_limit(len(solutions)), (question, coverage)


@pytest.mark.parametrize("design", REFERENCE, ids=str)
def test_agrees_with_a_separate_implementation(design):
    rows = {
        Question(row["kind"], float(row["content"]), float(row["confidence"])): row
        for row in REFERENCE[design]
    }
    solved = solve(design, list(rows))
    assert solved.worst_units <= allowed_units(design)
    for question, row in rows.items():
        ours = solved.solutions[question]
        for end in ends(ours):
            slope = float(row[f"{end}_slope"])
            combined = np.linalg.norm(
                [float(row["confidence_se"]), 2e-6, slope * getattr(ours, f"{end}_error")]
            )
            assert abs(slope * (getattr(ours, end) - float(row[end]))) < 4.5 * combined


@pytest.mark.parametrize(
    "design",
    [
        *(
            Design.stopped_at(family, "mle", n, r)
            for family in FAMILIES
            for n, r in ((2, 2), (5000, 2), (300, 6), (9, 9), (12, 8))
        ),
        Design.stopped_at("normal", "sd", 6, 6),
        Design("normal", "sd", 2.5, df=7),
        Design.stopped_at("rayleigh", "me", 6, 6),
        Design.stopped_at("rayleigh", "lme", 3, 3),
    ],
    ids=str,
)
def test_brute_force_confirms_every_kind(design):
    assert_covers(design, solve(design, EVERY_KIND, Effort(runs=500_000)).solutions, 200_000)


@pytest.mark.parametrize("family", FAMILIES)
def test_brute_force_confirms_grouped_samples(family):
    design = Design.stopped_at(family, "mle", 500, 401)
    solved = solve(design, EVERY_KIND[:3] + EVERY_KIND[10:13], Effort(runs=500_000))
    assert_covers(design, solved.solutions, 21_000)


def test_brute_force_notices_a_wrong_factor():
    design = Design.stopped_at("sev", "mle", 10, 10)
    right = solve(design, [CENTRAL]).solutions[CENTRAL]
    wrong = right._replace(upper=right.upper * 1.02)
    assert brute_force(design, {CENTRAL: wrong}, 400_000)[CENTRAL].z > chance_limit(1)


@pytest.mark.parametrize("family", FAMILIES)
def test_type_one_factors_cover_samples_censored_by_time(family):
    """Here whole samples are drawn and cut off, which shares nothing with the engine's sampler."""
    from tolgen.families import FAMILIES as registry
    from tolgen.numerics.samples import Samples

    n, fraction, model, rng = 12, 0.3, registry[family], np.random.default_rng(0)
    design = make_design(family, n, observed_fraction=fraction)[1]
    found = solve(design, [CENTRAL], Effort(runs=200_000)).solutions[CENTRAL]
    uniform = np.sort(rng.random((n, 100_000)), axis=0)
    failures, held = (uniform <= fraction).sum(axis=0), []
    for r in np.unique(failures[failures > 0]).tolist():
        x = model.quantile(uniform[:r, failures == r])
        location, scale = model.fit(Samples.of(x, n, np.full(x.shape[1], model.quantile(fraction))))
        held += list(
            model.cdf(location + found.upper * scale) - model.cdf(location + found.lower * scale) >= 0.9
        )
    assert np.mean(held) == pytest.approx(
        0.95, abs=4 * np.hypot(found.confidence_error, (0.0475 / len(held)) ** 0.5)
    )


@pytest.mark.parametrize(
    ("design", "plain"),
    [
        (Design.stopped_at("sev", "mle", 15, 10), False),
        (Design.stopped_at("logistic", "mle", 8, 8), False),
        (Design.stopped_at("rayleigh", "mle", 12, 12), False),
        (Design.stopped_at("rayleigh", "me", 5, 5), True),
    ],
    ids=str,
)
def test_the_spread_over_seeds_matches_the_reported_error(design, plain):
    questions, runs = [CENTRAL, Question("lower", 0.99, 0.9)], 50_000 if plain else 10**6
    repeats = [solve(design, questions, Effort(runs, seed, plain)).solutions for seed in range(30)]
    for question in questions:
        for field in ends(repeats[0][question]) + ["adjusted_confidence"] * (question == CENTRAL):
            spread = np.std([getattr(each[question], field) for each in repeats], ddof=1)
            reported = np.mean([getattr(each[question], f"{field}_error") ** 2 for each in repeats]) ** 0.5
            assert 1 / 1.5 < spread / reported < 1.5


@pytest.mark.parametrize("family", ["sev", "lev", "rayleigh", "laplace"])
@pytest.mark.parametrize(("n", "r"), [(30, 2), (5, 5), (2000, 40)])
def test_doubling_the_grid_hardly_moves_a_factor(family, n, r):
    design, found = Design.stopped_at(family, "mle", n, r), []
    for refinement in (1, 2):
        law = ConditionalLaw(design, design_rng(design, 0), refinement)
        law.extend(law.first_effort)
        found.append(solve_on(law, EVERY_KIND[:20]))
    for question, coarse in found[0].items():
        for end in ends(coarse):
            slope = getattr(coarse, f"{end}_confidence_error") / getattr(coarse, f"{end}_error")
            assert abs(getattr(coarse, end) - getattr(found[1][question], end)) * slope < 0.3 * unit(
                question.level
            )


def test_a_seed_repeats_and_another_differs():
    design = Design.stopped_at("logistic", "mle", 9, 6)
    first, again, other = (solve(design, [CENTRAL], Effort(seed=seed)).solutions for seed in (0, 0, 1))
    assert first == again != other


def test_symmetry_and_mirroring_are_exact():
    logistic = solve(Design.stopped_at("logistic", "mle", 7, 7), [CENTRAL]).solutions[CENTRAL]
    assert logistic.lower == -logistic.upper
    sev = solve(Design.stopped_at("sev", "mle", 7, 7), [Question("lower", 0.9, 0.95)]).solutions
    lev = solve(Design.stopped_at("lev", "mle", 7, 7), [Question("upper", 0.9, 0.95)]).solutions
    assert next(iter(lev.values())).upper == -next(iter(sev.values())).lower


def test_one_end_of_a_pair_can_move_inward_as_content_grows():
    questions = [Question("equal-tailed", content, 0.95) for content in (0.75, 0.99)]
    found = solve(Design.stopped_at("sev", "mle", 30, 2), questions).solutions
    assert [found[each].upper for each in questions] == pytest.approx([274.4, 209.8], abs=0.1)


@pytest.mark.parametrize(
    "design",
    [Design.stopped_at("sev", "mle", 12, 8), Design.stopped_at("exponential", "mle", 10, 10)],
    ids=str,
)
def test_no_neighbour_on_the_contour_is_shorter(design):
    from tolgen.engine.solving import accurate_law

    law, found = accurate_law(design, [CENTRAL, CENTRAL._replace(kind="shortest")], Effort())
    balanced, shortest = found.values()
    assert shortest.upper - shortest.lower < balanced.upper - balanced.lower
    shift = np.array([-0.02, 0, 0.02])
    miss = law.content_miss(np.full(3, 0.9), shortest.lower + shift, shortest.upper + shift)
    assert miss[1] == pytest.approx(0.05, abs=1e-5)
    assert miss[1] < min(miss[0], miss[2])


@pytest.mark.parametrize("family", ["normal", "logistic", "laplace"])
def test_shortest_is_two_sided_for_complete_symmetric_samples(family):
    balanced, shortest = solve(
        Design.stopped_at(family, "mle", 8, 8), [CENTRAL, CENTRAL._replace(kind="shortest")]
    ).solutions.values()
    assert shortest[:2] == balanced[:2]


def test_a_time_limit_gives_the_true_larger_error_and_a_long_wait_is_announced():
    design, question, heard = Design.stopped_at("laplace", "mle", 5, 5), Question("lower", 0.5, 0.9), []
    assert solve(design, [question], Effort(seconds=0)).worst_units > 2

    with pytest.raises(ComputationError, match="too few"):
        solve(Design.stopped_at("rayleigh", "me", 5, 5), [Question("lower", 0.9, 0.9999)], Effort(seconds=0))

    def stop(design, seconds):
        heard.append(seconds)
        raise TimeoutError

    with pytest.raises(TimeoutError):
        solve(
            Design.stopped_at("sev", "mle", 150, 150), [question], Effort(runs=5e7, plain=True, on_slow=stop)
        )
    assert heard[0] > 3


def test_every_factor_has_its_level_on_its_own_law():
    """With three failures Newton's steps overshoot to and fro, so searches of every length occur."""
    design, levels = Design.stopped_at("normal", "mle", 20, 3), np.linspace(0.75, 0.99, 120)
    law = ConditionalLaw(design, np.random.default_rng(0))
    law.extend(law.first_effort)
    for content in (0.5, 0.6, 0.7, 0.8):
        questions = [Question("lower", content, level) for level in levels]
        factors = np.array([each.lower for each in solve_on(law, questions).values()])
        misses = KINDS["lower"].miss(law, questions[0], factors, factors)
        assert misses == pytest.approx(1 - levels, abs=1e-6)
