"""H–T phase diagrams: the specific heat over the plane, exactly and by the paper's series."""

import numpy as np

import qtm
from qtm.batch._pictures import draw_map
from qtm.reproduce._report import Section
from qtm.reproduce._scans import scanner
from qtm.reproduce._theory import (
    ISING_ORBITAL,
    STRONG_MIXED,
    paper_compound,
    paper_order,
    truncated_series,
)

_MODELS = {
    "BPCB": (paper_compound("bpcb"), 20.0, 4.0),
    "Mixed ladder": (STRONG_MIXED, 10.0, 1.6),
    "Spin-orbital model 1": (ISING_ORBITAL, 20.0, 1.6),
}


def write(section: Section) -> None:
    caption = (
        "The specific heat: exact (top), and by the paper's series (bottom; white where it is "
        "negative or above the scale). Triangles mark the critical fields, on which the "
        "crossover ridges close."
    )
    rows = []
    with scanner(section.folder) as scan, section.figure("phase-diagrams", caption, 2, 3) as grid:
        for top, bottom, (title, (model, stop, hottest)) in zip(
            grid[:3], grid[3:], _MODELS.items(), strict=True
        ):
            fields, temperatures = np.linspace(0.0, stop, 81), hottest * np.arange(1, 33) / 32
            found = scan("thermo", model, {"temperature": temperatures, "field": fields}, tol=1e-7)
            heat, order = found["specific_heat"], paper_order(model)
            series = truncated_series(
                model, temperatures[1::2, None], fields[::2], order
            ).specific_heat
            scale = {
                "label": r"$C$ ($k_\mathrm{B}$)",
                "vmin": 0.0,
                "vmax": np.nanmax(heat),
                "cmap": "magma",
            }
            draw_map(top, fields, temperatures, heat, **scale)
            sane = (series > -1e-3) & (series < 1.05 * np.nanmax(heat))
            draw_map(
                bottom, fields[::2], temperatures[1::2], np.where(sane, series, np.nan), **scale
            )
            critical = qtm.critical_fields(model).critical_fields
            for axes, name in ((top, title), (bottom, f"{title}, order {order}")):
                axes.plot(
                    critical,
                    np.zeros(len(critical)),
                    "^",
                    color="limegreen",
                    ms=8,
                    clip_on=False,
                    zorder=5,
                )
                axes.set(title=name, xlabel="$H$ (T)", ylabel="$T$ (K)", ylim=(0.0, hottest))
            rows += [
                (title, t, h, round(heat[i, k], 5))
                for i, t in enumerate(temperatures)
                for k, h in enumerate(fields)
                if not (i % 2 or k % 2)
            ]
            section.equal(f"{title}: points that failed", int((~found.done).sum()), 0)
            section.above(
                f"{title}: the least C + error",
                float(np.nanmin(heat + found["specific_heat_error"])),
                0.0,
            )
            peak = fields[
                np.nanargmax(
                    np.where(fields > 0.5 * sum(critical[-2:]), found["susceptibility"][0], 0.0)
                )
            ]
            section.close(
                f"{title}: the last peak of χ when coldest, against the saturation field (T)",
                peak,
                critical[-1],
                2.0 * fields[1],
            )
    section.table("phase-diagrams", ("model", "T (K)", "H (T)", "C"), rows)
