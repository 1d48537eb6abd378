"""Results as strict JSON, which any parser accepts.

JSON has neither complex numbers nor NaN and infinity. So a complex number is written as [re, im],
and a number that is not finite as null.
"""

import json
import math
from dataclasses import is_dataclass
from typing import Any


def plain(value: Any) -> Any:
    """The value in the types that JSON has. Dataclasses become dicts, and arrays become lists."""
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
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def to_json(document: Any) -> str:
    return json.dumps(plain(document), allow_nan=False)
