import pytest

from tolgen.engine.inference import Estimated
from tolgen.engine.solving import Effort
from tolgen.planning.search import Candidates, least_design


def searched(family, risk_at):
    return least_design(Candidates(family), lambda design, effort: risk_at(design.n, effort), 0.05, Effort())


def test_a_zigzag_does_not_hide_a_smaller_size():
    search = searched("laplace", lambda n, _: Estimated(0.01 if n >= (31 if n % 2 else 40) else 0.2, 0))
    assert search.design.n == 31 and search.next_size_fails


@pytest.mark.parametrize("least", [2, 3, 12, 13, 777, 999_999, 1_000_000])
@pytest.mark.parametrize("power", [0.02, 1, 8, None])
def test_the_search_finds_the_least_size_on_any_falling_curve(least, power):
    def risk(n, _):
        return Estimated(min(1, 0.05 * ((least - 0.5) / n) ** power) if power else float(n < least), 0)

    assert searched("normal", risk)[0].n == least


def test_a_size_that_a_rough_simulation_flattered_is_not_the_plan():
    design, risk, *_ = searched(
        "weibull", lambda n, effort: Estimated((0.9 if effort.runs else 1.01) / n, 1e-6)
    )
    assert (design.n, risk.value) == (21, 1.01 / 21)


def test_a_risk_that_never_falls_is_reported_at_the_largest_size():
    search = searched("normal", lambda n, _: Estimated(0.3, 0))
    assert (search.found, search.design.n, search.risk.value) == (False, 1_000_000, 0.3)


@pytest.mark.parametrize(
    ("share", "r", "n"), [(0.1, 3, 30), (0.3, 3, 10), (0.3, 4, 14), (0.9, 2, 3), (1, 5, 5)]
)
def test_a_life_test_has_the_fewest_units_that_keep_its_observed_share(share, r, n):
    design = Candidates("weibull", observed_share=share).design(r)
    assert (design.n, design.r) == (n, r)
