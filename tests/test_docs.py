"""The manual's examples run and print what it shows, and what it names exists.

`mkdocs build` checks the site. The docstrings' examples run in test_interface.py.
"""

import re
import shlex
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from support import ROOT, run, sql

import tolstore
from scripts import reporting
from tolstore.cli import COMMANDS
from tolstore.intervals import diagnostics
from tolstore.intervals.registry import METHODS
from tolstore.maintenance.building import load_grid
from tolstore.options import OPTIONS
from tolstore.resources import DEFAULT_DATABASE

PAGES = [
    ROOT / "README.md",
    *sorted((ROOT / "docs").rglob("*.md")),
    *sorted((ROOT / "data").glob("*/README.md")),
]
EXAMPLE = re.compile(r"^```(python|console|sql|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text("utf-8")


@pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(text_of(page))], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch, command):
    shutil.copytree(ROOT / "data" / "examples", tmp_path / "data" / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, code in EXAMPLE.findall(text_of(page)):
        if language == "python":
            exec(code, namespace)
        elif language == "sql":
            assert sql(shutil.copy(DEFAULT_DATABASE, tmp_path), code)
        elif language == "toml":
            Path("grid.toml").write_text(code)
            assert load_grid("grid.toml").tasks()
        else:
            code = re.sub(r"^# .*\n|\\\n", "", code, flags=re.MULTILINE)  # comments and continuations
            for typed, *shown in (part.splitlines() for part in code.split("$ tolstore ")[1:]):
                status, output, errors = command(*shlex.split(typed))
                assert status == any("is not shown" in line for line in shown), errors
                assert {line for line in shown if line.strip(" .")} <= set((output + errors).splitlines())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_every_command_function_check_and_page_is_in_the_manual():
    commands, functions, checks = (
        text_of(ROOT / "docs" / "reference" / name) for name in ("command-line.md", "python.md", "results.md")
    )
    assert [name for name in COMMANDS if f"`tolstore {name} " not in commands] == []
    public = [name for name in tolstore.__all__ if name.islower() and callable(getattr(tolstore, name))]
    assert [name for name in public if f"`{name}`" not in functions] == []
    assert [name for name in diagnostics.NAMES if f"| `{name}` |" not in checks] == []
    pages = [page.relative_to(ROOT).as_posix() for page in (ROOT / "docs").rglob("*.md")]
    assert [page for page in pages if page not in text_of(ROOT / "README.md")] == []


def test_every_flag_in_the_manual_exists():
    flags = {flag for group in OPTIONS.values() for option in group for flag in option.all_flags}
    spans = [span for page in PAGES for span in re.findall(r"`(-[^`]*)`", text_of(page))]
    named = {flag for span in spans for flag in re.findall(r"(?<!\S)--[a-z-]+", span)}
    assert len(named) > 50
    assert named - flags == {"--help", "--write", "--nworkers", "--nthreads"}  # of argparse, scripts and Dask


def test_what_the_code_cites_is_in_the_manual():
    sections = {name for method in METHODS for name in re.findall("“(.*?)” in the manual", method.source)}
    headings = re.findall(r"^## (.*)", text_of(ROOT / "docs" / "explanation" / "limits.md"), re.MULTILINE)
    assert sections and sections <= set(headings)
    sources = [*ROOT.glob("tol*/**/*.py"), *ROOT.glob("scripts/**/*.py"), *ROOT.glob("data/grids/*.toml")]
    cited = {path for source in sources for path in re.findall(r"docs/[\w/-]+\.md", text_of(source))}
    assert cited and [path for path in cited if not (ROOT / path).exists()] == []


def test_the_table_of_methods_is_the_registrys():
    # In a new process, so that no method that another test has registered is listed.
    table = run("-X", "utf8", "-c", "from scripts.methods_table import table; print(table(), end='')").stdout
    assert table.count("\n") > 20 and text_of(ROOT / "docs" / "reference" / "methods.md").endswith(table)


def test_a_benchmark_writes_its_own_table_and_keeps_its_targets_off_the_page(tmp_path, monkeypatch, capsys):
    before = text_of(reporting.PAGE)
    monkeypatch.setattr(reporting, "PAGE", Path(shutil.copy(reporting.PAGE, tmp_path)))
    monkeypatch.setattr(sys.modules["__main__"], "__spec__", find_spec("scripts.benchmarks.page"))
    monkeypatch.setattr(sys, "argv", ["page.py", "--write"])
    assert reporting.report([reporting.Figure("A lookup", "30 ms", "17 ms", met=False)]) == 1
    assert "the target is 17 ms" in capsys.readouterr().err
    after = text_of(reporting.PAGE)
    changed = [new for old, new in zip(before.split("## "), after.split("## "), strict=True) if old != new]
    assert changed[-1].startswith("The page\n") and changed[-1].endswith("|---|\n| A lookup | 30 ms |\n\n")
    assert all("Measured on" in section for section in changed[:-1])


def test_every_benchmark_has_its_place_on_the_page():
    scripts = [path for path in ROOT.glob("scripts/*/*.py") if "Figure(" in text_of(path)]
    assert len(scripts) > 5
    for path in scripts:
        name = f"scripts.{path.parent.name}.{path.stem}"
        assert "| new |" in reporting.with_table(text_of(reporting.PAGE), name, "| new |", "")
