"""H–T phase diagrams: the specific heat over the plane, exactly and by the paper's series."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.patches import Patch

import qtm
from qtm._support.plots import COLOURS
from qtm.reproduce._panels import mark_fields
from qtm.reproduce._paper import (
    ISING_ORBITAL,
    STRONG_MIXED,
    paper_compound,
    paper_order,
    truncated_series,
)
from qtm.reproduce._scans import Scan, scanner
from qtm.reproduce._section import Section


class _Diagram(NamedTuple):
    title: str
    model: qtm.Model
    highest_field: float
    highest_temperature: float


_DIAGRAMS = (
    _Diagram("BPCB", paper_compound("bpcb"), 20.0, 4.0),
    _Diagram("Mixed ladder", STRONG_MIXED, 10.0, 1.6),
    _Diagram("Spin-orbital model 1", ISING_ORBITAL, 20.0, 1.6),
)
# A diverging series leaves the scale of C in both directions.
_NEGATIVE, _TOO_LARGE = "0.65", COLOURS[6]
_SCALE = {
    "levels": np.append(-0.005, np.arange(1, 41) * 0.025),
    "cmap": colormaps["magma"].with_extremes(under=_NEGATIVE, over=_TOO_LARGE),
    "extend": "both",
}


def write(section: Section) -> None:
    """One figure, with a column for each model."""
    caption = (
        "The specific heat: (a to c) exact, and (d to f) by the paper's series. The crossover "
        "ridges close on the critical fields."
    )
    with (
        scanner(section.folder) as scan,
        section.figure("phase-diagrams", caption, 2, 3, (3.8, 3.1)) as grid,
    ):
        for diagram, column in zip(_DIAGRAMS, grid.reshape(2, 3).T, strict=True):
            contours = _draw_and_check(section, scan, diagram, *column)
        figure = grid[0].figure
        figure.colorbar(
            contours, ax=grid, label=r"$C$ ($k_\mathrm{B}$)", aspect=35, ticks=np.arange(6) / 5
        )
        off_scale = [
            Patch(color=_NEGATIVE, label="negative"),
            Patch(color=_TOO_LARGE, label="above the scale"),
        ]
        figure.legend(handles=[*grid[0].lines, *off_scale], loc="outside lower center", ncols=3)


def _draw_and_check(section: Section, scan: Scan, diagram: _Diagram, top: Any, bottom: Any) -> Any:
    """Draw the exact map above that of the series, and return contours for the colour bar."""
    title, model = diagram.title, diagram.model
    fields = np.linspace(0.0, diagram.highest_field, 161)
    temperatures = diagram.highest_temperature * np.linspace(0.2, 1.0, 28) ** 2
    exact = scan("thermo", model, {"temperature": temperatures, "field": fields}, tol=1e-7)
    order = paper_order(model)
    series = truncated_series(model, temperatures[:, None], fields, order)
    critical = qtm.critical_fields(model).critical_fields
    for axes, name, heat in (
        (top, title, exact["specific_heat"]),
        (bottom, f"{title}, order {order}", series.specific_heat),
    ):
        contours = section.contours(axes, fields, temperatures, heat, **_SCALE)
        mark_fields(axes, critical)
        axes.set(title=name, xlabel="$H$ (T)", ylabel="$T$ (K)")

    section.check_equal(f"{title}: points that failed", int((~exact.done).sum()), 0)
    least_heat = np.nanmin(exact["specific_heat"] + exact["specific_heat_error"])
    section.check_above(f"{title}: the least C + error", float(least_heat), 0.0)
    is_near_saturation = fields > 0.5 * sum(critical[-2:])
    coldest_chi = np.where(is_near_saturation, exact["susceptibility"][0], 0.0)
    section.check_close(
        f"{title}: the last peak of χ when coldest, against the saturation field (T)",
        fields[np.nanargmax(coldest_chi)],
        critical[-1],
        within=0.025 * diagram.highest_field,  # four steps of the grid
    )
    return contours
