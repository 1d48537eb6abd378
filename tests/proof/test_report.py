"""The report marks what its own run has proved, and nothing more."""

import numpy as np
import pytest

from qtm.reproduce import _strip_proof
from qtm.reproduce._section import Section
from qtm.reproduce._strip_scan import FIELDS, TEMPERATURES, Family, ladder


@pytest.mark.parametrize(("highest", "cases", "margin"), [(0.2, 3, 0.4), (0.6, 4, -0.1)])
def test_its_checks_and_its_region(tmp_path, monkeypatch, pyplot, highest, cases, margin):
    monkeypatch.setattr(_strip_proof, "_COUPLINGS", (0.0, highest))
    margins = np.where(TEMPERATURES > 4, 0.4, -0.1)[:, None] * np.ones(FIELDS.size)
    family = Family(ladder(2.0), FIELDS, [16] * TEMPERATURES.size, margins, margins, [])
    section = Section(tmp_path)
    proof = _strip_proof.write_proof(section, {"ladder": family})
    assert [check.value for check in section.checks] == [True, cases, margin]
    assert [check.passed for check in section.checks] == [True, cases == 4, margin > 0]

    axes = pyplot.subplots()[1]
    _strip_proof.mark_proved_region(axes, proof)
    assert axes.lines[0].get_ydata().tolist() == [1 / highest] * 2
