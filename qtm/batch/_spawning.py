"""Starting and stopping worker processes, from whatever process the user calls us in.

multiprocessing makes a new process a likeness of its parent: it runs the user's script again, and
takes over the parent's way of starting processes. Our workers need neither, and it has no option
to leave them out, so its description of the parent is edited while a worker starts.
"""

import multiprocessing
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from multiprocessing import connection, spawn
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

from qtm._support import machine

_ONE_AT_A_TIME = threading.Lock()

_NOT_INHERITED = (
    "init_main_from_name",  # these two would run the user's script again
    "init_main_from_path",
    "start_method",  # inside joblib it is "loky", which a process without joblib does not know
)


def is_in_another_pool() -> bool:
    """Whether this process is a worker of a `multiprocessing.Pool`, or of joblib."""
    is_joblibs = multiprocessing.get_start_method(allow_none=True) == "loky"
    return multiprocessing.current_process().daemon or is_joblibs


@contextmanager
def _inheriting_little(worker_name: str) -> Iterator[None]:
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
    """Once one worker has died the pool stops the rest, whose ends then tell nothing."""

    def start(self) -> None:
        with (
            _ONE_AT_A_TIME,
            machine.environment(self.environment),
            _inheriting_little(self.name),
            _allowing_children(),
        ):
            super().start()

    def terminate(self) -> None:
        self.kill()

    def kill(self) -> None:
        has_ended = connection.wait([self.sentinel], timeout=0)
        if not has_ended:
            self.was_stopped_by_us = True
            super().kill()


class Spawner(SpawnContext):
    """`environment` is for the libraries, which read it as the workers import them."""

    def __init__(self, environment: Mapping[str, str]):
        self._environment = environment
        self._workers: list[_Worker] = []

    def Process(self, **settings: Any) -> _Worker:  # type: ignore[override]
        self._workers.append(_Worker(**settings))
        self._workers[-1].environment = self._environment
        return self._workers[-1]

    def kill_all(self) -> None:
        for worker in self._workers:
            if worker.pid is not None:
                worker.kill()

    def unexpected_exit_code(self) -> int | None:
        """Of a worker that ended without our doing; a negative one stands for a signal."""
        for worker in self._workers:
            if worker.exitcode and not worker.was_stopped_by_us:
                return worker.exitcode
        return None
