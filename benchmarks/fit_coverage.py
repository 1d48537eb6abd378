"""How often the true parameters lie within the fit's uncertainties, on seeded synthetic data."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from qtm._support.machine import cpus
from qtm.reproduce._section import markdown_table
from tests.references.fits import pulls

_NOISES = {None: "the three usual kinds", "chi_t": "constant in χT", "trapped": "a trapped field"}
_FITS = 150
_EXPECTED = {1: "68.3 %", 2: "95.4 %", 3: "99.7 %"}


def measure() -> str:
    rows = [["expected", *_EXPECTED.values()]]
    with ProcessPoolExecutor(cpus()) as pool:
        for noise, name in _NOISES.items():
            found = np.abs(list(pool.map(partial(pulls, noise=noise), range(_FITS))))
            rows.append([name, *(f"{100 * (found < k).mean():.1f} %" for k in _EXPECTED)])
    return markdown_table(
        (f"of {3 * _FITS} parameters", *(f"within {k}σ" for k in _EXPECTED)), rows
    )
