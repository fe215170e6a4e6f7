"""What a newer Python or library has deprecated is noticed on the Python that runs the tests."""

import ast
import re
import warnings

import pytest
from support import ROOT


@pytest.mark.parametrize("category", [DeprecationWarning, PendingDeprecationWarning, FutureWarning])
def test_a_deprecated_call_in_our_code_fails_the_tests(category):
    with pytest.raises(category):
        warnings.warn_explicit("deprecated", category, "format.py", 1, module="tolstore.database.format")


def test_sqlite_is_given_only_its_path_by_position():
    """Python 3.15 takes nothing else by position. The text is searched, since scripts hold programs too."""
    sources = [path for name in ("tolstore", "scripts", "tests") for path in (ROOT / name).rglob("*.py")]
    call = re.compile(r"sqlite3\.connect\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)")
    calls = [each for path in sources for each in call.findall(path.read_text("utf-8"))]
    assert len(calls) > 3
    assert [each for each in calls if len(ast.parse(f"({each})", mode="eval").body.args) != 1] == []
