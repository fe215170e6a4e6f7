import dataclasses
import json

import pytest

from tolstore import Interval, interval
from tolstore.cli import main

FIRST, SECOND = [3.1, 4.7, 5.2, 6.9, 7.4, 9.0], [12.5, 14.0, 17.5, 18.1, 21.3, 26.2]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = [f"{lot},{value}" for lot, values in (("a", FIRST), ("b", SECOND)) for value in values]
    (tmp_path / "lots.csv").write_text("\n".join(["Trial 7", "", "lot,hours", *rows]))
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_groups_as_json(run):
    status, out, _ = run("interval lots.csv --family normal -p 90 --by lot --json")
    first, second = json.loads(out)
    assert status == 0 and list(first) == ["group", *(field.name for field in dataclasses.fields(Interval))]
    assert (second["group"], second["upper"]) == ({"lot": "b"}, interval(SECOND, "normal", content=0.9).upper)


def test_notes_come_once_and_warnings_name_their_group(run):
    _, out, err = run("interval lots.csv --family normal -p 99.99 --by lot")
    assert out.startswith("lot = a\nWith 95% confidence") and "far beyond" not in out
    assert (out + err).count("Skipped") == 1
    assert "warning: group lot = a: " in err and "warning: group lot = b: " in err


@pytest.mark.parametrize(
    ("line", "start"),
    [
        (
            "interval --family normal --location 0 --scale 1 -n 10 -p 90 --kind upper",
            "With 95% confidence, at",
        ),
        ("interval lots.csv --rank --family normal,lognormal -p 90", "Families by likelihood"),
        ("interval lots.csv --family nonparametric -p 50", "With 95% confidence, at least 50%"),
        (
            "survival lots.csv --family normal --at 4 -g 90",
            "With 90% confidence, the probability of exceeding 4",
        ),
        ("sample-size nonparametric -p 95 --kind lower", "Test n = 59 units."),
    ],
)
def test_commands_print_text_or_json(run, line, start):
    assert run(line)[1].startswith(start)
    assert isinstance(json.loads(run(f"{line} --json")[1]), dict)


@pytest.mark.parametrize(
    "flags",
    ["lognormal --by lot", "nonparametric", "exponentiated-exponential --kind upper --method asymptotic"],
)
def test_a_plot_shows_the_limits(run, tmp_path, flags):
    pytest.importorskip("matplotlib")
    _, out, _ = run(f"interval lots.csv -p 50 --family {flags} --plot plot.svg")
    sentence = next(line for line in out.splitlines() if line.startswith("With"))
    assert f"<!-- {sentence.split()[-1].removesuffix('.')} -->" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("interval lots.csv -p 90", "give --family"),
        ("interval lots.csv --family normal", "needs a content"),
        ("interval --family normal -p 90", "give a FILE"),
        ("interval lots.csv --family normal -p 90 --df 0", "--df does not apply"),
        ("interval lots.csv --rank -p 90 --report x.html", "--report does not apply"),
        ("interval --family normal -p 90 --location 0 --scale 1 -n 5 --by lot", "--by does not apply"),
        ("interval lots.csv --family nonparametric -p 99 --by lot", "group lot = a: "),
        ("sample-size normal -p 90 -m 3", "m does not apply"),
    ],
)
def test_bad_input_gets_one_line(run, line, cause):
    status, out, err = run(line)
    assert (status, out) == (2, "") and cause in err.splitlines()[-1]
