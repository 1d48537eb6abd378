"""What users pickled with a release opens whole. The files are never rewritten."""

import dataclasses
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import qtm

DATA = Path(__file__).parent / "data"


def stored(release):
    """One object of every class, written by that release."""
    return pickle.loads((DATA / f"results-{release}.pickle").read_bytes())


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_they_open_before_qtm_is_imported(release):
    code = "import pickle, sys; print(len(pickle.load(sys.stdin.buffer)))"
    content = (DATA / f"results-{release}.pickle").read_bytes()
    done = subprocess.run([sys.executable, "-c", code], input=content, capture_output=True)
    assert int(done.stdout) == len(stored(release)), done.stderr


def test_those_of_the_first_release():
    objects = stored("0.1.0")
    assert objects[0] == qtm.compound("bpcb")
    assert all(type(x) is getattr(qtm, type(x).__name__) and repr(x) for x in objects)
    expected = qtm.thermodynamics(objects[0], [1, 2]).to_lab_units()
    np.testing.assert_allclose(
        objects[4].to_lab_units().entropy, expected.entropy, atol=1e-9, rtol=0
    )


@pytest.mark.parametrize("result", stored("0.2.0"), ids=lambda x: type(x).__name__)
def test_those_of_the_second_release(result, pyplot):
    assert type(result) is getattr(qtm, type(result).__name__)
    assert repr(result)
    if dataclasses.is_dataclass(result):
        assert {field.name for field in dataclasses.fields(result)} <= vars(result).keys()
    is_symbolic = isinstance(result, qtm.Series) and isinstance(result.coefficients[0], str)
    if hasattr(result, "plot") and not is_symbolic:
        assert np.ravel(result.plot())[0].has_data()
    if isinstance(result, qtm.TransferOperator):
        vector = np.arange(float(result.shape[0]))
        fresh = qtm.transfer_matrix(qtm.Chain(1, [0, 0.5]), 1, 4)
        np.testing.assert_allclose(result @ vector, fresh @ vector, rtol=1e-14, atol=1e-14)
