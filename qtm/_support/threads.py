"""Running jobs in threads, as many at a time as the cores and the memory allow.

Threads gain time only for jobs that release the GIL, as the compiled kernels do.
"""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TypeVar

from qtm._support import machine

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def in_threads(
    job: Callable[[_Item, Callable[[], None]], _Result], items: Sequence[_Item], bytes_each: float
) -> list[_Result]:
    """The results of `job(item, stop_if_cancelled)` for all items, in their order.

    Each running job may take `bytes_each` of memory. Python cannot stop a thread from outside, so a
    long job should often call its second argument. That raises once this function is being left,
    after another job's failure or Ctrl-C.
    """
    cancelled = threading.Event()

    def stop_if_cancelled() -> None:
        if cancelled.is_set():
            raise CancelledError

    if len(items) == 1:
        return [job(items[0], stop_if_cancelled)]
    fitting_in_memory = int(machine.available_memory() / bytes_each)
    pool = ThreadPoolExecutor(max(1, min(machine.threads(), fitting_in_memory)))
    try:
        return list(pool.map(lambda item: job(item, stop_if_cancelled), items))
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)
