"""One BLAS thread while any solver runs, and the user's own setting afterwards."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


@cache
def _libraries() -> list[Any]:
    import scipy.linalg  # noqa: F401  (the controller only sees libraries that are loaded)
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _set(library: Any, count: int) -> None:
    library.set_num_threads(count)
    # From threadpoolctl 3.8, a thread that has set OpenBLAS keeps all others from setting it.
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()


class _Limit:
    """A limit on the whole process is lifted by the last caller to leave.

    Some builds keep one limit a thread. They show when a second caller finds no limit in force, and
    then every caller restores its own.
    """

    def __init__(self) -> None:
        self._lock, self._callers = threading.Lock(), 0
        self._first: dict[Any, int] = {}
        self._by_thread: set[Any] = set()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            own = {library: n for library in _libraries() if (n := library.num_threads) != 1}
            for library in own:
                _set(library, 1)
            if self._callers:
                self._by_thread |= own.keys()
            else:
                self._first, self._by_thread = own, set()
            self._callers += 1
        try:
            yield
        finally:
            with self._lock:
                self._callers -= 1
                for library in _libraries():
                    if library in self._by_thread:
                        before = own.get(library)
                    else:
                        before = None if self._callers else self._first.get(library)
                    if before:
                        _set(library, before)


one_thread = _Limit()
