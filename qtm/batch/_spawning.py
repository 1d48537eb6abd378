"""Starting and stopping worker processes, from whatever process the user calls us in.

multiprocessing makes a new process resemble its parent: it runs the user's script again, and takes
over the parent's way of starting processes. Our workers need neither. The first would make every
script need a `__main__` guard, and the second fails inside joblib. There is no option to leave them
out, so the description of the parent that a worker receives is edited while that worker starts.

`Spawner` also remembers its workers, so that the engine can kill them, and tell how one was lost.
"""

import multiprocessing
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from multiprocessing import connection, spawn
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

from qtm._support import machine

# Starting a worker changes the state of the whole process for a moment, so threads take turns.
_STARTING = threading.Lock()

_NOT_INHERITED = (
    "init_main_from_name",  # these two would run the user's script again
    "init_main_from_path",
    "start_method",  # inside joblib it is "loky", which a process without joblib does not know
)


def is_in_another_pool() -> bool:
    """Whether this process is a worker of a `multiprocessing.Pool`, or of joblib."""
    is_in_joblib = multiprocessing.get_start_method(allow_none=True) == "loky"
    return multiprocessing.current_process().daemon or is_in_joblib


@contextmanager
def _without_inheritance(worker_name: str) -> Iterator[None]:
    """Hide `_NOT_INHERITED` from the process of this name, and from no other."""
    describe_parent = spawn.get_preparation_data

    def describe_less(name: str) -> dict[str, Any]:
        facts = describe_parent(name)
        if name != worker_name:  # another thread is starting a process of the user's
            return facts
        return {key: fact for key, fact in facts.items() if key not in _NOT_INHERITED}

    spawn.get_preparation_data = describe_less
    try:
        yield
    finally:
        spawn.get_preparation_data = describe_parent


@contextmanager
def _allowing_children() -> Iterator[None]:
    """A daemon, such as a worker of a `multiprocessing.Pool`, may not start processes.

    That rule is there to prevent orphans. Our workers end by themselves when their parent does.
    """
    parent = multiprocessing.current_process()
    if not parent.daemon:
        yield
        return
    parent.daemon = False
    try:
        yield
    finally:
        parent.daemon = True


class _Worker(SpawnProcess):
    environment: Mapping[str, str]
    was_stopped_by_us = False
    """Once one worker has died the rest are stopped, and their exit codes are not the cause."""

    def start(self) -> None:
        with (
            _STARTING,
            machine.environment(self.environment),
            _without_inheritance(self.name),
            _allowing_children(),
        ):
            super().start()

    def terminate(self) -> None:
        """A broken pool stops its workers by this method, which must leave the same record."""
        self.kill()

    def kill(self) -> None:
        has_ended = connection.wait([self.sentinel], timeout=0)
        if not has_ended:
            self.was_stopped_by_us = True
            super().kill()


class Spawner(SpawnContext):
    """The `mp_context` of a process pool, whose workers start with `environment` set.

    BLAS and Numba read their numbers of threads from it, as the worker imports them.
    """

    def __init__(self, environment: Mapping[str, str]):
        self._environment = environment
        self._workers: list[_Worker] = []

    def Process(self, **settings: Any) -> _Worker:  # type: ignore[override]
        worker = _Worker(**settings)
        worker.environment = self._environment
        self._workers.append(worker)
        return worker

    def kill_all(self) -> None:
        for worker in self._workers:
            has_started = worker.pid is not None
            if has_started:
                worker.kill()

    def unexpected_exit_code(self) -> int | None:
        """The code of a worker that ended without our doing. A code -k stands for the signal k."""
        for worker in self._workers:
            if worker.exitcode and not worker.was_stopped_by_us:
                return worker.exitcode
        return None
