"""The report's check of the thresholds of §7.2."""

import math
from dataclasses import replace

import numpy as np

from qtm.reproduce import _plateaux
from qtm.reproduce._section import Section


def test_the_report_finds_the_spin_orbital_thresholds(tmp_path):
    section = Section(tmp_path)
    _plateaux._check_spin_orbital_thresholds(section)
    found = [check.value for check in section.checks]
    np.testing.assert_allclose(found, [4 * math.log(2), 2 * math.log(2)], atol=1e-8, rtol=0)
    assert all(check.passed for check in section.checks)


def test_the_check_fails_for_a_slightly_different_model(tmp_path, monkeypatch):
    monkeypatch.setattr(_plateaux, "ISING_ORBITAL", replace(_plateaux.ISING_ORBITAL, delta=1e-3))
    section = Section(tmp_path)
    _plateaux._check_spin_orbital_thresholds(section)
    assert [check.passed for check in section.checks] == [False, True]
