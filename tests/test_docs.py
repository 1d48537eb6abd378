import contextlib
import io
import re
import shlex
from pathlib import Path

import pytest

import qtm
from qtm.batch._sweep import parse_sweep
from qtm.cli._parser import parse

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "results" / "README.md"]


@pytest.mark.parametrize("name", ["README.md", "docs/python.md"])
def test_the_python_example_prints_what_the_page_says(name):
    code, expected = re.search(
        r"```python\n(.*?)```\s*```text\n(.*?)```", (ROOT / name).read_text("utf-8"), re.S
    ).groups()
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(code, {})
    assert output.getvalue() == expected


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_commands_and_sweeps_are_valid(page):
    text = page.read_text("utf-8")
    assert [
        link
        for link in re.findall(r"\]\(([^)#]+)[^)]*\)", text)
        if not (page.parent / link).exists()
    ] == []
    for line in re.findall(r"^qtm ([^>\n]*)", text, re.M):
        assert parse(shlex.split(line, comments=True)).handler
    for sweep in re.findall(r"```toml\n(.*?)```", text, re.S):
        assert parse_sweep(sweep).size


def test_every_public_name_is_documented():
    text = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in qtm.__all__ if not re.search(rf"`(qtm\.)?{name}\b", text)] == []
