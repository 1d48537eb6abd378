"""Results as strict JSON: complex numbers are [re, im], and what is not finite is null."""

import json
import math
from dataclasses import is_dataclass
from typing import Any


def plain(value: Any) -> Any:
    if is_dataclass(value):
        value = vars(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, complex):
        return [plain(value.real), plain(value.imag)]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(document: Any) -> str:
    return json.dumps(plain(document), allow_nan=False)
