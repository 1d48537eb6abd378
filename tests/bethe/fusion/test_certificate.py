"""The proof that the strip is free of zeros, and what it must refuse."""

import dataclasses

import numpy as np
import pytest
from flint import acb, arb, fmpq

import qtm
from bethe.fusion import _certificate
from bethe.fusion._certificate import certify
from bethe.roots._continuation import Work
from bethe.roots._state import solve_roots
from qtm.finite._zeros import all_zeros

APPENDIX_C = [
    ((qtm.Chain(0.6, [0] * 4), 1.0, 12), [0.4862872744311, 0.9279507964183, 1.4044269692535]),
    (
        (qtm.compound("b5i2at", mu_b=0.672), 1.59, 12, 5.0),
        [0.4701239397631, 0.9774140005346, 1.481549900399],
    ),
    (
        (qtm.compound("b5i2at", mu_b=0.672), 1.59, 12, 9.0),
        [0.4822982390313, 0.9781791078338, 1.4832870527384],
    ),
    (
        (qtm.compound("b5i2at", mu_b=0.672), 1.59, 12, 13.0),
        [0.4700042440022, 0.9807113452522, 1.4843554298811],
    ),
]


@pytest.mark.parametrize(("point", "margin"), APPENDIX_C)
def test_appendix_c_margins_and_their_certificates(point, margin):
    """The margins come from an independent calculation in high precision."""
    found = qtm.zeros(*point, certify=True)
    assert (found.holds, found.certified, found.count, found.zeros.shape) == (
        True,
        True,
        (0, 0, 0),
        (3, 12),
    )
    np.testing.assert_allclose(found.margin, margin, atol=1e-11, rtol=0)
    np.testing.assert_allclose(found.certified_margin, margin, atol=1e-11, rtol=0)
    assert (found.certified_margin <= found.margin + found.error).all()


def test_zeros_at_n_200_are_proved_to_1e_8():
    found = qtm.zeros(qtm.Chain(1, [0, 1.5]), 0.1, 200, certify=True)
    assert found.certified
    assert 0 <= found.margin[0] + found.error - found.certified_margin[0] < 1e-8


def test_a_wider_strip_fails_and_is_refused_a_certificate():
    found = qtm.zeros(*APPENDIX_C[0][0], half_width=0.99, certify=True)
    assert (found.holds, found.certified, found.count) == (False, False, (4, 0, 0))
    assert "proved to vanish" in found.reason


@pytest.mark.parametrize("size", [1e-7, 1e-3, 0.5])
def test_perturbed_roots_are_refused(size):
    state = solve_roots(0.6, np.zeros(4), 6, Work())
    zeros, rest = all_zeros(state), (fmpq(-1, 20), lambda: [arb(0)] * 4, fmpq(1, 2))
    assert certify(state, zeros, *rest).certified
    offsets = state.offsets.copy()
    offsets[2, 1] += size
    proof = certify(dataclasses.replace(state, offsets=offsets), zeros, *rest)
    assert not proof.certified
    assert "no solution" in proof.reason


def test_precision_rises_for_levels_far_apart_and_j_0_has_a_reason():
    assert qtm.zeros(qtm.Chain(1, [0, 1000, 2000]), 1.0, 4, certify=True).certified
    free = qtm.zeros(qtm.Chain(0, [0, 1]), 1.0, 4, certify=True)
    assert (free.holds, free.certified) == (True, False)
    assert "J = 0" in free.reason


def test_a_disc_that_holds_a_pole_proves_no_zero():
    disc = _certificate._Disc(acb(1), arb(0.01))
    assert _certificate._zero_inside([disc], arb(0.9), fmpq(6, 5)) == 1
    assert _certificate._zero_inside([disc], arb(0.995), fmpq(6, 5)) is None
