"""Progress bars: on standard error, for work that has lasted a second."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from qtm._support import validation

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_shown: ContextVar[bool] = ContextVar("progress_shown", default=False)


def enable() -> None:
    """The command line turns bars on; the library is silent unless it is asked."""
    _shown.set(sys.stderr.isatty())


def on_request(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Serves a public function's keyword `progress`."""

    @wraps(function)
    def asking(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Returned:
        outer = _shown.set(
            validation.flag("`progress`", options.get("progress", False)) or _shown.get()
        )
        try:
            return function(*arguments, **options)
        finally:
            _shown.reset(outer)

    return asking


@contextmanager
def bar(title: str, total: float | None = 1.0) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with how much of `total` is done. Inner bars stay hidden."""
    if not _shown.get():
        yield lambda done: None
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}" if total else None
    outer = _shown.set(False)
    try:
        with tqdm(desc=title, total=total, delay=1.0, leave=False, bar_format=layout) as shown:

            def advance(done: float) -> None:
                shown.update(min(done, total or done) - shown.n)

            yield advance
    finally:
        _shown.reset(outer)
