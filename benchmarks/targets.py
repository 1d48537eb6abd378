"""The speed targets of the Bethe routes, the series, the fit and start-up."""

import tempfile
from functools import partial

import numpy as np

import qtm
from benchmarks._tools import CHAIN, DOCS, against, command, duration, timed
from bethe.roots.excited._search import _log_largest_eigenvalue
from bethe.series._sums import series_coefficients
from qtm.reproduce._section import markdown_table


def _correlation(model: qtm.Model, temperature: float, sector: tuple[int, ...]) -> None:
    _log_largest_eigenvalue.cache_clear()  # or a repeated run would find Λ₁ done
    qtm.correlation(model, temperature, sector=sector)


def measure() -> str:
    separated = qtm.Chain(1.0, [-2.0, -1.0, 0.0, 0.5], [1.0, 0.0, -1.0, 2.0])
    b5i2at = qtm.compound("b5i2at", mu_b=0.672)
    data = [qtm.read_measurement(path) for path in sorted(DOCS.parent.glob("examples/synthetic-*"))]
    free = ["j", "j_rung", "g"]
    jobs = [
        *(
            (
                f"{name} levels, J/T = {coupling}",
                partial(qtm.thermodynamics, model, 1 / value),
                target,
            )
            for name, model, target in (
                ("separated", separated, 0.1),
                ("equal", qtm.Ladder(1.0, 0.0), 2.0),
            )
            for coupling, value in (("100", 1e2), ("10⁴", 1e4), ("10⁶", 1e6))
        ),
        *(
            (
                f"ξ of {name}, sector {','.join(map(str, sector))}, J/T = {coupling}",
                partial(_correlation, model, 1 / coupling, sector),
                target,
            )
            for name, model, sector in (
                ("separated levels", separated, (1, -1, 0, 0)),
                ("separated levels", separated, (0, 0, 0, 0)),
                ("equal levels", qtm.Ladder(1.0, 0.0), (0, 0, 0, 0)),
                ("six levels 0.1 J apart", qtm.Chain(1.0, 0.1 * np.arange(6)), (0,) * 6),
            )
            for coupling, target in ((10, 1.0), (100, 30.0))
        ),
        ("ring of equal levels, L = 1000", partial(qtm.ring, qtm.Ladder(1.0, 0.0), 1000), 5.0),
        ("ring with three seas, L = 1000", partial(qtm.ring, qtm.Ladder(1.0, 0.5), 1000, 0.1), 5.0),
        ("roots, N = 200, J/T = 10", partial(qtm.bethe_roots, CHAIN, 0.1, 200), 0.3),
        ("zeros and their count, N = 1000, J/T = 100", partial(qtm.zeros, CHAIN, 0.01, 1000), 30.0),
        (
            "certificate, Appendix C at 9 T",
            partial(qtm.zeros, b5i2at, 1.59, 12, 9.0, certify=True),
            5.0,
        ),
        ("certificate, N = 64, J/T = 1", partial(qtm.zeros, CHAIN, 1.0, 64, certify=True), 120.0),
        (
            "series to order 100, weights (e², 1, 1, 1) in balls",
            partial(series_coefficients, np.array([2.0, 0, 0, 0]), 100),
            5.0,
        ),
        (
            "series to order 100, exact, weights (7.389, 1, 1, 1)",
            partial(qtm.hte_coefficients, 100, ["7.389", 1, 1, 1]),
            5.0,
        ),
        ("symbolic series to order 20, every su(n)", partial(qtm.hte_coefficients, 20), 30.0),
        (
            "fit of 300 points and 3 parameters, no starting values",
            partial(qtm.fit_model, data, qtm.Ladder(0.0, 1.0), free, search=free),
            3.0,
        ),
    ]
    rows = [against(name, timed(job)[0], target) for name, job, target in jobs]
    rows.append(against("`qtm --help`", min(command("--help") for _ in range(3)), 0.3))
    starts = []
    for words in (
        "thermo --compound bpcb -T 1",
        "eigen --compound bpcb -T 1 -N 8",
        "zeros --compound bpcb -T 1 -N 8",
        "hte --symbolic",
    ):
        with tempfile.TemporaryDirectory() as cache:
            starts.append(
                (
                    f"`qtm {words}`",
                    *(duration(command(words, NUMBA_CACHE_DIR=cache)) for _ in range(2)),
                )
            )
    return "\n\n".join(
        [
            markdown_table(("job", "time", "target", "time/target"), rows),
            markdown_table(("whole command", "first run (compiles)", "later runs"), starts),
        ]
    )
