import csv
import io
import itertools
from decimal import Decimal
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import tolstore
from tolgen.engine import solving as engine
from tolgen.kinds import KINDS
from tolstore.cli import main
from tolstore.resources import DEFAULT_DATABASE
from tolstore.tables.digits import Rounding, rounded
from tolstore.tables.presets import PRESETS

PUBLISHED = pd.read_csv(DEFAULT_DATABASE.parent / "published" / "factors.csv")
SMALL = {"family": "normal", "n": [5, 10], "content": 0.9}
UNSTORED = {"family": "exponential", "n": [5, 10], "content": 0.9123}  # exact, so never interpolated


def read(text):
    loses_last_bit = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    return pd.read_csv(io.StringIO(text), **({"float_precision": "round_trip"} if loses_last_bit else {}))


def figure_of(html):
    return ElementTree.fromstring(html[html.index("<figure") : html.index("</figure>")] + "</figure>")


def html_rows(html):
    return [[cell.text or "" for cell in row] for row in figure_of(html).iterfind(".//tbody/tr")]


@pytest.mark.parametrize("preset", [name for name in PRESETS if name.startswith(("hk", "kwh"))])
def test_a_preset_holds_the_papers_cells(preset):
    paper, number = preset.upper().split("-")
    printed = PUBLISHED[PUBLISHED["source"] == f"{paper} Table {number}"]
    ours = tolstore.table(preset, fallback=False).to_frame().astype({"m": float})
    both = printed.merge(ours, on=["kind", "n", "r", "m", "content", "confidence"], suffixes=("", "_ours"))
    assert len(both) == len(printed)
    assert set(ours["source"]) == {"table"}
    both = both[both["note"].isna()]
    for end in ("lower", "upper"):
        assert not ((both[end] - both[f"{end}_ours"]).abs() > 0.012 + 0.012 * both[end].abs()).any()


@pytest.mark.parametrize("preset", PRESETS)
def test_tidy_csv_reads_back_exactly(preset):
    table = tolstore.table(preset, fallback=False)
    pd.testing.assert_frame_equal(read(table.to_csv(layout="tidy")), table.to_frame(), check_exact=True)


@pytest.mark.parametrize("preset", PRESETS)
def test_every_format_prints_the_same_numbers(preset):
    table = tolstore.table(preset, fallback=False)
    header, *rows = csv.reader(io.StringIO(table.to_csv()))
    rows = [row[: header.index("caption")] for row in rows]
    lines = [line for line in table.to_markdown().splitlines() if line.startswith("|")][2:]
    assert [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines] == rows
    assert html_rows(table.to_html()) == rows
    latex = table.to_latex(width=2000)
    assert all(" & ".join(row) + r" \\" in latex for row in rows)


def test_each_printed_value_is_under_its_own_heading():
    printed = read(tolstore.table("hk2021-2").to_csv(digits=6)).set_index("n")
    assert printed.select_dtypes("number").shape == (27, 18)
    for n, kind, content in itertools.product([5, 25, 100], ["two-sided", "equal-tailed"], [0.9, 0.99]):
        factor = tolstore.factor("weibull", n, content=content, kind=kind)
        found = [printed.loc[n, f"{kind}, p = {content:.2f}: {name}"] for name in ("γ′", "L", "U")]
        assert found == pytest.approx([factor.adjusted_confidence, factor.lower, factor.upper], abs=5.1e-7)


def test_blocks_side_by_side_keep_their_own_rows():
    printed = read(tolstore.table("kwh2020-7").to_csv(digits=6))
    assert printed["n = 10: r"].dropna().tolist() == [3, 5, 7, 9]
    factor = tolstore.factor("rayleigh", 30, 27, kind="mean", confidence=0.9)
    assert printed["n = 30: U"].iloc[-1] == pytest.approx(factor.upper, abs=5.1e-7)


def test_default_digits_are_those_the_error_supports():
    factors = [each for each in tolstore.table("hk2021-2").factors if each.kind == "two-sided"][::3]
    for factor, text in zip(factors, Rounding().column(factors, "lower"), strict=True):
        step = 10.0 ** Decimal(text).as_tuple().exponent
        assert factor.lower_error <= step * (1 + 1e-8)
        assert step <= max(100 * factor.lower_error, 1e-4)
    assert "4.2906 " in tolstore.table(**SMALL).to_markdown()
    assert "finer than their error" in tolstore.table("hk2021-2").to_markdown(digits=6)


