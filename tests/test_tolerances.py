"""A tolerance means what it says only if the library's default for the other one is off."""

import ast
from pathlib import Path

BOTH = {
    "approx": {"abs", "rel"},
    **{name: {"atol", "rtol"} for name in ("assert_allclose", "allclose", "isclose")},
}


def test_every_comparison_gives_both_tolerances():
    calls = [
        (f"{path.name}:{node.lineno}", BOTH[node.func.attr] - {word.arg for word in node.keywords})
        for path in Path(__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and getattr(node.func, "attr", None) in BOTH
    ]
    assert len(calls) > 50
    assert [call for call in calls if call[1]] == []
