"""The enclosures of single boxes hold the true solution, and false claims about a box fail."""

import dataclasses
import math

import numpy as np
import pytest

import qtm
from bethe.proof import _side
from bethe.proof._claims import AT_A_POINT, claim_for, followed_from_zero, value_at
from bethe.proof._search import degrees_for, setting_for
from bethe.proof.trusted import _system
from bethe.proof.trusted._box import Claim, verify
from bethe.proof.trusted._enclosure import Enclosure
from bethe.proof.trusted._setting import SHRINKING, Box, Setting, StepFailed
from tests.references.proofs import characters, point_of, searched, true_g

slow = pytest.mark.slow
PROOFS = [
    (2, 1.0, 6),
    (2, -1.0, 6),
    (3, 0.6, 4),
    (4, -0.5, 4),
    pytest.param(2, 2.0, 32, marks=slow),
    pytest.param(3, -1.25, 24, marks=slow),
    pytest.param(4, 1.0, 12, marks=slow),
]
LEVELS = [0.0, 0.3, 1.0]


def seeded_points(n, end, trotters, count):
    """With levels from equal to far apart. The first point is a corner of the domain."""
    rng = np.random.default_rng(n)
    yield end, trotters[0], (1e-6 * np.arange(n)).tolist()
    for _ in range(count):
        levels = rng.normal(size=n) * rng.choice([0.05, 0.5, 2])
        yield end * rng.random() ** 0.5, int(rng.choice(trotters)), levels.tolist()


def box_around(all_slabs, point):
    return next(each for slab in all_slabs for each in slab.proved if each.box.holds(point))


def claim_at(setting, box, degrees=AT_A_POINT):
    return claim_for(setting, box, followed_from_zero(setting, box.centre()), degrees)


def failed_step(setting, claim):
    with pytest.raises(StepFailed) as failure, np.errstate(all="ignore"):
        verify(setting, claim)
    return failure.value.step


@pytest.mark.parametrize(("n", "end", "least"), PROOFS)
def test_the_solutions_of_the_bethe_roots_lie_in_their_boxes(n, end, least):
    setting, all_slabs = searched(n, end, least)
    for coupling, trotter, levels in seeded_points(n, end, [least, least + 2, 50, 400], 25):
        point = point_of(coupling, trotter, levels)
        proved = box_around(all_slabs, point)
        expected = true_g(coupling, trotter, levels, setting.terms)
        distance = abs(expected - value_at(proved.box, proved.centre, point))
        rounding = 1e-11 * 0.4 ** np.arange(setting.terms)[:, None]  # of the reference
        assert (distance < SHRINKING * proved.radii + rounding).all()
        assert proved.radii.max() < 0.3


@pytest.mark.parametrize(("n", "end", "least"), PROOFS[:4])
def test_the_eigenvalues_of_the_lattice_lie_in_their_boxes(n, end, least):
    """Λ₁ = Q_1 (1 + u)^N (1 + 2 r_1 P_1(-1 - u)), and the ball of g gives one for P_1."""
    setting, all_slabs = searched(n, end, least)
    for coupling, trotter, levels in seeded_points(n, end, [least, least + 2, 8], 10):
        point, u = point_of(coupling, trotter, levels), -coupling / trotter
        proved = box_around(all_slabs, point)
        g = Enclosure.of_rationals(value_at(proved.box, proved.centre, point))
        system = _system.System(setting, point, 0, 100.0, np.asarray)
        poles = system.descend(g.widened(SHRINKING * proved.radii)).poles[1]
        powers = Enclosure.of_rationals((-1 - u) ** -np.arange(1.0, setting.terms + 1))
        at_origin = (powers @ poles).widened(system.tail_of_poles * setting.tails.at_gap)

        lattice = qtm.largest_eigenvalue(qtm.Chain(coupling, levels), 1.0, trotter)
        t = math.exp(lattice.log_eigenvalue) / (1 + u) ** trotter / characters(levels)[1]
        assert abs((t - 1) / (2 * point.low[2]) - at_origin.coefficients) < at_origin.radius < 0.2


@pytest.mark.parametrize(("coupling", "terms"), [(0.5, 9), (-0.5, 10), (1.0, 15)])
def test_the_bounds_on_the_tails_hold_where_the_tails_are_the_whole_error(coupling, terms):
    setting = dataclasses.replace(setting_for(3, coupling, 100, 0.5), terms=terms)
    proved = verify(setting, claim_at(setting, point_of(coupling, 100, LEVELS)))
    head, tail = np.split(true_g(coupling, 100, LEVELS, terms + 4), [terms])
    error = abs(head - proved.centre.coefficients[0])
    assert (error < SHRINKING * proved.radii).all()
    assert error.max() > 1e-12
    norm = np.linalg.norm(tail[:, 0] / setting.circle ** np.arange(terms + 1, terms + 5))
    assert 1e-5 < norm / setting.tails.of_g < SHRINKING


def test_the_jacobian_is_the_derivative_of_the_residual():
    setting = setting_for(4, 1.0, 12, 0.5)
    point = point_of(1.0, 12, [*LEVELS, 0.2])
    system = _system.System(setting, point, 0, 1.0, np.asarray)
    g = followed_from_zero(setting, point).g
    step = 1e-5 * setting.tails.in_poles * np.random.default_rng(1).normal(size=g.shape)
    above, at, below = (system.descend(Enclosure.of_rationals(g + k * step)) for k in (1, 0, -1))
    difference = (system.residual(above) - system.residual(below)).coefficients[0] / 2
    expected = system.jacobian(at, 0).coefficients[0] @ step
    np.testing.assert_allclose(difference, expected, atol=1e-13, rtol=1e-6)


