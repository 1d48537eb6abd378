"""Progress bars: on standard error, on a terminal, for work that has lasted a second."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_shown: ContextVar[bool] = ContextVar("progress_shown", default=False)


def enable() -> None:
    """The command line turns bars on; the library alone is silent."""
    _shown.set(sys.stderr.isatty())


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
