import pytest

from qtm.batch._sweep import parse_sweep
from tests.batch.in_process import run_in_process


@pytest.fixture
def fill():
    """`fill(folder, text)` computes a sweep file's text in this process, and returns the store."""
    return lambda folder, text, reuse=None: run_in_process(parse_sweep(text), folder, reuse)