def test_a_tiny_exact_factor_keeps_three_figures():
    table = tolstore.table(family="exponential", n=100_000, content=0.99997, kind="lower")
    assert read(table.to_csv())["L"][0] == pytest.approx(table.factors[0].lower, rel=5e-3)


@pytest.mark.parametrize("digits", [None, 0, 2, 5, 12])
def test_outward_rounding_is_never_inward(digits):
    table = tolstore.table("hk2021-3")
    whole, found = table.to_frame(), read(table.to_csv(layout="tidy", digits=digits, outward=True))
    for gap in (whole["lower"] - found["lower"], found["upper"] - whole["upper"]):
        assert gap.between(0, 0.1 if digits is None else 10.0**-digits).all()


@pytest.mark.parametrize(
    ("value", "decimals", "mode", "text"),
    [
        (1.1, 2, "ROUND_CEILING", "1.10"),
        (0.29, 2, "ROUND_FLOOR", "0.29"),
        (np.nextafter(1.1, 2), 2, "ROUND_CEILING", "1.11"),
        (-1e-9, 3, "ROUND_FLOOR", "-0.001"),
        (-1e-9, 3, "ROUND_CEILING", "0.000"),
        (31_234.5, -2, "ROUND_CEILING", "31300"),
    ],
)
def test_rounding_at_the_edges(value, decimals, mode, text):
    assert rounded(value, decimals, mode) == text


def test_the_caption_says_how_to_use_the_factors():
    text = tolstore.table("hk2021-5").to_markdown()
    for part in ("Weibull", "maximum likelihood", "exp(μ̂ + Lσ̂)", "standard error", "Type II", "γ = 0.95"):
        assert part in text
    assert "divisor n − 1" in tolstore.table(**SMALL, caption="Mine").to_markdown()


def test_values_that_were_not_stored_are_marked():
    table = tolstore.table(**UNSTORED)
    assert table.to_markdown().count("‡") == 5
    assert r"^{\ddagger}" in table.to_latex()
    assert read(table.to_csv())["source"].tolist() == ["computed"] * 2
    assert "‡" not in table.to_markdown(marks=False)
    with pytest.raises(tolstore.NotTabulatedError):
        tolstore.table(**UNSTORED, fallback=False)


def test_every_kind_at_once_takes_one_law_per_design(monkeypatch):
    solve, designs = engine.solve, []
    monkeypatch.setattr(engine, "solve", lambda design, *rest: designs.append(design) or solve(design, *rest))
    table = tolstore.table(**UNSTORED, kind=list(KINDS), m=[1, 4])
    assert [design.n for design in designs] == [5, 10]
    assert len(table.factors) == 2 * (len(KINDS) + sum(kind.takes_m for kind in KINDS.values()))
    for each in table.factors:
        assert each == tolstore.factor("exponential", each.n, content=each.content, kind=each.kind, m=each.m)


def test_impossible_combinations_are_left_out_aloud_and_one_estimator_serves():
    with pytest.warns(tolstore.TolstoreWarning, match="left out: 1 of 4"):
        table = tolstore.table(family="normal", n="4..5", r=np.array([4, 5]), content=0.9)
    assert [(each.n, each.r) for each in table.factors] == [(4, 4), (5, 4), (5, 5)]
    assert {each.estimator for each in table.factors} == {"mle"}
    assert all("left out" in text for text in (table.to_csv(), table.to_markdown(), table.to_latex()))


def test_decimal_points_line_up_where_the_decimals_differ():
    table = tolstore.table(family="weibull", n=[2, 5, 100], content=0.99, confidence=0.99, kind="lower")
    cells = figure_of(table.to_html()).findall(".//tbody/tr/td")
    assert len({len(cell.text.partition(".")[2]) for cell in cells}) > 1
    assert len({len((cell.text + cell.get("data-pad", "")).split(".")[1]) for cell in cells}) == 1
    rendered = [line.split("|")[2].strip(" ") for line in table.to_markdown().splitlines() if "|" in line]
    assert len({len(cell.lstrip("-0123456789")) for cell in rendered[2:]}) == 1


@pytest.mark.parametrize("document", [False, True])
def test_html_keeps_a_users_text_as_text(document):
    caption = """</title><script>alert("x")</script> &amp; $a$ 'b'"""
    with pytest.warns(tolstore.TolstoreWarning, match="label"):
        html = tolstore.table(**UNSTORED, caption=caption, label='"><b').to_html(document=document)
    figure = figure_of(html)
    assert (figure.find("figcaption").text, figure.get("id")) == (caption, "---b")
    assert "<script" not in html and html.startswith("<!DOCTYPE html>") == document
    assert [mark.text for mark in figure.iter("sup")] == ["‡"] * 4


