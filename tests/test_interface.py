"""The public interface reads well in an editor: it is typed, documented and exported whole."""

import dataclasses
import doctest
import inspect
import re
import shutil
from importlib import import_module
from pkgutil import walk_packages

import pytest
from support import ROOT

import tolgen
import tolstore
from tolgen.families import FAMILIES
from tolstore.intervals.registry import METHODS

PUBLIC = {name: getattr(tolstore, name) for name in tolstore.__all__ if name != "__version__"}
FUNCTIONS = {name: each for name, each in PUBLIC.items() if not inspect.isclass(each)}
FUNCTIONS |= {f"Store.{name}": getattr(tolstore.Store, name) for name in ("table", "interval")}
METHODS_OF_RESULTS = {
    f"{owner}.{name}": member
    for owner, each in PUBLIC.items()
    if dataclasses.is_dataclass(each)
    for name, member in vars(each).items()
    if inspect.isfunction(member) and not name.startswith("_")
}


@pytest.mark.parametrize("name", FUNCTIONS | METHODS_OF_RESULTS)
def test_calls_are_fully_typed(name):
    signature = inspect.signature((FUNCTIONS | METHODS_OF_RESULTS)[name])
    assert [
        each
        for each in signature.parameters.values()
        if each.annotation is each.empty and each.name != "self"
    ] == []
    assert signature.return_annotation is not signature.empty


@pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_gives_the_arguments_the_result_and_an_example_that_runs(name, tmp_path, monkeypatch):
    text = inspect.getdoc(FUNCTIONS[name])
    assert "Args:" in text
    assert "Returns:" in text or inspect.signature(FUNCTIONS[name]).return_annotation is None
    assert examples_run(text, name, tmp_path, monkeypatch)


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, each in (PUBLIC | METHODS_OF_RESULTS).items()
        if name not in FUNCTIONS and ">>>" in (each.__doc__ or "")
    ],
)
def test_the_examples_of_classes_and_methods_run(name, tmp_path, monkeypatch):
    assert examples_run(inspect.getdoc((PUBLIC | METHODS_OF_RESULTS)[name]), name, tmp_path, monkeypatch)


def examples_run(text, name, folder, monkeypatch):
    shutil.copytree(ROOT / "data" / "examples", folder / "data" / "examples")
    monkeypatch.chdir(folder)
    families, methods = dict(FAMILIES), list(METHODS)
    try:
        examples = doctest.DocTestParser().get_doctest(text, {"tolstore": tolstore}, name, None, 0)
        failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    finally:
        METHODS[:] = methods
        for added in set(FAMILIES) - set(families):
            del FAMILIES[added]
    return attempted and not failed


def test_every_type_that_is_returned_or_raised_is_exported():
    modules = [
        import_module(each.name)
        for package in (tolgen, tolstore)
        for each in walk_packages(package.__path__, f"{package.__name__}.")
    ]
    ours = {
        name: each
        for module in modules
        for name, each in vars(module).items()
        if inspect.isclass(each) and each.__module__ == module.__name__ and not name.startswith("_")
    }
    annotations = [
        inspect.signature(each).return_annotation for each in (FUNCTIONS | METHODS_OF_RESULTS).values()
    ]
    annotations += [
        field.type
        for name, each in PUBLIC.items()
        if dataclasses.is_dataclass(each) and name not in ("IntervalRequest", "Method", "Table")
        for field in dataclasses.fields(each)
        if field.repr  # the others are worked out for the library's own use
    ]
    wanted = {word for each in annotations for word in re.findall(r"\w+", str(each)) if word in ours}
    wanted |= {name for name, each in ours.items() if issubclass(each, tolstore.TolstoreError)}
    assert wanted - set(PUBLIC) == {"NotTestableError"}  # which becomes a diagnostic that is "not run"
