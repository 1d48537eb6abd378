"""A run can be repeated only if every call of ARPACK is seeded."""

import ast
from pathlib import Path

import qtm


def test_every_call_of_arpack_is_seeded():
    calls = [
        ast.unparse(node)
        for path in Path(qtm.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("eigs", "eigsh"))
    ]
    assert len(calls) >= 3
    assert [call for call in calls if "**seeded(" not in call or "v0=" not in call] == []
