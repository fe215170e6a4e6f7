import pytest

from tolgen.errors import ArgumentError
from tolgen.grids.grid import parse_grid

GOOD = 'family = "sev"\nn = 5\ncontent = 0.9\n'


def tasks(text, runs=None):
    return parse_grid("g", text, builtin=lambda name: parse_grid(name, GOOD, None)).tasks(runs)


def test_blocks_take_defaults_and_merge_into_one_task_per_design():
    found = tasks(
        """
        include = ["other"]
        family = ["sev", "weibull"]
        content = [0.99, 0.9]
        [[block]]
        n = "3..4,5"
        r = [4, 5]
        [[block]]
        n = 4
        r = "all"
        kind = "expectation-lower"
        """
    )
    counts = {(task.design.n, task.design.r): len(task.questions) for task in found}
    assert counts == {(4, 4): 4, (5, 4): 2, (5, 5): 2, (4, 2): 2, (4, 3): 2}


def test_runs_replace_the_standard_and_least_runs_only_tighten_it():
    text = 'family = "rayleigh"\nn = [10, 10000]\ncontent = 0.9\nleast_runs = 1_000_000'
    assert [task.runs for task in tasks(text)] == pytest.approx([1e7, 1e6])
    assert [task.runs for task in tasks(text, 5000)] == [5000, 5000]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("n = [", "not valid TOML"),
        ("", "is empty"),
        ("[block]\nn = 5", r"\[\[block\]\]"),
        (GOOD + "size = 3", "block 1: unknown key 'size'"),
        (GOOD + "r = 6", "r must be"),
        (GOOD + "kind = []", "empty list"),
        (GOOD + "m = 4", "only to the kinds prediction"),
        (GOOD + "confidence = nan", "confidence must be"),
        (GOOD + "estimator = {a = 1}", "estimator"),
        (GOOD.replace("5", '"9..5"'), "is empty"),
        (GOOD.replace("5", '"five"'), "a list like"),
        (GOOD.replace("5", "2_000_000"), "n must be"),
        (GOOD.replace("content = 0.9", ""), "needs a content"),
        ('family = "weibull"\nn = 5\nkind = "mean"', "not a location-scale quantity"),
        (GOOD.replace("5", '"2..1000000"') + 'r = "all"', "at most 200,000"),
        (GOOD.replace("5", '"2..5000"') + 'r = "all"', "at most 200,000"),
        (GOOD + 'kind = "prediction"\nm = "1..1000000000"', "more than 20,000"),
        pytest.param(
            "".join(f"{key} = {list(range(2000))}\n" for key in ("family", "estimator", "known"))
            + "n = 5\ncontent = 0.9",
            "at most 200,000",
            id="long lists",
        ),
        pytest.param(f"n = {[5] * 10_000}\n" + "[[block]]\n" * 10_000, "too many blocks", id="long defaults"),
    ],
)
def test_a_broken_or_huge_grid_is_refused_by_name(text, cause):
    with pytest.raises(ArgumentError, match=cause):
        tasks(text)


def test_repeated_entries_count_once():
    entries = {"family": "normal", "estimator": "mle", "known": "scale", "n": "5..7", "r": "4..5"}
    entries |= {"kind": "next-lower", "content": 0.9, "confidence": 0.9, "m": 2, "at_least": 1}
    entries |= {"include": "other"}
    once, repeated = (
        tasks(
            "".join(f"{key} = {[value] * times}\n" for key, value in entries.items()) + "[[block]]\n" * blocks
        )
        for times, blocks in ((1, 1), (2000, 20))
    )
    assert repeated == once and len(once) == 7
    assert len(tasks(GOOD.replace("5", '["2..150", "100..200", 7]') + "[[block]]\n" * 2000)) == 199
