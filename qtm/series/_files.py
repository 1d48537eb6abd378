"""Users' files of coefficients, as JSON or as lines of text."""

import json
import os
import re
from typing import Any

from qtm._support.errors import InputError
from qtm._support.text_files import read_text
from qtm.series._expressions import parse_expression
from qtm.series._text import Terms

_MAX_BYTES = 50e6
_LABEL = re.compile(r"""["']?c_?[\[({]?(\d+)[\])}]?["']?\s*[=:]\s*""", re.I)


def read_coefficients(path: str | os.PathLike[str]) -> tuple[dict[int, Terms], dict[str, Any]]:
    """A user's c_k by order, from the JSON or the text that `qtm hte` prints, and its settings."""
    text = read_text(path, _MAX_BYTES).strip()
    entries, settings = _from_json(path, text) if text.startswith(("{", "[")) else _from_lines(text)
    found: dict[int, Terms] = {}
    for place, order, expression in entries:
        if order in found or order < 1:
            raise InputError(
                f"{path}, {place}: c{order} " + ("is given twice" if order else "does not exist")
            )
        try:
            found[order] = parse_expression(expression)
        except InputError as failure:
            raise InputError(f"{path}, {place}: {failure}") from None
    if not found:
        raise InputError(f"{path} holds no coefficients")
    return found, settings


_Entries = tuple[list[tuple[str, int, str]], dict[str, Any]]


def _from_json(path: str | os.PathLike[str], text: str) -> _Entries:
    try:
        document = json.loads(text, parse_float=str, parse_int=str)
    except (ValueError, RecursionError) as failure:
        raise InputError(f"{path} is not valid JSON: {failure}") from None
    document = {"coefficients": document} if isinstance(document, list) else document
    document = {key.strip().lower(): value for key, value in document.items()}
    values = document.get("coefficients")
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise InputError(f'{path} needs "coefficients": a list of numbers or strings')
    return [(f"coefficient {k}", k, value) for k, value in enumerate(values, 1)], document


def _from_lines(text: str) -> _Entries:
    entries: list[tuple[str, int, str]] = []
    settings: dict[str, Any] = {}
    for number, line in enumerate(text.split("\n"), 1):
        content, _, comment = line.partition("#")
        if setting := re.fullmatch(r"\s*(weights|n)\s*=(.*)", comment, re.I):
            name, value = setting[1].lower(), setting[2].strip()
            settings[name] = value.split(",") if name == "weights" else value
        content = content.strip().rstrip(",;")
        if label := _LABEL.match(content):
            entries.append((f"line {number}", int(label[1]), content[label.end() :]))
        elif content:
            entries.append((f"line {number}", entries[-1][1] + 1 if entries else 1, content))
    return entries, settings
