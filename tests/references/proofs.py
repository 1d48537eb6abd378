"""Small proofs, and the true solution that their enclosures must hold, from the Bethe roots."""

from functools import cache, partial

import numpy as np

import qtm
from bethe.proof._search import prove_points, setting_for, slabs
from bethe.proof.trusted._cover import checked
from bethe.proof.trusted._setting import Box


@cache
def searched(n, end, min_trotter):
    """The setting and its slabs, before the checks of the cover."""
    setting = setting_for(n, end, min_trotter, 0.5)
    return setting, list(slabs(setting, map, lambda _: None))


def reached(setting, all_slabs):
    return [slab.end for slab in checked(setting, all_slabs, partial(prove_points, setting, map))]


def characters(levels):
    return np.poly(-np.exp(-np.array(levels)))


def point_of(coupling, trotter, levels):
    q = characters(levels)
    coordinates = (coupling, 2 / trotter, *(q[2:] / q[1:-1] / q[1]).tolist())
    return Box(coordinates, coordinates)


def true_g(coupling, trotter, levels, terms):
    """g = P_{n-1}/r_{n-1}, as a column, from T̃^(n-1)_1 on a circle around its pole."""
    n, q = len(levels), characters(levels)
    y = 0.4 * np.exp(2j * np.pi * (np.arange(256) + 0.5) / 256)
    x = n / 2 - coupling / trotter + y
    values = qtm.t_function(qtm.Chain(coupling, levels), 1.0, trotter, 1j * x, n - 1).value
    powers = y ** np.arange(1, terms + 1)[:, None]
    return (powers @ values / y.size * q[1] / q[n]).real[:, None]
