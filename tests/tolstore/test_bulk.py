import io

import numpy as np
import pandas as pd
import pytest

import tolstore
from tolgen.engine import solving as engine


def mixed(count):
    rng = np.random.default_rng(0)
    n = rng.choice([12, 25, 77, 640, 31_000], count)
    return pd.DataFrame(
        {
            "part": [f"P{index}" for index in range(count)],
            "family": rng.choice(["Weibull", "logistic"], count),
            "n": n,
            "r": np.where(rng.random(count) < 0.5, np.nan, n * 3 // 4),
            "content": rng.choice([0.9, 0.93, 0.99], count),
            "confidence": rng.choice([0.95, 0.96, np.nan], count),
            "kind": rng.choice(["lower", "two-sided", None], count),
        },
        index=rng.integers(0, 50, count),
    )


def test_rows_match_single_lookups_and_keep_their_order_and_columns():
    frame = mixed(1200)
    before = frame.copy()
    found = tolstore.factors(frame, fallback=False)
    pd.testing.assert_frame_equal(frame, before)
    pd.testing.assert_frame_equal(found[list(frame)], before)
    assert set(found["source"]) == {"table", "interpolated"}
    for asked, row in zip(
        frame.drop(columns="part").to_dict("records"), found.to_dict("records"), strict=True
    ):
        one = tolstore.factor(**{name: value for name, value in asked.items() if not pd.isna(value)})
        assert (row["source"], row["estimator"]) == (one.source, one.estimator)
        for name in ("lower", "upper", "adjusted_confidence", "lower_error", "confidence_error"):
            expected = np.nan if getattr(one, name) is None else getattr(one, name)
            assert row[name] == pytest.approx(expected, rel=1e-3 if "error" in name else 1e-12, nan_ok=True)


def test_rows_that_need_computing_share_one_law_per_design(monkeypatch):
    designs, solve = [], engine.solve
    monkeypatch.setattr(engine, "solve", lambda *arguments: designs.append(arguments[0]) or solve(*arguments))
    rows = [("weibull", 8, "lower"), ("sev", 8, "upper"), ("sev", 9, "lower")] * 9
    frame = pd.DataFrame(rows, columns=["family", "n", "kind"]).assign(
        content=np.linspace(0.9991, 0.9999, 27)
    )
    assert set(tolstore.factors(frame)["source"]) == {"computed"}
    assert sorted(design.n for design in designs) == [8, 9]
    with pytest.raises(tolstore.NotTabulatedError, match="row 1 "):
        tolstore.factors(frame, fallback=False)


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("n", 1),
        ("n", 12.5),
        ("r", 10**7),
        ("content", 1.0),
        ("content", np.nan),
        ("confidence", 0.05),
        ("family", "x"),
        ("family", None),
        ("kind", "mean"),
        ("n", "ten"),
        ("kind", ["lower"]),
    ],
)
def test_the_first_bad_row_is_named(column, value):
    frame = mixed(200).astype({column: object}).reset_index(drop=True)
    frame.at[150, column] = value
    frame.at[120, column] = value
    with pytest.raises(tolstore.ArgumentError, match=r"row 121 \(index 120\)"):
        tolstore.factors(frame)


@pytest.mark.parametrize(
    ("name", "cause"), [("lower", "overwritten"), ("Observed fraction", "looks like"), ("n", "two columns")]
)
def test_a_column_is_never_lost_or_misread(name, cause):
    with pytest.raises(tolstore.ArgumentError, match=cause):
        tolstore.factors(mixed(3).rename(columns={"part": name}))


def test_an_empty_frame_gets_the_columns():
    assert "lower" in tolstore.factors(mixed(0))


def test_a_file_keeps_its_text_and_gains_the_factors(tmp_path, command):
    path = tmp_path / "requests.csv"
    path.write_text("Id;Family;N;P;Note\n007;weibull;15;0,9;=1+1\n008;normal;10;95%;-2.5\n", "utf-16")
    status, output, _ = command("factors", path)
    found = pd.read_csv(io.StringIO(output), dtype={"Id": str})
    assert status == 0
    assert list(found["Id"]) == ["007", "008"] and list(found["Note"]) == ["'=1+1", "-2.5"]
    expected = [tolstore.factor("sev", 15, content=0.9), tolstore.factor("normal", 10, content=0.95)]
    assert list(found["lower"]) == pytest.approx([each.lower for each in expected], rel=1e-15)


@pytest.mark.parametrize("cell", ["1", "nan", '"2,000"', "2.000"])
def test_a_bad_line_is_named_and_nothing_is_written(cell, tmp_path, command):
    (tmp_path / "in.csv").write_text(f"family,n,content\nsev,10,0.9\n\nsev,{cell},0.9\n")
    status, _, errors = command("factors", tmp_path / "in.csv", "-o", tmp_path / "out.csv")
    assert status == 2 and "row 2 (line 4)" in errors
    assert not (tmp_path / "out.csv").exists()
