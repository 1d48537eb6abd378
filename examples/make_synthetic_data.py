"""Write the SYNTHETIC files of the worked fit: exact curves plus seeded noise, not measurements."""

from pathlib import Path

import numpy as np

import qtm

TRUE = qtm.Ladder(j=1.2, j_rung=15.4, g=2.13)
EMU_PER_MOLE = 0.5584939  # for one μ_B/T a rung
NOTE = "SYNTHETIC data, not a measurement: ladder with j = 1.2 K, j_rung = 15.4 K, g = 2.13"

random, here = np.random.default_rng(1), Path(__file__).parent

temperature = np.geomspace(1.8, 200.0, 150)
chi = EMU_PER_MOLE * qtm.thermodynamics(TRUE, temperature, 0.1).magnetization / 0.1
chi += random.normal(0.0, 2e-4, chi.size)
header = f"# {NOTE}\nT (K),H (Oe),chi (emu/mol)"
table = np.column_stack([temperature, np.full(chi.size, 1000.0), chi])
np.savetxt(here / "synthetic-chi.csv", table, "%.6g", ",", header=header, comments="")

field = np.linspace(0.1, 18.0, 150)
moment = qtm.thermodynamics(TRUE, 0.7, field).magnetization + random.normal(0.0, 0.01, field.size)
header = f"# {NOTE}\nT (K) H (T) M (muB) error"
table = np.column_stack([np.full(field.size, 0.7), field, moment, np.full(field.size, 0.01)])
np.savetxt(here / "synthetic-mh.dat", table, "%.6g", header=header, comments="")
