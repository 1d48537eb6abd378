import json
import os
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from qtm._support.bethe_calls import use_cached_kernels
from qtm.cli._main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
use_cached_kernels()  # some tests call bethe directly


@pytest.fixture(autouse=True)
def outside_any_job(monkeypatch):
    """The tests set the variables of Slurm and of threads that they need."""
    for name in list(os.environ):
        if name.startswith("SLURM_") or name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
            monkeypatch.delenv(name)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def cli(capsys):
    """Runs `qtm` in this process: words in one string, then any that may hold spaces."""

    def run(words, *more):
        status = main([*words.split(), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def pyplot():
    """Without a window, and with its figures closed afterwards."""
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    yield pyplot
    pyplot.close("all")
