"""How far the series reaches: isolated rungs, and the paper's table of truncation errors."""

import numpy as np

import qtm
from qtm.reproduce._panels import Panel, draw_panels
from qtm.reproduce._paper import paper_compound, truncated_series
from qtm.reproduce._section import Section

# The paper's errors of χ in per cent, for two orders at these temperatures. It takes the series of
# order 9 for exact.
_TEMPERATURES = (2.0, 5.0, 10.0, 50.0)
_PRINTED = {3: (7.33, 0.122, 3.288e-4, 9.2e-7), 5: (0.56, 1.47e-3, 3.8e-6, 5.2e-10)}
_PAPERS_REFERENCE_ORDER = 9


def write(section: Section) -> None:
    _draw_dimer_comparison(section)
    _write_truncation_errors(section)


def _draw_dimer_comparison(section: Section) -> None:
    fields = np.linspace(0.0, 22.0, 100)
    panels = [
        Panel(title, paper_compound("bpcb"), "magnetization", (0.7, 1.75, 3.31), fields, order)
        for title, order in (("Isolated rungs (order 0)", 0), ("Series to order 5", 5))
    ]
    caption = "BPCB, and the series cut at two orders (the paper's Figure 11)."
    draw_panels(section, "dimer-comparison", caption, panels, columns=2)


def _write_truncation_errors(section: Section) -> None:
    """The paper's table, ours by its recipe, and ours against the Bethe ansatz."""
    model = paper_compound("cuhpcl")
    exact = qtm.thermodynamics(model, _TEMPERATURES, tol=1e-12).susceptibility
    reference = truncated_series(model, _TEMPERATURES, 0.0, _PAPERS_REFERENCE_ORDER).susceptibility
    section.text("The error of χ for Cu(Hp)Cl when the series is cut, in per cent:")
    rows = []
    for order, printed in _PRINTED.items():
        chi = truncated_series(model, _TEMPERATURES, 0.0, order).susceptibility
        against_series = 100.0 * np.abs(chi / reference - 1.0)
        against_exact = 100.0 * np.abs(chi / exact - 1.0)
        for k, temperature in enumerate(_TEMPERATURES):
            # A smaller difference is within the exact value's own error.
            true_error = f"{against_exact[k]:.3g}" if against_exact[k] > 1e-8 else "< 1e-8"
            rows.append((order, temperature, printed[k], f"{against_series[k]:.3g}", true_error))
            name = f"order {order} at {temperature:g} K: ours over the paper's"
            section.check_close(name, against_series[k] / printed[k], 1.0, within=0.15)
    header = (
        "order",
        "T (K)",
        "paper, against order 9",
        "ours, against order 9",
        "against the exact χ",
    )
    section.table("truncation", header, rows, show=True)
