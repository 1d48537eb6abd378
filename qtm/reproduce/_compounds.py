"""χ, M, C and S of the compounds in the paper's sections 5 and 6."""

import math

import numpy as np

import qtm
from qtm._support.units import GAS_CONSTANT
from qtm.reproduce._report import Section
from qtm.reproduce._theory import (
    LINES,
    Panel,
    draw_panels,
    fields_through_transitions,
    paper_compound,
)


def write(section: Section) -> None:
    names = ("b5i2at", "cuhpcl", "bpcb", "bip-bno", "cucon", "pnnbno")
    b5, cuhpcl, bpcb, bip, cucon, pnn = map(paper_compound, names)
    warm, cold = np.linspace(0.5, 50.0, 120), np.linspace(0.2, 14.0, 100)
    draw_panels(
        section,
        "susceptibility",
        f"The susceptibility per rung. {LINES}",
        3,
        [
            Panel("B5i2aT", b5, "susceptibility", warm, (1.0,)),
            Panel("Cu(Hp)Cl", cuhpcl, "susceptibility", warm, (0.0,)),
            Panel("BPCB", bpcb, "susceptibility", warm, (0.0,)),
            Panel("BIP-BNO", bip, "susceptibility", 6.0 * warm, (0.0,)),
            Panel("CuCON", cucon, "susceptibility", 16.0 * warm, (0.0,)),
            Panel("PNNBNO", pnn, "chi_t", np.geomspace(0.2, 300.0, 100), (0.0,)),
        ],
    )
    draw_panels(
        section,
        "magnetization",
        f"The magnetization per rung. {LINES}",
        3,
        [
            Panel(
                title, model, "magnetization", temperatures, fields_through_transitions(model, stop)
            )
            for title, model, temperatures, stop in (
                ("B5i2aT", b5, (0.0, 0.4, 1.59, 4.35), 16.0),
                ("Cu(Hp)Cl", cuhpcl, (0.0, 0.42, 1.6, 4.04, 12.3), 20.0),
                ("BPCB", bpcb, (0.0, 0.7, 1.75, 3.31), 22.0),
                ("BIP-BNO", bip, (0.0, 10.0, 30.0), 120.0),
                ("CuCON", cucon, (0.0, 20.0, 80.0), 550.0),
                ("PNNBNO", pnn, (0.0, 5.0, 30.0), 350.0),
            )
        ],
    )
    caption = f"{LINES} The paper's second peak of C at 6 T near 1 K is the series failing."
    draw_panels(
        section,
        "heat-and-entropy",
        caption,
        2,
        [
            Panel("Cu(Hp)Cl", cuhpcl, "specific_heat", cold, (0.0, 2.0, 4.0, 6.0)),
            Panel("Cu(Hp)Cl", cuhpcl, "entropy", cold, (0.0, 4.0, 6.0)),
            Panel("PNNBNO", pnn, "entropy", np.geomspace(0.2, 300.0, 100), (0.0,)),
            Panel(
                "B5i2aT",
                b5,
                "rung_correlation",
                (0.0, 0.4, 1.59, 4.35),
                fields_through_transitions(b5, 16.0),
            ),
        ],
    )

    for title, model, peak, within in (
        ("B5i2aT", b5, 8.1, 0.3),
        ("Cu(Hp)Cl", cuhpcl, 8.0, 0.5),
        ("BPCB", bpcb, 8.0, 0.5),
        ("BIP-BNO", bip, 45.0, 2.5),
    ):
        temperatures = peak * np.linspace(0.8, 1.2, 81)
        found = temperatures[qtm.thermodynamics(model, temperatures).susceptibility.argmax()]
        section.close(f"temperature of the peak of χ, {title} (K)", found, peak, within)
    entropy = GAS_CONSTANT * qtm.thermodynamics(pnn, 20.0).entropy
    section.close(
        "entropy of PNNBNO at 20 K against R ln 2 (J/(mol K))",
        entropy,
        GAS_CONSTANT * math.log(2.0),
        0.01,
    )
    # Three kinds of free magnon: f = 3(J∥ - J⊥)/4 - 3T e^{-J⊥/T} e^{2β} I₀(2β), to first order in
    # their density of 10⁻⁵.
    t, beta = 40.0, 10.0 / 40.0
    magnons = 3.0 * t * math.exp(2.0 * beta - 520.0 / t) * float(np.i0(2.0 * beta))
    section.close(
        "f of CuCON at 40 K below the singlets' 3(J∥ − J⊥)/4, over that of free magnons",
        (0.75 * (10.0 - 520.0) - qtm.thermodynamics(cucon, t).free_energy) / magnons,
        1.0,
        2e-5,
    )
