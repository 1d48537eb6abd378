"""What `hte_coefficients` refuses. Its values are tested in tests/bethe/series."""

import pytest

import qtm


@pytest.mark.parametrize(
    "weights", [[1], [1, -1], [0, 0], [1, "x"], [1, float("nan")], "12", [1, "1/0"]]
)
def test_bad_weights(weights):
    with pytest.raises(qtm.InputError, match="weight"):
        qtm.hte_coefficients(3, weights)
