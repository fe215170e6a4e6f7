import ast
import hashlib
import re
import shlex
from dataclasses import replace
from datetime import date
from html import unescape

import numpy as np
import pytest
from support import ROOT

import tolstore
from tolstore.report.findings import findings_of_result

VESSELS = ROOT / "data" / "examples" / "pressure_vessels.csv"


@pytest.mark.parametrize(
    "words",
    [
        [VESSELS, "--family", "weibull", "--spec", "1,", "--seed", "7", "--no-fit-test"],
        ["--family", "normal", "--location", "-3", "--scale", "2", "-n", "10", "--df", "30"],
    ],
)
def test_a_report_stands_alone_and_its_command_gives_the_same_result(words, tmp_path, command):
    path = tmp_path / "report.html"
    _, printed, _ = command("interval", *words, "-p", "90", "--report", path)
    html = path.read_text("utf-8")
    assert all(line in unescape(html) for line in printed.splitlines() if not line.startswith(" "))
    assert f"tolstore {tolstore.__version__}" in html and "The values are independent." in html
    assert not re.search(r"<script|<link|src=\"(?!data:)|url\(", html)
    line = unescape(re.search(r'class="command">(.*?)</pre>', html)[1])
    assert command(*shlex.split(line)[1:])[1] == printed


def test_a_report_identifies_its_data_and_its_seed(tmp_path, command):
    command(
        "interval", VESSELS, "--family", "weibull", "-p", "90", "--seed", "7", "--report", tmp_path / "r.html"
    )
    html = (tmp_path / "r.html").read_text("utf-8")
    assert hashlib.sha256(VESSELS.read_bytes()).hexdigest() in html
    assert "<li>&gt; 15 × 23</li>" in html and "<dt>seed</dt><dd>7</dd>" in html and "image/svg+xml" in html


def test_a_report_never_replaces_its_data(tmp_path, command):
    (path := tmp_path / "data.html").write_text("hours\n1\n2\n4\n")
    status, _, errors = command("interval", path, "--family", "normal", "-p", "90", "--report", path)
    assert status == 2 and "this command reads" in errors


def test_a_report_from_python_is_a_whole_record(tmp_path):
    x = 10 + np.linspace(-0.05, 0.05, 40) + np.random.default_rng(0).normal(0, 0.02, 40)
    result = tolstore.interval(x, "normal", content=0.99, spec=(9.5, None), accept=["order"])
    tolstore.write_report(result, tmp_path / "r.html", title="Seal <b>", analyst="A & B", units="N")
    html = (tmp_path / "r.html").read_text("utf-8")
    text = unescape(html)
    assert "<h1>Seal &lt;b&gt;</h1>" in html and text.count("A & B") == 2 and str(date.today()) in text
    assert "at least 9.5 N" in text and "✓ Shown" in text and "failed, and accepted" in text
    assert all(f"<td>{name}</td>" in html for name in result.diagnostics)
    assert result.formula and all(line in text for line in (*result.formula, *result.assumptions))
    assert re.search(r"<dt>source</dt><dd>\w", html.partition("<h3>Method")[2])
    assert "image/svg+xml" in html and "Reviewed by" in html and "counter(pages)" in html
    assert f"<li>{x[0]:.12g}</li>" in html and "SHA-256" not in html


@pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
@pytest.mark.parametrize(
    "analyse",
    [
        lambda x: tolstore.survival(x, "weibull", at=100, confidence=0.9),
        lambda x: tolstore.capability(x, "lognormal", spec=(50, 2000), content=0.9, check_fit=False),
        lambda x: tolstore.percentile(x, "weibull", q=0.1, shape=2),
        lambda x: tolstore.interval(x, "auto", families=["normal", "weibull"], content=0.9, kind="lower"),
        lambda _: tolstore.interval(family="normal", location=5, scale=1, n=9, content=0.9),
    ],
)
def test_every_analysis_has_a_report_whose_call_gives_the_same_result(analyse, tmp_path):
    x = [455, 212, 601, 340, 790, 388, 644, 530]
    tolstore.write_report(result := analyse(x), tmp_path / "r.html")
    html = (tmp_path / "r.html").read_text("utf-8")
    assert all(line in unescape(html) for line in result.sentence.splitlines())
    call = unescape(re.search(r'class="python">(.*?)</pre>', html, re.DOTALL)[1])
    assert eval(call, {"tolstore": tolstore, "x": x}).to_dict() == result.to_dict()


def test_a_result_that_has_no_report_is_refused(tmp_path):
    result = tolstore.interval([3, 5, 4, 8], "normal", content=0.5)
    for other, cause in ((tolstore.factor("normal", 9, content=0.9), "Factor"), (replace(result), "copied")):
        with pytest.raises(tolstore.ArgumentError, match=cause):
            tolstore.write_report(other, tmp_path / "r.html")


VALUES, MONTH, LOT = np.random.default_rng(1).normal(10, 1, 15), np.arange(15.0), list("abc") * 5
MODEL = {"on": {"month": MONTH}, "batch": LOT}


@pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
@pytest.mark.parametrize(
    "made",
    [
        lambda: tolstore.pooled_intervals(VALUES, by=LOT, content=0.9)["a"],
        lambda: tolstore.regression(VALUES, "normal", **MODEL).survival(8, at={"month": 5}),
        lambda: tolstore.regression(VALUES, "normal", **MODEL).interval({"month": 5}, content=0.9),
        lambda: tolstore.percentile(VALUES, "normal", q=0.1, **MODEL, at=5),
        lambda: tolstore.survival(VALUES, "weibull", at=8, confidence=0.9),
    ],
)
def test_the_python_call_of_a_result_made_in_python_gives_it_again(made):
    result = made()
    *first, last = ast.parse(findings_of_result(result).reproduction.python).body
    names = {"tolstore": tolstore, "x": VALUES, "labels": LOT, "columns": {"month": MONTH, "batch": LOT}}
    exec(ast.unparse(first), names)
    again = eval(ast.unparse(last), names)
    assert (again["a"] if isinstance(again, dict) else again).lower == result.lower


@pytest.mark.parametrize(
    ("path", "cause"), [("record.pdf", "must end in .html"), (5, "path must name a file")]
)
def test_a_report_is_only_written_as_html(path, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(tolstore.ArgumentError, match=cause):
        tolstore.write_report(tolstore.interval(VALUES, "normal", content=0.9), path)
    assert not list(tmp_path.iterdir())
