import shlex

import numpy as np
import pytest

MU_B, R, CURIE = 0.67171381472, 8.314462618, 0.37514810  # the last for S = ½ and g = 2


class Dimers:
    """Files of isolated dimers from the closed forms, with j_rung = 10 K."""

    def __init__(self, folder):
        self.folder, self.random = folder, np.random.default_rng(0)

    @staticmethod
    def states(t, field, g):
        """⟨Sᶻ⟩, the entropy, and the variances of Sᶻ and of the energy."""
        spin = np.array([0, 1, 0, -1])[:, None]
        energy = np.array([-10, 0, 0, 0])[:, None] - g * MU_B * field * spin
        p = np.exp(-(energy - energy.min(axis=0)) / t)
        p /= p.sum(axis=0)
        spreads = ((p * x * x).sum(0) - (p * x).sum(0) ** 2 for x in (spin, energy))
        return (p * spin).sum(0), -(p * np.log(p)).sum(0), *spreads

    def write(self, name, header, x, y, noise=0.0):
        y = y * (1 + noise * self.random.standard_normal(y.size))
        rows = "".join(f"{a},{b}\n" for a, b in zip(x, y, strict=True))
        (self.folder / name).write_text(f"{header}\n{rows}")
        return self.folder / name

    def chi(self, name="chi.csv", g=2.1, scale=1.0, unit="emu/mol", count=12, noise=0.0):
        t = np.geomspace(2, 60, count)
        chi = scale * CURIE * g * g * self.states(t, 0.0, g)[2] / t
        return self.write(name, f"T (K),chi ({unit})", t, chi, noise)

    def heat(self, name, field, count=12, noise=0.0):
        t = np.geomspace(2, 30, count)
        heat = R * self.states(t, field, 2.1)[3] / t**2
        return self.write(name, "T (K),C (J/mol K)", t, heat, noise)


@pytest.fixture
def dimers(tmp_path):
    return Dimers(tmp_path)


@pytest.fixture
def fit_dimers(cli):
    def run(words, *files, free="j_rung,g"):
        return cli(f"fit --model ladder --j 0 --json --free {free}", *files, *shlex.split(words))

    return run
