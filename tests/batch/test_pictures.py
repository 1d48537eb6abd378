"""The pictures of a sweep."""

import numpy as np

from qtm.batch._pictures import GridData, draw_sweep


def test_an_entry_of_an_array_has_its_unit_and_its_error(pyplot):
    columns = {"gaps_2": np.array([1.0, 2.0]), "gaps_error_2": np.array([0.0, np.inf])}
    units = {"gap": "T", "gaps": "K", "gaps_error": "K"}
    data = GridData({"field": np.array([0.0, 1.0])}, columns, units, np.ones(2, bool))
    (panel,) = draw_sweep(data, ["gaps_2"], None, x=None, at={}, kind=None)
    assert panel.get_ylabel() == "gaps_2 (K)"
    assert "no error bound" in panel.get_legend_handles_labels()[1]
