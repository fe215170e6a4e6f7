"""One table of options serves `--help`, the page and the reproducing command."""

import shlex
import shutil
from dataclasses import replace
from html import unescape

import pytest
from support import ROOT

import tolstore
from tolgen.messages import Setting
from tolstore.cli.help import example_line
from tolstore.cli.parsing import parse
from tolstore.commands.catalogue import COMMANDS
from tolstore.commands.command import OPERATE
from tolstore.options import OPTIONS, Option
from tolstore.text import typed

# Arrays and objects, which cannot be typed, and what the front ends work out for themselves.
ONLY_IN_PYTHON = {"x", "censored", "counts", "base", "store", "relation", "source", "positive", "progress"}
EXAMPLES = [(command, each) for command in COMMANDS.values() for each in command.examples]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_keyword_of_a_public_call_is_an_option(name):
    command = COMMANDS[name]
    assert {*command.keywords, *command.reading_keywords} - ONLY_IN_PYTHON <= set(command.options)


def test_every_option_is_used_and_none_is_declared_twice_for_a_command():
    table = [option for group in OPTIONS.values() for option in group]
    used = {id(option) for command in COMMANDS.values() for option in command.options.values()}
    assert [option.name for option in table if id(option) not in used] == []
    places = [(option.name, name) for option in table for name in option.commands.split() or [""]]
    assert len(places) == len(set(places)) and {name for _, name in places} <= {"", *COMMANDS}


def test_a_new_option_appears_in_the_help_on_the_page_and_in_the_reproduction(monkeypatch, command, capsys):
    from tolstore.web import fields, server, work

    def demonstration(content=None, spares=0):
        return tolstore.planning.demonstration.demonstration(content=content, failures=spares)

    assert tolstore.demonstration  # it is loaded before it is replaced
    monkeypatch.setattr(tolstore, "demonstration", demonstration)
    monkeypatch.setitem(OPTIONS, "Spares", [Option("spares", typed.number, "Spare units", "Units to lose.")])
    for commands in (COMMANDS, fields.VIEWS):  # a command keeps the options that it has once looked up
        monkeypatch.setitem(commands, "demonstration", replace(COMMANDS["demonstration"], main="content"))

    with pytest.raises(SystemExit):
        command("demonstration", "--help")
    assert "--spares X Units to lose." in " ".join(capsys.readouterr().out.split())
    assert "n = 46" in command("demonstration", "-p", 90, "--spares", 1)[1]
    page = server.make_app(tolstore.open(), None).test_client().get("/").text
    assert '<label for="demonstration-spares">Spare units</label>' in page and "Units to lose." in page
    reply = work.answer(tolstore.open(), "demonstration", {"content": "90", "spares": "1"})
    assert reply["result"]["n"] == 46
    assert "tolstore demonstration -p 0.9 --spares 1" in reply["html"]
    assert "tolstore.demonstration(content=0.9, spares=1)" in unescape(reply["html"])


@pytest.mark.parametrize("name", COMMANDS)
def test_help_starts_with_uses_and_names_only_options_of_its_command(name, command, capsys):
    with pytest.raises(SystemExit):
        command(name, "--help")
    text = capsys.readouterr().out
    assert text.index("Common uses:") < text.index(f"    tolstore {name}") < text.index("Main options:")
    named = []
    for option in COMMANDS[name].options.values():
        COMMANDS[name].help_for(option, lambda setting: named.append(setting.name) or "")
    assert set(named) <= set(COMMANDS[name].options)


@pytest.mark.parametrize(("owner", "example"), EXAMPLES, ids=[each.purpose for _, each in EXAMPLES])
def test_the_examples_run_and_are_written_back_as_they_were_read(
    owner, example, tmp_path, monkeypatch, command
):
    words = shlex.split(example_line(owner, example))[1:]
    settings = parse(words).settings
    assert set(settings) == set(example.typed)
    assert parse(shlex.split(owner.line(settings))[1:]).settings == settings
    if owner.section != OPERATE:
        monkeypatch.chdir(shutil.copytree(ROOT / "data" / "examples", tmp_path / "examples"))
        status, output, errors = command(*words)
        assert status == ("not shown" in output) and "error" not in errors


@pytest.mark.parametrize("test", ["temp>150", "lot=A,B", 'it\'s != "x"', "-5 <= 2", "a b=$HOME `c`"])
def test_a_where_test_survives_the_reproducing_command(test):
    settings = {"file": "-my data.csv", "where": [test, "x<1"]}
    read = parse(shlex.split(COMMANDS["interval"].line(settings))[1:]).settings
    assert read == settings | {"file": "./-my data.csv"}


@pytest.mark.parametrize(
    ("setting", "flag", "field"),
    [
        (Setting("content"), "-p", "“Content”"),
        (Setting("by", "lot no"), "--by 'lot no'", "“Group by” = lot no"),
        (Setting("check_fit", False), "--no-fit-test", "“Skip the checks”"),
        (Setting("accept", ["fit", "order"]), "--accept fit,order", "“Accept failed checks” = fit,order"),
        (Setting("spec", (-1.5, None)), "--spec=-1.5,", "“Lower specification limit” = -1.5"),
        (Setting("censored"), "censored", "censored"),
    ],
)
def test_each_front_end_spells_a_setting(setting, flag, field):
    assert (COMMANDS["interval"].as_flag(setting), COMMANDS["interval"].as_field(setting)) == (flag, field)


@pytest.mark.parametrize(
    ("text", "share"), [("0.95", 0.95), ("95", 0.95), ("0.5%", 0.005), ("100ppm", 1e-4), ("0.5 PPM", 5e-7)]
)
def test_a_share_is_read_in_every_way_of_writing(text, share):
    assert typed.level(text) == share


@pytest.mark.parametrize("text", ["0.5,1,2,5", "0.5,1%", "0.9,95..96", "1,2", "0.01,0.02,5"])
def test_a_list_that_mixes_fractions_and_percentages_is_warned_of(text):
    with pytest.warns(tolstore.TolstoreWarning, match="mixes fractions and percentages"):
        typed.levels(text)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", ["0.5%,1%,2,5", "0.005,0.01", "0,2,5", "100ppm,0.01", "100ppm,1%"])
def test_a_list_in_one_way_of_writing_is_not(text):
    assert len(typed.levels(text)) == text.count(",") + 1
