"""The search for the leading state, at the points where its path or its branches are hard."""

import numpy as np
import pytest

import qtm


def test_the_edge_of_a_band_needs_more_sites():
    """The rate is smooth in the gap, on the scale of T."""
    model = qtm.Chain(1, [0, 4], [0, 1], mu_b=1)
    found = qtm.correlation(model, 0.04, 0.004 * np.arange(-2, 3), sector=[0, 0])
    assert (found.error < 1e-6 * found.correlation_length).all()
    assert abs(np.diff(found.correlation_length, 4)[0]) < 1e-5


@pytest.mark.parametrize("temperature", [1e4, 1e8])
def test_equal_levels_at_high_temperature(temperature):
    found = qtm.correlation(qtm.Chain(1, [0] * 4), temperature)
    for part in found.sectors[:2]:
        rate = np.log(4 * temperature)
        assert 1 / part.correlation_length == pytest.approx(rate, abs=1 / temperature, rel=0)


@pytest.mark.parametrize("level", [1e8, 1e10, 1e50])
def test_a_level_far_out_of_reach(level):
    found = qtm.correlation(qtm.Chain(1, [0, level]), 1)
    assert found.correlation_length == pytest.approx(
        1 / np.arccosh(level / 2 - 1), abs=found.error, rel=0
    )


def test_the_branches_of_a_high_level_are_told_apart():
    assert qtm.correlation(qtm.Chain(0.4, [0, 0, 0, 2e4]), 1, sector=[1, 0, 0, -1]).established


@pytest.mark.parametrize(
    "model",
    [qtm.Chain(0.175, [0.3, 0, 31.9]), qtm.Chain(5, [0, 19.5, 60])],
    ids=["at high T", "beside a sea that opens"],
)
def test_a_further_branch_leads_in_the_limit_too(model):
    sector, sizes = [1, 0, -1], np.array([120, 160, 200])
    finite = [qtm.correlation_length(model, 1, n, method="bethe", sector=sector) for n in sizes]
    limit = np.polyfit((80 / sizes) ** 2, [1 / part.correlation_length for part in finite], 2)[-1]
    found = qtm.correlation(model, 1, sector=sector)
    assert 1 / found.correlation_length == pytest.approx(limit, abs=1e-4, rel=0)