def test_a_users_text_stays_text():
    caption = '=HYPERLINK("x") *a* <b> [c](d) | $e$,\n# f'
    table = tolstore.table("kwh2020-2", caption=caption, label="-x")
    first = next(csv.DictReader(io.StringIO(table.to_csv())))
    assert (first["caption"], first["label"]) == ("'" + caption.replace("\n", " "), "'-x")
    assert float(first["γ = 0.99: L"]) < 0
    assert r"\=HYPERLINK(\"x\") \*a\* &lt;b&gt; \[c\](d) \| \$e\$, \# f" in table.to_markdown()
    assert tolstore.table(**SMALL, caption="1. a").to_markdown().startswith(r"1\. a")
    with pytest.warns(tolstore.TolstoreWarning, match="label"):
        assert r"\label{a--input-x-}" in tolstore.table(**SMALL, label=r"a}\input{x}").to_latex()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"family": None}, "needs a preset"),
        ({"preset": "hk2021-9"}, "unknown preset"),
        ({"preset": "hk2021-1"}, "fixes its own family, n, content"),
        ({"n": "2..1000000"}, "at most 20,000"),
        ({"n": itertools.count(2)}, "at most 20,000"),
        ({"n": "2..9000", "r": "2..9000"}, "at most 20,000"),
        ({"n": []}, "n is an empty list"),
        ({"n": 5.5}, "n must be a whole number"),
        ({"r": 11}, "every r is larger"),
        ({"content": None}, "needs a content"),
        ({"content": [0.9, 95]}, "percentage"),
        ({"kind": "mean"}, "takes no content"),
        ({"m": 3}, "m applies only"),
        ({"r": 4, "estimator": "sd"}, "complete sample"),
        ({"family": "rayleigh", "estimator": "me", "n": "2..1200", "kind": "shortest"}, "need simulating"),
        ({"at_least": 1}, "at_least does not apply"),
        ({"kind": "next-upper", "content": None, "m": [2, 3], "at_least": [1, 4]}, "4 is above m = 3"),
        ({"removals": [1, 2]}, "n does not apply"),
        ({"n": None, "removals": "12"}, "removals must be a list"),
        ({"n": None, "removals": [[1, 2], 3]}, "each removal"),
        ({"known": "shape"}, "unknown known parameter"),
        ({"caption": 3}, "caption must be text"),
        ({"label": "a\0"}, "unprintable"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, cause):
    with pytest.raises(tolstore.ArgumentError, match=cause):
        tolstore.table(**SMALL | arguments)


@pytest.mark.parametrize(
    ("suffix", "export"),
    [(".csv", "to_csv"), (".tex", "to_latex"), (".MD", "to_markdown"), (".html", "to_html")],
)
def test_the_command_takes_its_format_from_the_suffix(tmp_path, suffix, export):
    path = tmp_path / f"table{suffix}"
    assert main(["table", "hk2021-1", "-o", str(path)]) == 0
    assert path.read_text(encoding="utf-8") == getattr(tolstore.table("hk2021-1"), export)()


def test_the_command_reads_lists(capsys):
    words = "table --family weibull -n 5..7,25 -p 90,0.95,99% -g 95..95 --kind two-sided,equal-tailed"
    assert main([*words.split(), "--layout", "tidy"]) == 0
    frame = read(capsys.readouterr().out)
    assert (len(frame), set(frame["content"]), set(frame["n"])) == (24, {0.9, 0.95, 0.99}, {5, 6, 7, 25})


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "needs a preset"),
        ("hk2021-1 -o t.pdf", "names no format"),
        ("hk2021-1 --format csv --document", "applies to --format latex"),
        ("hk2021-1 --digits 99", "digits must be"),
        ("hk2021-1 --document --width 400", "applies to a fragment"),
        ("--family normal -n 5-9 -p 90", "list like"),
        ("--family normal -n 5 -p x", "not a probability"),
    ],
)
def test_the_command_refuses_in_one_line(capsys, words, cause):
    assert main(["table", *words.split()]) == 2
    output = capsys.readouterr()
    assert cause in output.err and output.err.count("\n") == 1 and not output.out
