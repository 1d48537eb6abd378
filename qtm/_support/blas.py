"""One BLAS thread while any solver runs, and the user's own setting afterwards.

The solvers' matrices are small and several points run side by side, so BLAS's own threads would
only compete with ours. Write `with blas.one_thread():` around a solver. Such blocks may overlap in
different threads, and end in any order.
"""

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


def _set_threads(library: Any, count: int) -> None:
    library.set_num_threads(count)
    # From threadpoolctl 3.8, a thread that has set OpenBLAS keeps all others from setting it.
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()


class _Limit:
    """Keeps track of the callers that are inside `one_thread`, and of what must be restored.

    Most builds of BLAS have one setting for the whole process. The first caller to enter lowers
    it, and the last one to leave restores it. Other builds have a setting for each thread. Such a
    build is recognised when a later caller finds it not lowered, and then each caller restores the
    setting that it found itself.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._callers = 0
        self._found_by_first: dict[Any, int] = {}
        self._set_per_thread: set[Any] = set()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            lowered = self._enter()
        try:
            yield
        finally:
            with self._lock:
                self._leave(lowered)

    def _enter(self) -> dict[Any, int]:
        """Returns the libraries that this caller has lowered, each with its setting before."""
        settings = {library: library.num_threads for library in _libraries()}
        lowered = {library: count for library, count in settings.items() if count != 1}
        for library in lowered:
            _set_threads(library, 1)
        if self._callers == 0:
            self._found_by_first = lowered
            self._set_per_thread = set()
        else:
            self._set_per_thread.update(lowered)
        self._callers += 1
        return lowered

    def _leave(self, lowered: dict[Any, int]) -> None:
        self._callers -= 1
        for library in _libraries():
            if library in self._set_per_thread:
                before = lowered.get(library)
            elif self._callers == 0:
                before = self._found_by_first.get(library)
            else:
                continue  # another caller still needs the limit
            if before:
                _set_threads(library, before)


one_thread = _Limit()
