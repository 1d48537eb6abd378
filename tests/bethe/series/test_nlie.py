"""The NLIE at a finite N, against the lattice and the Bethe roots."""

import pytest

import qtm


@pytest.mark.parametrize(
    ("model", "temperature", "trotter"),
    [
        (qtm.Chain(1, [-2, 0, 0, 0]), 1.0, 8),
        (qtm.Chain(1, [0, 0.3]), 4.0, 2),
        (qtm.Chain(-1, [0.2, 0, 1e4]), 0.8, 10),
        (qtm.MixedLadder(0.4, 1.3), 1.0, 4),
        (qtm.Chain(1, [-200, -199.5]), 1.0, 8),
        (qtm.Chain(1, [800, 800.5]), 1.0, 8),
    ],
)
def test_the_nlie_at_finite_n_meets_the_lattice(model, temperature, trotter):
    nlie, lattice = (
        qtm.largest_eigenvalue(model, temperature, trotter, 0.7, method=method)
        for method in ("nlie", "lattice")
    )
    assert abs(nlie.log_eigenvalue - lattice.log_eigenvalue) <= nlie.error + lattice.error < 1e-10


@pytest.mark.parametrize(
    ("model", "trotter"),
    [
        (qtm.Ladder(4, 2), 32),
        (qtm.Chain(6, [0, 0, 0]), 36),
        (qtm.Chain(-6, [0, 0]), 36),
        (qtm.Chain(6, [0, 20]), 1000),
    ],
)
def test_the_nlie_at_the_corners_of_its_range(model, trotter):
    nlie, roots = (
        qtm.largest_eigenvalue(model, 1, trotter, method=method) for method in ("nlie", "bethe")
    )
    assert abs(nlie.log_eigenvalue - roots.log_eigenvalue) <= nlie.error + roots.error < 1e-10
