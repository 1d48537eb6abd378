"""`qtm.ring`: its limits, its refusals and its command. tests/bethe/ring checks the states."""

from itertools import product

import numpy as np
import pytest

import qtm


@pytest.mark.parametrize(
    ("model", "field"), [(qtm.Ladder(1, 1), 0.3), (qtm.MixedLadder(1, 1), 0.4)]
)
def test_a_long_ring_tends_to_the_infinite_chain(model, field):
    found, chain = qtm.ring(model, 150, field), qtm.thermodynamics(model, 0, field)
    assert found.energy / 150 == pytest.approx(chain.energy, abs=10 / 150**2, rel=0)
    np.testing.assert_allclose(np.divide(found.filling, 150), chain.populations, atol=0.01, rtol=0)


def test_levels_out_of_reach_and_extreme_couplings():
    for j, unit in product((1e-200, 1.0), (1.0, 1e50)):
        found = qtm.ring(qtm.Chain(j * unit, [1e14 * unit, 0, 0]), 4)
        assert found.filling == (0, 2, 2)
        assert found.energy == pytest.approx(-2 * j * unit, abs=0, rel=1e-13)
    assert qtm.ring(qtm.Chain(0, [1, -2]), 5).energy == -10


@pytest.mark.parametrize(
    ("length", "filling", "message"),
    [
        (1, None, "from 2 to 2000"),
        (2001, None, "from 2 to 2000"),
        (4.5, None, "whole number"),
        (2000, None, "\\d+ Bethe roots.*up to 1200"),
        (6, [3, 3], "list of 6 whole numbers"),
        (6, dict.fromkeys(range(6), 1), "list of 6"),
        (6, np.array(6), "list of 6"),
        (6, [7, -1, 0, 0, 0, 0], "each entry"),
        (6, [1, 1, 1, 1, 1, 0], "adds up to 5"),
    ],
)
def test_refusals(length, filling, message):
    with pytest.raises(qtm.InputError, match=message):
        qtm.ring(qtm.Chain(1, [0] * 6), length, filling=filling)


def test_the_command(cli, tmp_path):
    words = "ring --model chain --j 1 --levels 0,0.25 -L 4"
    found = cli(words, "--filling", "2,2", "--json", "--plot", tmp_path / "ring.png").json
    assert found["energy"] == pytest.approx(-1.5, abs=1e-13, rel=0)
    np.testing.assert_allclose(found["roots"], [[-(12**-0.5), 12**-0.5]], atol=1e-13, rtol=0)
    assert (found["filling"], found["momentum"]) == ([2, 2], 0)
    assert found["quantum_numbers"] == [[-0.5, 0.5]]
    assert found["residual"] < 1e-13
    assert (tmp_path / "ring.png").stat().st_size > 5000
    assert "-1.5000000" in cli(words).out
    assert "--filling adds up to 3" in cli(words, "--filling", "2,1").err
