import hashlib
import re
import shlex
from html import unescape

import pytest
from support import ROOT

import tolstore
from tolstore.cli import make_parser
from tolstore.datafile import Upload
from tolstore.report.recipe import Recipe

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


@pytest.mark.parametrize("where", ["lot=A", "temp>150", ["-x>1", "it's!=a b", 'lot="a;b,c"', "cost<$5"]])
def test_the_command_quotes_each_where_test_whole(where):
    line = Recipe(Upload("x.csv", b""), {"where": where}, {"family": "normal"}).reproduction().command
    shell = shlex.shlex(line, posix=True, punctuation_chars=True)  # which splits at a bare > or ;
    shell.whitespace_split = True
    words = list(shell)[1:]
    assert make_parser(words).parse_args(words).where == ([where] if isinstance(where, str) else where)
