"""A method of making limits is one file."""

import json
import shutil

import pytest
from support import ROOT, run

import tolstore

CHEBYSHEV = """
from tolstore.intervals.method import Method
from tolstore.intervals.result import Account


def limits(request):
    x = request.sample.values
    reach = float(x.std(ddof=1)) / (1 - request.question.content) ** 0.5
    return request.answer(x.mean() - reach, x.mean() + reach, account=Account(hedge="roughly"))


METHODS = (
    Method(
        name="chebyshev",
        model="Any distribution with a variance",
        accuracy="Unknown.",
        families=lambda: ["nonparametric"],
        kinds=["two-sided"],
        limits=limits,
    ),
)
"""


def test_a_method_in_one_file_serves_python_and_the_command_line(tmp_path):
    shutil.copytree(ROOT / "tolstore", tmp_path / "tolstore", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "data").symlink_to(ROOT / "data")
    (tmp_path / "tolstore" / "intervals" / "methods" / "chebyshev.py").write_text(CHEBYSHEV)
    (tmp_path / "x.csv").write_text("mass\n8\n10\n12\n")
    call = "import tolstore as t; "
    call += "print(t.interval([8, 10, 12], 'nonparametric', content=0.75, method='chebyshev'))"
    assert (
        "roughly 95% confidence, at least 75% of all values lie between 6"
        in run("-c", call, cwd=tmp_path).stdout
    )

    words = [
        "-m",
        "tolstore",
        "interval",
        "x.csv",
        "--family",
        "nonparametric",
        "--method",
        "chebyshev",
        "-p",
        "75",
    ]
    result = json.loads(run(*words, "--json", cwd=tmp_path).stdout)
    assert (result["lower"], result["upper"], result["method"]) == (6, 14, "chebyshev")
    assert "use the kind two-sided" in run(*words, "--kind", "lower", cwd=tmp_path).stderr
    assert "chebyshev" in run(*words, "--help", cwd=tmp_path).stdout


def test_a_method_never_takes_the_place_of_another():
    from tolstore.intervals.registry import METHODS

    with pytest.raises(tolstore.ArgumentError, match="already registered"):
        tolstore.register_method(METHODS[0])
