"""The plateaux of the mixed ladder and of the spin-orbital models (sections 6 and 7)."""

import numpy as np

import qtm
from qtm.reproduce._report import Section
from qtm.reproduce._theory import (
    ISING_ORBITAL,
    LINES,
    PAPER_MU_B,
    SPLIT_ORBITAL,
    STRONG_MIXED,
    WEAK_MIXED,
    Panel,
    draw_panels,
    fields_through_transitions,
)


def write(section: Section) -> None:
    strong, weak, warm = r"$J_\perp = 6$ K", r"$J_\perp = 1.3$ K", np.linspace(0.05, 10.0, 120)
    caption = f"The mixed ladder with J∥ = 0.4 K, gs = 2.22 and gt = 2.09. {LINES}"
    draw_panels(
        section,
        "mixed-ladder",
        caption,
        2,
        [
            Panel(
                strong,
                STRONG_MIXED,
                "magnetization",
                (0.0, 0.6),
                fields_through_transitions(STRONG_MIXED, 10.0),
            ),
            Panel(
                weak,
                WEAK_MIXED,
                "magnetization",
                (0.0, 0.6),
                fields_through_transitions(WEAK_MIXED, 3.5),
            ),
            Panel(strong, STRONG_MIXED, "susceptibility", warm, (0.0,)),
            Panel(weak, WEAK_MIXED, "susceptibility", warm, (0.0,)),
        ],
    )
    caption = (
        "The spin-orbital models with J = 0.4 K, gs = 2 and gt = 1: the total, spin and orbital "
        f"moments. {LINES}"
    )
    draw_panels(
        section,
        "spin-orbital",
        caption,
        3,
        [
            Panel(title, model, quantity, (0.0, 0.6), fields_through_transitions(model, 20.0))
            for title, model in (
                ("$J_z = 18$ K", ISING_ORBITAL),
                (r"$\Delta_z = 8$ K", SPLIT_ORBITAL),
            )
            for quantity in ("magnetization", "moment_s", "moment_t")
        ],
    )

    j = 0.4
    for name, model, expected, within in (
        ("mixed ladder", STRONG_MIXED, (1.05197, 5.16528, 7.40100), 5e-6),
        ("weak-rung mixed ladder", WEAK_MIXED, (0.6056, 0.7140), 5e-5),
        (
            "spin-orbital model 1",
            ISING_ORBITAL,
            np.array([4 * j, 9.0 - 4 * j, 9.0 + 4 * j]) / PAPER_MU_B,
            1e-9,
        ),
        (
            "spin-orbital model 2",
            SPLIT_ORBITAL,
            np.array([2 * j, 8.0 - 4 * j, 8.0 + 4 * j]) / PAPER_MU_B,
            1e-9,
        ),
    ):
        found = qtm.critical_fields(model).critical_fields
        section.equal(f"{name}: number of critical fields", len(found), 3)
        for k, (field, value) in enumerate(zip(found, expected, strict=False), 1):
            section.close(f"{name}, H_c{k} (T)", field, value, within)
    section.close(
        "plateau of spin-orbital model 1, (gs − gt)/2",
        qtm.thermodynamics(ISING_ORBITAL, 0.0, 6.0).magnetization,
        0.5,
        1e-12,
    )
