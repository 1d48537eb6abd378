"""Growth of time and memory with N, n and J/T, for every route."""

import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import qtm
from benchmarks._tools import DOCS, timed
from qtm._support.plots import COLOURS, figure


def _chain(n: int) -> qtm.Chain:
    return qtm.Chain(1.0, [-2.0] + [0.0] * (n - 1))


def _eigen(method: str, trotter: int = 8, n: int = 4, coupling: float = 1.0) -> Any:
    return qtm.largest_eigenvalue(_chain(n), 1.0 / coupling, trotter, method=method)


def _thermo(method: str, n: int = 4, coupling: float = 0.5) -> Any:
    return qtm.thermodynamics(_chain(n), 1.0 / coupling, method=method)


_SERIES: dict[str, list[tuple[str, Callable[[Any], Any], tuple[float, ...]]]] = {
    "N (su(4), J/T = 1)": [
        ("lattice", lambda x: _eigen("lattice", x), (6, 8, 10, 12, 14)),
        ("bethe", lambda x: _eigen("bethe", x), (8, 32, 128, 512, 2048)),
        ("zeros", lambda x: qtm.zeros(_chain(4), 1.0, x), (8, 32, 128, 512)),
        ("mps", lambda x: _eigen("mps", x), (8, 16, 32)),
    ],
    "n (N = 8 and J/T = 1; f at J/T = 0.5)": [
        ("lattice", lambda x: _eigen("lattice", n=x), (2, 3, 4, 6, 9)),
        ("bethe", lambda x: _thermo("bethe", x), (2, 3, 4, 6, 9)),
        ("zeros", lambda x: qtm.zeros(_chain(x), 1.0, 8), (2, 3, 4, 6, 9)),
        ("mps", lambda x: _eigen("mps", n=x), (2, 3, 4)),
        ("hte", lambda x: _thermo("hte", x), (2, 3, 4, 6, 9)),
        ("nlie", lambda x: _thermo("nlie", x), (2, 3, 4, 6, 9)),
        (
            "T = 0",
            lambda x: qtm.thermodynamics(qtm.Chain(1.0, [0.05 * a for a in range(x)]), 0.0),
            (2, 3, 4, 6, 9),
        ),
    ],
    "J/T (su(4); lattice and mps N = 12, zeros N = 400)": [
        ("lattice", lambda x: _eigen("lattice", 12, coupling=x), (0.1, 0.3, 1, 2, 4)),
        ("bethe", lambda x: _thermo("bethe", coupling=x), (0.1, 1, 3, 10, 30, 100, 1e3, 1e4, 1e6)),
        ("zeros", lambda x: qtm.zeros(_chain(4), 1.0 / x, 400), (0.1, 1, 10, 100)),
        ("mps", lambda x: _eigen("mps", 12, coupling=x), (0.1, 0.3, 1)),
        ("hte", lambda x: _thermo("hte", coupling=x), (0.1, 0.3, 0.7)),
        ("nlie", lambda x: _thermo("nlie", coupling=x), (0.1, 0.3, 1, 2)),
    ],
}


def _peak_megabytes(job: Callable[[], Any]) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure() -> str:
    warnings.simplefilter("ignore", qtm.AccuracyWarning)
    routes = [name for name, _, _ in _SERIES["n (N = 8 and J/T = 1; f at J/T = 0.5)"]]
    with figure([DOCS / "scaling.png"], 2, 3) as grid:
        for top, bottom, (label, series) in zip(grid[:3], grid[3:], _SERIES.items(), strict=True):
            for name, job, sizes in series:
                job(sizes[0])
                style = {"color": COLOURS[routes.index(name)], "label": name, "ms": 3}
                top.loglog(
                    sizes, [timed(partial(job, size), 0.2)[0] for size in sizes], "o-", **style
                )
                bottom.loglog(
                    sizes, [_peak_megabytes(partial(job, size)) for size in sizes], "o-", **style
                )
            top.set(ylabel="time (s)")
            bottom.set(xlabel=label, ylabel="peak of arrays (MB)")
        for axes in grid[1::3]:
            axes.minorticks_off()
            axes.set_xticks((2, 3, 4, 6, 9), list("23469"))
        grid[0].figure.legend(
            *grid[1].get_legend_handles_labels(), loc="outside upper center", ncols=7
        )
    return "![time and memory against N, n and J/T](scaling.png)"
