"""Programs written against any release keep working: the interface may widen, and never narrows."""

import inspect
import json
import math
import shlex
from urllib.request import Request, urlopen

import pytest
import released
from support import ROOT, run

from scripts.checks import recorded_results

RELEASES = {
    version: json.loads((ROOT / "tests" / "data" / f"release-{version}.json").read_text("utf-8"))
    for version in ("1.0.0", "1.1.0")
}
# These describe the work, which a later release may do or word otherwise.
HOW_IT_WAS_MADE = {"notes", "cautions", "account", "reason", "source", "expected_seconds", "runs", "p_value"}
SIMULATED = 5e-4  # the relative error of a simulated number that reports none of its own


def for_each(section):
    """Run a test on each entry of a section. What a later release recorded unchanged is tested once."""
    entries = {}
    for version, release in RELEASES.items():
        for name, was in release.get(section, {}).items():
            entries.setdefault(json.dumps([name, was]), pytest.param(name, was, id=f"{version}-{name}"))
    return pytest.mark.parametrize(("name", "was"), entries.values())


def narrowings(was, now):
    """How a call that suited the parameters `was` could fail, or change its meaning, with `now`."""
    current = {name: (position, kind, default) for position, (name, kind, default) in enumerate(now)}
    required = repr(inspect.Parameter.empty)
    for position, (name, kind, default) in enumerate(was):
        if kind.startswith("VAR"):
            return
        if name not in current:
            yield f"{name} is gone"
        elif kind != "KEYWORD_ONLY" and current[name][:2] != (position, kind):
            yield f"{name} has moved"
        elif (name, default, current[name][2]) == ("outward", "False", "None"):
            continue  # None is the table's own way, which is False for every released table
        elif default not in (required, current[name][2]):
            yield f"{name} has another default"
    for name, kind, default in now:
        if name not in [each[0] for each in was] and default == required and not kind.startswith("VAR"):
            yield f"{name} is new and required"


def assert_kept(was, now, errors=0.0):
    """Every field is still there with its value. One that was None may now hold something."""
    if isinstance(was, dict):
        assert set(was) <= set(now)
        for name, value in was.items():
            if value is not None and name not in HOW_IT_WAS_MADE and not name.endswith("error"):
                error = was.get(f"{name}_error")
                assert_kept(value, now[name], error and 5 * math.hypot(error, now[f"{name}_error"]))
        assert [name for name in ("lower", "upper") if was.get(name, 0) is None and now[name]] == []
    elif isinstance(was, list):
        for old, new in zip(was, now, strict=True):
            assert_kept(old, new)
    elif isinstance(was, float):
        assert now == (pytest.approx(was, abs=errors) if errors else pytest.approx(was, rel=SIMULATED))
    else:
        assert now == was


@for_each("signatures")
def test_signatures_only_widen(name, was):
    assert list(narrowings(was, released.signature(released.resolved(name)))) == []


@pytest.mark.parametrize(
    "narrowed", [lambda a: 0, lambda a, *, b=1: 0, lambda a, b=2: 0, lambda a, b=1, *, c: 0]
)
def test_a_narrowed_signature_is_noticed(narrowed):
    assert list(narrowings(released.signature(lambda a, b=1: 0), released.signature(narrowed)))


@for_each("classes")
def test_classes_keep_their_bases(name, was):
    assert set(was) <= {each.__name__ for each in released.resolved(name).__mro__}


@for_each("members")
def test_classes_keep_their_members(name, was):
    assert set(was) - set(released.members(released.resolved(name))) == set()


@for_each("flags")
def test_commands_keep_their_flags(name, was):
    now = released.flags(name)
    assert {flag: now[flag][0] for flag in was} == {
        flag: takes_value for flag, (takes_value, _) in was.items()
    }
    assert [flag for flag, (_, required) in now.items() if required and not was.get(flag, [0, 0])[1]] == []


@for_each("json")
def test_json_keeps_its_keys(name, was):
    assert_kept(was, released.keys(released.printed_json(name)))


@for_each("results")
def test_results_keep_their_fields_and_numbers(name, was):
    (members, fields), result = was, released.called(name)
    assert set(members) <= set(released.members(result))
    assert_kept(fields, released.plain(result))


@pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
@for_each("reports")
def test_the_command_and_the_python_in_a_report_still_agree(name, was, command, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    line, python = was
    status, output, _ = command(*shlex.split(line)[1:])
    exec(python, {})
    printed = capsys.readouterr().out
    answers = [line for line in output.splitlines() if "90%" in line]
    assert status == 0 and answers and all(line in printed for line in answers)


@pytest.mark.xdist_group("page")
@for_each("routes")
def test_the_routes_of_the_page_keep_their_replies(name, was, page):
    assert_kept(was, released.reply(page, name))


@pytest.mark.xdist_group("page")
@pytest.mark.parametrize("route", ["GET /", "GET /page.css", "GET /page.js", "DELETE /api/jobs/unknown"])
def test_the_other_routes_still_answer(route, page):
    method, path = route.split(" /")
    with urlopen(Request(page + path, method=method), timeout=120) as response:
        assert response.status == 200 and response.read()


def is_quick(call):
    """The calls that simulate are left to `scripts.checks.recorded_results`."""
    stored = any(f"**{sample}," in call for sample in ("complete", "type_2", "loads"))
    return stored and "runs=" not in call and "laplace" not in call


@pytest.mark.parametrize("call", list(filter(is_quick, recorded_results.recorded()))[::2])
def test_recorded_results_stay_within_their_errors(call):
    found = recorded_results.changes(recorded_results.recorded()[call], recorded_results.fields_of(call))
    assert [each for each in found if each.errors > recorded_results.MOST_ERRORS] == []


def test_a_change_is_measured_in_standard_errors():
    was = {"lower": (10.0, 0.3), "upper": (20.0, 0.3), "method": ("exact", 0), "n": (5, 0)}
    found = recorded_results.changes(was, {"lower": (11.0, 0.4), "upper": (20.0, 0.3), "method": ("wald", 0)})
    assert {each.field: each.errors for each in found} == {"lower": 2, "method": math.inf, "n": math.inf}


def test_the_module_and_the_nightly_script_still_run():
    assert run("-m", "tolstore", "--version").stdout.startswith("tolstore ")
    assert "--accept-changes" in run(ROOT / "scripts" / "nightly.py", "--help").stdout
