"""Worker processes that do not import the user's script, which would run it again."""

import threading
from collections.abc import Mapping
from multiprocessing import spawn
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

from qtm._support import machine

_ONE_AT_A_TIME = threading.Lock()


class _Worker(SpawnProcess):
    environment: Mapping[str, str]

    def start(self) -> None:
        """multiprocessing has no option for this, so its description of the parent is edited."""

        def without_the_script(name: str) -> dict[str, Any]:
            facts = described(name)
            if name == self.name:  # another thread may be starting a process of the user's
                facts = {key: x for key, x in facts.items() if not key.startswith("init_main")}
            return facts

        with _ONE_AT_A_TIME, machine.environment(self.environment):
            described, spawn.get_preparation_data = spawn.get_preparation_data, without_the_script
            try:
                super().start()
            finally:
                spawn.get_preparation_data = described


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
