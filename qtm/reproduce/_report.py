"""Run the topics of the report, and join their sections into one page.

Each topic leaves its text and its checks in a JSON file. The page is put together from all such
files in the folder, so that one topic can be run again without the others.
"""

import json
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

from qtm._support import bars, validation
from qtm._support.text_files import replacing, require_writable
from qtm.reproduce._section import Check, Section

TOPICS = {
    "core": "Appendix C and the Trotter limit",
    "compounds": "The compounds",
    "series": "How far the series reaches",
    "ground": "The ground state",
    "rings": "Finite rings",
    "cold": "Low temperatures",
    "correlation": "Correlation lengths",
    "heisenberg": "The Heisenberg ladder",
    "plateaux": "Magnetization plateaux",
    "phases": "H–T phase diagrams",
    "strip": "The physical strip",
}
_INTRODUCTION = """# Results

Written by `qtm reproduce`, one section a topic. Every picture is also written as a PDF. The
CSV of the same name has a row for each point that it draws: the `panel`, the `curve`, `x` and `y`
in the units of the axes, and for a map the `value`. All curves are theory: there
are no experimental points. μ_B is the paper's 0.672 K/T.
"""


def reproduce(topics: Sequence[str], out: Path) -> list[Check]:
    """Write these topics into the folder `out`, and return their checks."""
    for topic in topics:
        validation.choice("topic", topic, (*TOPICS, "all"))
    wanted = TOPICS if "all" in topics else topics or ["core"]
    chosen = [topic for topic in TOPICS if topic in wanted]
    require_writable(out)
    # A single topic shows bars of its own.
    bar = bars.bar("topics", len(chosen)) if len(chosen) > 1 else nullcontext(lambda done: None)
    checks = []
    with bar as advance:
        for done, topic in enumerate(chosen, 1):
            checks += _write_topic(topic, out)
            _write_readme(out)
            advance(done)
    return checks


def _write_topic(topic: str, out: Path) -> list[Check]:
    """Its files are made in a folder apart, and replace earlier ones only once all are there."""
    with tempfile.TemporaryDirectory(prefix=".staging-", dir=out) as staging:
        section = Section(Path(staging))
        import_module(f"qtm.reproduce._{topic}").write(section)
        record = {
            "markdown": section.markdown().split("\n"),
            "checks": [asdict(check) for check in section.checks],
        }
        text = json.dumps(record, indent=1, ensure_ascii=False) + "\n"
        (section.folder / f"{topic}.json").write_text(text, "utf-8")
        for path in section.folder.glob("*.*"):
            with replacing(out / path.name) as temporary:
                shutil.copyfile(path, temporary)
    return section.checks


def _write_readme(out: Path) -> None:
    parts = [_INTRODUCTION]
    for topic, title in TOPICS.items():
        try:
            lines = json.loads((out / f"{topic}.json").read_text("utf-8"))["markdown"]
        except (OSError, ValueError, KeyError, TypeError):
            continue  # this topic has not been written into the folder
        parts.append(f"## {title} (`qtm reproduce {topic}`)\n\n" + "\n".join(lines) + "\n")
    with replacing(out / "README.md") as temporary:
        temporary.write_text("\n".join(parts), "utf-8")
