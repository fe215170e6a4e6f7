"""The manual's examples run, and print what it shows."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from support import ROOT, run, sql

import tolstore
from tolstore.cli import COMMANDS
from tolstore.maintenance.building import load_grid
from tolstore.resources import DEFAULT_DATABASE

PAGES = [
    ROOT / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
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
            for typed, *shown in (part.splitlines() for part in code.split("$ tolstore ")[1:]):
                status, output, errors = command(*shlex.split(typed, comments=True))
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


def test_every_command_function_and_page_is_in_the_manual():
    commands, functions, readme = (
        text_of(ROOT / each) for each in ("docs/command-line.md", "docs/python.md", "README.md")
    )
    assert [name for name in COMMANDS if f"`tolstore {name} " not in commands] == []
    public = [name for name in tolstore.__all__ if name.islower() and callable(getattr(tolstore, name))]
    assert [name for name in public if f"`{name}`" not in functions] == []
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in readme] == []


def test_the_table_of_methods_is_the_registrys():
    section = run(
        "-X",
        "utf8",
        "-c",
        "from scripts import methods_table; print(methods_table.section(), end='')",
    ).stdout
    assert section.count("\n") > 20 and text_of(ROOT / "docs" / "choosing.md").endswith(section)
