"""Programs written against release 1.0.0 keep working: the interface may widen, and never narrows."""

import inspect
import json
import math

import pytest
import released
from support import ROOT, run

RELEASE = json.loads((ROOT / "tests" / "data" / "release-1.0.0.json").read_text("utf-8"))
# These describe the work, which a later release may do otherwise.
HOW_IT_WAS_MADE = {"notes", "cautions", "source", "expected_seconds", "runs", "p_value"}
SIMULATED = 5e-4  # the relative error of a simulated number that reports none of its own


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


@pytest.mark.parametrize("path", RELEASE["signatures"])
def test_signatures_only_widen(path):
    assert list(narrowings(RELEASE["signatures"][path], released.signature(released.resolved(path)))) == []


@pytest.mark.parametrize(
    "narrowed", [lambda a: 0, lambda a, *, b=1: 0, lambda a, b=2: 0, lambda a, b=1, *, c: 0]
)
def test_a_narrowed_signature_is_noticed(narrowed):
    assert list(narrowings(released.signature(lambda a, b=1: 0), released.signature(narrowed)))


def test_classes_keep_their_bases():
    for path, bases in RELEASE["classes"].items():
        assert set(bases) <= {each.__name__ for each in released.resolved(path).__mro__}


@pytest.mark.parametrize("command", RELEASE["flags"])
def test_commands_keep_their_flags(command):
    was, now = RELEASE["flags"][command], released.flags(command)
    assert {flag: now[flag][0] for flag in was} == {
        flag: takes_value for flag, (takes_value, _) in was.items()
    }
    assert [flag for flag, (_, required) in now.items() if required and not was.get(flag, [0, 0])[1]] == []


@pytest.mark.parametrize("command", RELEASE["json"])
def test_json_keeps_its_keys(command):
    assert_kept(RELEASE["json"][command], released.keys(released.printed_json(command)))


@pytest.mark.parametrize("call", RELEASE["results"])
def test_results_keep_their_fields_and_numbers(call):
    (members, fields), result = RELEASE["results"][call], released.called(call)
    assert set(members) <= set(released.members(result))
    assert_kept(fields, released.plain(result))


def test_the_module_and_the_nightly_script_still_run():
    assert run("-m", "tolstore", "--version").stdout.startswith("tolstore ")
    assert "--accept-changes" in run(ROOT / "scripts" / "nightly.py", "--help").stdout
