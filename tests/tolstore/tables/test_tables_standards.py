"""The presets that follow standards, and tables of progressive tests, known parameters and next values."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import tolstore


def printed(table, **options):
    return pd.read_csv(io.StringIO(table.to_csv(**options))).set_index("n")


def one_sided(n, content, confidence):
    return stats.nct.ppf(confidence, n - 1, stats.norm.ppf(content) * n**0.5) / n**0.5


def test_the_one_sided_table_rounds_the_noncentral_t_up_unless_told_not_to(command):
    table = tolstore.table("normal-one-sided")
    usual, nearest = printed(table), printed(table, outward=False)
    for content, confidence in ((0.9, 0.9), (0.99, 0.95), (0.95, 0.999)):
        exact = one_sided(usual.index.to_numpy(), content, confidence)
        heading = f"γ = {confidence:.3f}".removesuffix("0") + f", p = {content:.2f}: k"
        assert usual[heading].tolist() == pytest.approx(np.ceil(exact * 1e4) / 1e4, abs=1e-9)
        assert nearest[heading].tolist() == pytest.approx(exact.round(4), abs=1e-9)
    assert "rounded outward" in command("table", "normal-one-sided")[1]
    assert "rounded outward" not in command("table", "normal-one-sided", "--no-outward")[1]


def test_the_two_sided_table_agrees_with_iso_16269_6():
    table = tolstore.table("normal-two-sided")
    assert printed(table).loc[[2, 8, 16, 35], "γ = 0.90, p = 0.90: k"].tolist() == [
        15.5124,
        2.7542,
        2.2537,
        1.9906,
    ]
    assert "γ′" not in table.to_markdown()


def test_basis_factors_are_under_their_own_letters():
    normal, weibull = (printed(tolstore.table(f"basis-{family}")) for family in ("normal", "weibull"))
    for heading, content in (("B-basis, p = 0.90", 0.9), ("A-basis, p = 0.99", 0.99)):
        assert normal.loc[18, f"{heading}: k"] == round(one_sided(18, content, 0.95), 4)
        factor = tolstore.factor("weibull", 18, content=content, kind="lower")
        assert weibull.loc[18, f"{heading}: L"] == pytest.approx(factor.lower, abs=0.006)


@pytest.mark.parametrize(("wanted", "m"), [(1, 2), (1, 3), (4, 4)])
def test_a_retesting_factor_keeps_its_promise(wanted, m):
    k = printed(tolstore.table("retesting", fallback=False), digits=8).loc[8, f"γ = 0.95, {wanted} of {m}: k"]
    mean, deviation = np.meshgrid(np.linspace(-3, 3, 201), np.linspace(0, 4, 201))
    density = stats.norm.pdf(mean, scale=8**-0.5) * stats.chi.pdf(deviation, 7, scale=7**-0.5)
    kept = density * stats.binom.sf(wanted - 1, m, stats.norm.cdf(mean + k * deviation))
    assert integrate.simpson(integrate.simpson(kept, dx=0.03), dx=0.02) == pytest.approx(0.95, abs=1e-6)


def test_a_table_of_next_values_says_what_it_promises():
    with pytest.warns(tolstore.TolstoreWarning, match="left out: 1 of 4"):
        table = tolstore.table(family="normal", n=8, kind="next-lower", m=[1, 3], at_least=[1, 2])
    assert table.to_frame()[["at_least", "m"]].to_numpy().tolist() == [[1, 1], [1, 3], [2, 3]]
    factor = tolstore.factor("normal", 8, kind="next-lower", m=3, at_least=2)
    assert printed(table).loc[8, "2 of 3: L"] == round(factor.lower, 4)
    single = tolstore.table(family="normal", n=8, kind="next-upper", m=3, at_least=1)
    assert "At least 1 of the next 3 values will lie at or below an upper" in str(single)


def test_progressive_rows_show_their_removals(command):
    plans = [[2, 0, 0, 0, 1], [0, 0, 4]]
    table = tolstore.table(family="exponential", removals=plans, content=0.9, kind="lower")
    assert printed(table)["removals"].to_dict() == {7: "(0, 0, 4)", 8: "(2, 0×3, 1)"}
    assert (
        table.factors[1].lower
        == tolstore.factor("exponential", removals=plans[0], content=0.9, kind="lower").lower
    )
    assert all("progressive" in table.export(name) for name in ("csv", "html", "latex", "markdown"))
    assert table.to_latex().isascii()
    words = (
        "table --family exponential --removals 2,0,0,0,1 --removals 0,0,4 -p 90 --kind lower --layout tidy"
    )
    rows = csv.DictReader(io.StringIO(command(*words.split())[1]))
    assert [(row["n"], row["r"], row["removals"]) for row in rows] == [
        ("7", "3", ""),
        ("8", "5", "2 0 0 0 1"),
    ]
    alone = tolstore.table(family="exponential", removals=np.array(plans[0]), content=0.9, kind="lower")
    assert alone.factors == table.factors[1:]


def test_a_known_parameter_is_named_and_wears_no_hat():
    table = tolstore.table(family="weibull", known="scale", n=5, r="1..3", content=0.9, kind="lower")
    r = np.arange(1, 4)
    exact = np.log(-np.log(0.9) * 2 * r / stats.chi2.ppf(0.95, 2 * r))
    assert table.to_frame()["lower"].tolist() == pytest.approx(exact)
    assert set(table.to_frame()["known"]) == {"scale"}
    assert "with a known shape" in str(table) and "exp(μ̂ + Lσ)," in str(table)
    threshold = str(tolstore.table(family="rayleigh", known="location", n=5, content=0.9, kind="upper"))
    assert "with a known threshold" in threshold and "μ + Uσ̂" in threshold
