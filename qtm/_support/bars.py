"""Progress bars on standard error, for work that has lasted a second.

Any computation may open a `bar`. It is shown only if bars are on, which the command line does with
`enable`, and a Python user with `progress=True`. The switch is a context variable, so one thread's
choice does not reach another's.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from qtm._support import validation

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_are_on: ContextVar[bool] = ContextVar("progress_shown", default=False)
_DELAY = 1.0  # seconds before a bar appears, as the docstrings of the public functions promise


def enable() -> None:
    """Turn bars on, if standard error is a terminal."""
    _are_on.set(sys.stderr.isatty())


@contextmanager
def _switched(on: bool) -> Iterator[None]:
    before = _are_on.set(on)
    try:
        yield
    finally:
        _are_on.reset(before)


def on_request(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Decorate a public function, so that its `progress=True` turns bars on for the call."""

    @wraps(function)
    def with_bars(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Returned:
        is_requested = validation.flag("`progress`", options.get("progress", False))
        with _switched(is_requested or _are_on.get()):
            return function(*arguments, **options)

    return with_bars


@contextmanager
def bar(title: str, total: float | None = 1.0) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with how much of `total` is done.

    Without a total the bar only counts. Bars that are opened within this one stay hidden.
    """
    if not _are_on.get():
        yield lambda done: None
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}" if total else None
    with (
        _switched(False),
        tqdm(desc=title, total=total, delay=_DELAY, leave=False, bar_format=layout) as shown,
    ):

        def advance(done: float) -> None:
            capped = min(done, total) if total else done
            shown.update(capped - shown.n)

        yield advance
