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
        r=5, content=np.linspace(0.9991, 0.9999, 27)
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


def test_keywords_broadcast_as_arrays_do():
    found = tolstore.factors(family="weibull", n=np.arange(5, 9)[:, None], content=[0.9, 0.99], kind="upper")
    pairs = [(n, p) for n in range(5, 9) for p in (0.9, 0.99)]
    assert list(zip(found["n"], found["content"], strict=True)) == pairs
    assert list(found["upper"]) == [
        tolstore.factor("weibull", n, None, p, kind="upper").upper for n, p in pairs
    ]
    assert len(tolstore.factors(family="sev", n=5, content=0.9)) == 1
    assert (
        list(tolstore.factors(family="sev", n=iter([9, 9]), r=[None, 4], content=0.9)["source"])
        == ["table"] * 2
    )


def test_keywords_add_columns_to_a_frame_and_a_series_keeps_its_index():
    sizes = pd.Series([5, 6], index=["a", "b"])
    pd.testing.assert_frame_equal(
        tolstore.factors(sizes.to_frame("n"), family="sev", content=0.9),
        tolstore.factors(n=sizes, family="sev", content=0.9),
        check_like=True,
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"content": [0.9, 0.95, 0.99]}, "do not match"),
        ({"n": {5, 6}}, "in order"),
        ({"n": [5, True]}, "row 2"),
        ({"n": [5, "6"]}, "row 2"),
        ({"n": [[5, 6], [7]]}, "row 1"),
        ({"n": range(10**30)}, "more than"),
        ({"n": None}, "'n' is missing"),
        ({"frame": pd.DataFrame({"n": [5, 6]})}, "both a column and a keyword"),
        ({"frame": pd.DataFrame({"part": ["A"]})}, "do not match"),
        ({"n": pd.Series([5, 6]), "r": pd.Series([3, 4], index=[1, 0])}, "different indexes"),
    ],
)
def test_bad_keywords_are_named(change, cause):
    with pytest.raises(tolstore.ArgumentError, match=cause):
        tolstore.factors(**{"family": "sev", "n": [5, 6], "content": 0.9} | change)


def test_rows_that_differ_only_in_a_variant_get_their_own_factors(tmp_path, command):
    plain = {"family": "exponential", "n": 6, "r": 3, "content": 0.9, "kind": "upper"}
    following = {"content": None, "kind": "next-upper", "m": 3}
    changes = [
        {},
        {"known": "scale"},
        {"removals": [0, 3, 0]},
        *(following | {"at_least": k} for k in (1, 2)),
    ]
    singles = [tolstore.factor(**plain | each) for each in changes]
    assert [(each.known, each.at_least) for each in singles[1::2]] == [("scale", None), (None, 1)]
    assert "removals 0,3,0" in str(singles[2]) and "removals=(0, 3, 0)" in repr(singles[2])
    frame, expected = (
        pd.DataFrame([plain | each for each in changes] * 9),
        [each.upper for each in singles] * 9,
    )
    assert list(tolstore.factors(frame)["upper"]) == pytest.approx(expected, rel=1e-9)
    frame.to_csv(tmp_path / "in.csv", index=False)
    printed = pd.read_csv(io.StringIO(command("factors", tmp_path / "in.csv")[1]))
    assert list(printed["upper"]) == pytest.approx(expected, rel=1e-9)
    words = "factor exponential --removals 0,3,0 --known scale --kind next-upper -m 3 --at-least 2"
    printed = command(*words.split())[1]
    assert all(
        each in printed for each in ("removals 0,3,0", "a known scale", "95%", "at least 2 of the next 3")
    )


def test_removals_are_one_plan_or_one_for_each_row():
    asked = {"family": "exponential", "content": [0.9, 0.99]}
    assert list(tolstore.factors(**asked, removals=[2, 0])["removals"]) == [(2, 0)] * 2
    assert list(tolstore.factors(**asked, removals=[[2, 0], [1, 0, 4]])["removals"]) == [(2, 0), (1, 0, 4)]


def test_many_simulations_are_announced(caplog):
    tolstore.factors(family="sev", n=range(60, 66), content=0.9999, confidence=0.6, kind="upper")
    assert "6 of them need simulating" in caplog.text
