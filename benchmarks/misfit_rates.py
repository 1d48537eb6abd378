"""How often a fit warns of a misfit when there is none, and when there is one."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from qtm._support.machine import cpus
from qtm.reproduce._section import markdown_table
from tests.references.fits import is_warned

FAULTS = {
    "none": "none",
    "none in two": "none, with M(H)",
    "none near zero": "none, with M(H) from 1 Oe",
    "none in chi_t": "none, as χT",
    "bad point": "one point off by 20 % of the largest",
    "impurity": "0.02 free spins",
    "mass": "M(H) 3 % too large",
}
_FIRST_SEED = 1_000_000  # the test was chosen on smaller seeds


def measure() -> str:
    rows = []
    with ProcessPoolExecutor(cpus()) as pool:
        for points in (10, 15, 25, 60):
            rows.append([str(points)])
            for fault in FAULTS:
                count = 400 if fault.startswith("none") else 100
                seeds = range(_FIRST_SEED + 1000 * points, _FIRST_SEED + 1000 * points + count)
                warned = pool.map(partial(is_warned, fault, points), seeds, chunksize=10)
                rows[-1].append(f"{100 * np.mean(list(warned)):.1f} %")
    return markdown_table(("points a curve", *FAULTS.values()), rows)
