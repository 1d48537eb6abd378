"""How often a fit warns of a misfit when there is none, and when there is one."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import qtm
from benchmarks.fit_coverage import synthetic
from qtm._support.machine import cpus
from qtm.reproduce._report import markdown_table

FAULTS = {
    "none": "none",
    "none in two": "none, with M(H)",
    "impurity": "0.02 free spins",
    "mass": "M(H) 3 % too large",
}
_FIRST_SEED = 1_000_000  # the test was chosen on smaller seeds


def is_warned(fault: str, points: int, seed: int) -> bool:
    """Isolated dimers, since the test does not depend on the model and these cost nothing."""
    random, noise = np.random.default_rng(seed), ("stated", "absolute", "relative")[seed % 3]
    true = qtm.Ladder(0.0, random.uniform(8.0, 14.0), g=random.uniform(2.0, 2.2))
    t, impurity = np.geomspace(2.0, 80.0, points), 0.02 * (fault == "impurity")
    data = [synthetic(true, "susceptibility", t, 0.0, random, noise, impurity=impurity)]
    if fault in ("none in two", "mass"):
        fields = np.linspace(3.0, 16.0, points)
        data.append(synthetic(true, "magnetization", 2.0, fields, random, noise))
        data[1].curves[0].value[:] *= 1.03 if fault == "mass" else 1.0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qtm.AccuracyWarning)
        return bool(qtm.fit_model(data, qtm.Ladder(0.0, 11.0, g=2.1), ["j_rung", "g"]).warnings)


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