@pytest.fixture(params=[(1, -1), (-1, -1), (-1, 1)], ids=["near pole", "far pole", "source"])
def wrong_sign(request, monkeypatch):
    """Calling it reverses the sign of y in one of the three matrices of the system."""
    right = _system._binomials

    def wrong(terms, sign_of_y, sign_of_power):
        is_chosen = (sign_of_y, sign_of_power) == request.param
        return right(terms, -sign_of_y if is_chosen else sign_of_y, sign_of_power)

    def switch_on():
        monkeypatch.setattr(_system, "_binomials", wrong)
        _system._known.cache_clear()

    yield switch_on
    _system._known.cache_clear()


def test_a_wrong_sign_in_the_system_is_caught(wrong_sign):
    setting, point = setting_for(3, 0.6, 12, 0.5), point_of(0.6, 12, LEVELS)
    right_claim = claim_at(setting, point)
    expected = true_g(0.6, 12, LEVELS, setting.terms)
    assert abs(expected - right_claim.centre)[0, 0] < right_claim.radii[0]

    wrong_sign()
    assert failed_step(setting, right_claim) == "contraction"
    wrong_claim = claim_at(setting, point)
    assert abs(expected - wrong_claim.centre)[0, 0] > 20 * wrong_claim.radii[0]


@pytest.mark.parametrize(
    ("coupling", "trotter", "levels"),
    [(2.0, 32, [0, 7]), (1.5, 24, [0, 5, 6]), (2.0, 100, [0, 7, 8, 9])],
)
def test_a_strip_is_proved_before_the_nearest_zero_and_not_beyond(coupling, trotter, levels):
    zeros = qtm.zeros(qtm.Chain(coupling, levels), 1.0, trotter).zeros
    nearest = min(abs(family.imag).min() for family in zeros)
    point = point_of(coupling, trotter, levels)

    setting = setting_for(len(levels), coupling, trotter, nearest + 0.002)
    assert failed_step(setting, claim_at(setting, point)) == "strip"
    setting = setting_for(len(levels), coupling, trotter, nearest - 0.1)
    verify(setting, claim_at(setting, point))


@pytest.fixture(scope="module")
def good():
    setting = setting_for(3, 0.6, 12, 0.5)
    box = Box((0.4, 0.1, 0.25, 0.05), (0.5, 0.15, 0.3, 0.1))
    claim = claim_at(setting, box, degrees_for(box))
    verify(setting, claim)
    return setting, claim


@pytest.mark.parametrize(
    ("change", "step"),
    [
        (lambda claim: {"centre": claim.centre * 1.01}, "contraction"),
        (lambda claim: {"radii": claim.radii / 4}, "contraction"),
        (lambda claim: {"radii": 0 * claim.radii}, "contraction"),
        (lambda claim: {"radii": np.nan * claim.radii}, "tail"),
        (lambda claim: {"radii": claim.radii - 1000}, "domain"),
        (lambda claim: {"size": -1e6}, "domain"),
        (lambda claim: {"size": np.float32(claim.size)}, "domain"),
        (lambda claim: {"size": np.nan}, "tail"),
        (lambda claim: {"centre": claim.centre.astype(np.float32)}, "domain"),
        (lambda claim: {"centre": claim.centre + 0j}, "domain"),
        (lambda claim: {"inverse": 0 * claim.inverse}, "contraction"),
        (lambda claim: {"inverse": np.nan * claim.inverse}, "contraction"),
        (lambda claim: {"box": claim.box.with_range(0, 0.3, 0.5)}, "contraction"),
        (lambda claim: {"size": 1.0}, "tail"),
        (lambda claim: {"size": np.inf}, "tail"),
        (lambda claim: {"box": claim.box.with_range(0, 0.6, 0.7)}, "domain"),
        (lambda claim: {"radii": claim.radii[:1]}, "domain"),
    ],
)
def test_a_spoilt_claim_fails(good, change, step):
    setting, claim = good
    assert failed_step(setting, claim._replace(**change(claim))) == step


def test_a_negative_size_does_not_prove_a_false_claim():
    """With few terms and so a large τ, it would make all radii negative, and every check pass."""
    setting = Setting(2, 2.0, 32, 0.77, 14, 0.159125)
    zeros, ones, identity = np.zeros((1, 14, 1)), np.ones((14, 1)), np.eye(14)[None]
    claim = Claim(setting.domain, 0, zeros, ones, 0, identity, size=-1e6)
    assert failed_step(setting, claim) == "domain"


def test_flint_confirms_a_box_and_refuses_a_spoilt_one(good):
    proved = verify(*good)
    _side.recheck(proved)
    with pytest.raises(StepFailed, match="flint"):
        _side.recheck(proved._replace(radii=proved.radii / 4))


@slow
@pytest.mark.parametrize(("n", "end", "least"), [(2, 2.0, 32), (3, -1.25, 24), (4, 1.0, 12)])
def test_flint_confirms_a_seeded_sample(n, end, least):
    _, all_slabs = searched(n, end, least)
    boxes = [each for slab in all_slabs for each in slab.proved]
    for i in np.random.default_rng(n).choice(len(boxes), 5, replace=False):
        _side.recheck(boxes[i])
