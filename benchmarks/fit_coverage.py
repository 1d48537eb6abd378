"""How often the true parameters lie within the fit's uncertainties, on seeded synthetic data."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from qtm._support.machine import cpus
from qtm.reproduce._section import markdown_table
from tests.references.fits import pulls


def measure() -> str:
    with ProcessPoolExecutor(cpus()) as pool:
        found = np.abs(list(pool.map(pulls, range(150))))
    expected = {1: 68.3, 2: 95.4, 3: 99.7}
    rows = [
        (f"{k}σ", f"{100 * (found < k).mean():.1f} %", f"{share} %")
        for k, share in expected.items()
    ]
    return markdown_table(("within", f"of {found.size} parameters", "expected"), rows)
