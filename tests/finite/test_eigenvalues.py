import itertools
from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qtm
from qtm.lattice import _leading, _sizes

CHAIN = qtm.Chain(1, [-2, 0, 0, 0])
SIZES = [
    (n, trotter)
    for n in range(2, 7)
    for trotter in range(2, 13, 2)
    if _sizes.dimension(trotter // 2, (0,) * n) < 1e6
]


def both(model, temperature, trotter, **options):
    lattice = qtm.largest_eigenvalue(model, temperature, trotter, **options)
    return lattice, qtm.largest_eigenvalue(model, temperature, trotter, method="bethe")


def assert_agree(lattice, bethe, within=1e-11):
    apart = abs(lattice.log_eigenvalue - bethe.log_eigenvalue)
    assert apart <= within
    assert apart <= lattice.error + bethe.error


@pytest.mark.parametrize(("n", "trotter"), SIZES)
@pytest.mark.parametrize(
    ("j", "spacing"), [(0.7, 0.0), (0.7, 0.6), (-1.5, 0.6), (0.7, 1000.0), (0.0, 0.6)]
)
def test_lattice_equals_bethe(n, trotter, j, spacing):
    assert_agree(*both(qtm.Chain(j, np.roll(spacing * np.arange(n), 1)), 1.0, trotter))


@pytest.mark.parametrize("gap", np.linspace(12, 22, 11))
def test_the_error_covers_a_faint_slow_mode(gap):
    assert_agree(*both(qtm.Chain(3.4, [0, gap]), 1.0, 10))


@pytest.mark.parametrize("spacing", [30.0, 1000.0])
def test_a_wide_gap_needs_few_products_of_the_cheap_operator(spacing):
    assert qtm.largest_eigenvalue(qtm.Chain(0.7, spacing * np.arange(4)), 1.0, 12).products <= 7


@given(
    st.lists(st.floats(-30, 30), min_size=2, max_size=4), st.floats(-0.49, 2.0), st.integers(1, 4)
)
def test_lattice_equals_bethe_anywhere(levels, u, m):
    assert_agree(*both(qtm.Chain(-2 * m * u, levels), 1.0, 2 * m))


@pytest.mark.parametrize(
    ("levels", "trotter", "u"),
    [
        ([0, 0.5, 1], 6, -0.7),
        ([0, 1000, 2000], 2, -0.5),
        ([-20, 0, 0, 0], 10, -1),
        ([0, 1, 3], 6, -1 + 1e-15),
        ([0, 1, 3], 6, -1.01),
    ],
)
def test_large_u_falls_back_on_t_itself_and_bethe_warns(levels, trotter, u):
    with pytest.warns(qtm.AccuracyWarning, match="need not have the largest"):
        assert_agree(*both(qtm.Chain(-u * trotter, levels), 1.0, trotter))


def test_a_small_gap_takes_the_krylov_solver_within_a_budget():
    free, bethe = both(CHAIN, 0.26, 10)
    starved = qtm.largest_eigenvalue(CHAIN, 0.26, 10, max_memory=_sizes.cheap_bytes(5, 4) + 1)
    assert_agree(free, bethe)
    assert_agree(starved, bethe)
    assert free.products < starved.products


def test_a_starved_solver_raises(monkeypatch):
    monkeypatch.setattr(_leading, "_MAX_PRODUCTS", 4)
    with pytest.raises(qtm.ConvergenceError, match="max_memory"):
        qtm.largest_eigenvalue(CHAIN, 1.0, 8)


def test_threads_do_not_change_the_result(monkeypatch):
    results = set()
    for threads in ("1", "2", "3"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        results.add(qtm.largest_eigenvalue(CHAIN, 1.0, 12).log_eigenvalue)
    assert len(results) == 1


@pytest.mark.parametrize(
    ("trotter", "limit", "figure"),
    [(16, "500MiB", "1.05 GB"), (24, None, "GB"), (10**6, None, "10\\^")],
)
def test_a_size_that_cannot_fit_is_refused_with_its_figure(trotter, limit, figure):
    with pytest.raises(qtm.InputError, match=figure):
        qtm.largest_eigenvalue(CHAIN, 1.0, trotter, max_memory=limit)


def dense_spectrum(model, trotter, sector):
    values = np.linalg.eigvals(
        qtm.transfer_matrix(model, 1.0, trotter, sector=sector).tocsr().toarray()
    )
    return values[np.argsort(-np.abs(values))]


@pytest.mark.parametrize("levels", [[0, 0, 0, 0], [-1, -0.5, 0, 0.5]])
@pytest.mark.parametrize("sector", [(0, 0, 0, 0), (1, 0, -1, 0)])
def test_spectrum_has_complex_pairs_and_multiplicities(levels, sector):
    model = qtm.Chain(1, levels)
    found, expected = (
        qtm.spectrum(model, 1.0, 6, count=9, sector=sector),
        dense_spectrum(model, 6, sector),
    )
    np.testing.assert_allclose(
        found.log_eigenvalues.real, np.log(np.abs(expected[:9])), atol=1e-9, rtol=0
    )
    for value, error in zip(np.exp(found.log_eigenvalues), found.error, strict=True):
        assert np.abs(expected / value - 1).min() <= error + 1e-13


@pytest.mark.parametrize(
    "model", [qtm.Chain(1, [-1, 0, 0.3]), qtm.Chain(-2, [0, 0, 4]), qtm.Chain(2.2, [0, 9])]
)
def test_correlation_length_is_over_all_sectors(model):
    sectors = [
        w
        for w in itertools.product(range(-3, 4), repeat=len(model.levels))
        if not sum(w) and sum(map(abs, w)) <= 6
    ]
    values = np.concatenate([dense_spectrum(model, 6, w) for w in sectors])
    first, second = values[np.argsort(-np.abs(values))[:2]]
    found = qtm.correlation_length(model, 1.0, 6)
    assert found.correlation_length == pytest.approx(
        1 / np.log(abs(first / second)), abs=1e-10, rel=0
    )
    assert found.wave_number == pytest.approx(abs(np.angle(second)), abs=1e-9, rel=0)


def test_free_sites_have_no_correlations():
    assert qtm.correlation_length(qtm.Chain(0, [0, 1]), 1.0, 4).correlation_length == 0


def test_extrapolated_correlations_are_within_their_error():
    model = qtm.Chain(1, [0, 0.8])
    for sector in ((0, 0), (1, -1)):
        rough, fine = (
            qtm.correlation_length(model, 1.0, trotter, sector=sector, extrapolate=True)
            for trotter in (10, 16)
        )
        assert abs(rough.correlation_length - fine.correlation_length) <= rough.error < 1e-3
        assert abs(rough.wave_number - fine.wave_number) <= rough.wave_number_error < 1e-2


@pytest.mark.parametrize(
    ("model", "trotter"),
    [
        pytest.param(qtm.Chain(1, [0, 0.5]), 32, marks=pytest.mark.slow),
        (qtm.Chain(-1, [0, 1, 30]), 12),
        (qtm.Chain(0.5, [0, 1]), 2),
        (CHAIN, 4),
    ],
)
def test_mps_is_honest(model, trotter):
    assert_agree(*both(model, 1.0, trotter, method="mps"), within=1e-5)


def test_mps_is_repeatable_and_raises_when_starved():
    model = qtm.Chain(1, [0, 0.5, 1])
    assert len({qtm.largest_eigenvalue(model, 1.0, 12, method="mps") for _ in range(2)}) == 1
    with pytest.raises(qtm.ConvergenceError, match="larger"):
        qtm.largest_eigenvalue(model, 0.5, 10, method="mps", tol=1e-13, max_bond=32)


def test_the_error_of_a_small_nearly_defective_matrix():
    """The value is that of the 4 × 4 matrix at 200 bits."""
    found = qtm.largest_eigenvalue(qtm.Chain(1, [-20, 0, 0, 0]), 1.0, 2)
    assert abs(found.log_eigenvalue - 18.614020143786474) <= found.error < 1e-10


@pytest.mark.parametrize("sector", [(4, -4), (3, -3)])
def test_a_sector_with_too_few_trotter_numbers_is_not_passed_off_as_a_limit(sector):
    with pytest.warns(qtm.AccuracyWarning, match="does not tell the limit"):
        found = qtm.correlation_length(qtm.Chain(1, [0, 0]), 1, 8, sector=sector, extrapolate=True)
    assert found.error == np.inf


@pytest.mark.parametrize("j", [4, -4])
def test_a_finite_n_correlation_length_far_from_the_limit_warns(j):
    with pytest.warns(qtm.AccuracyWarning, match="far from its limit"):
        qtm.correlation_length(qtm.Chain(j, [0, 0]), 1, 6)


def test_the_limit_of_free_sites_has_no_correlations():
    found = qtm.correlation_length(qtm.Chain(0, [0, 1]), 1.0, 8, extrapolate=True)
    assert (found.correlation_length, found.error) == (0, 0)


@pytest.mark.parametrize(
    ("point", "trotter", "sector"),
    [
        ((qtm.Chain(-1, [57.114, 0]), 8.558), 10, (-2, 2)),
        ((qtm.Chain(1, [0, 18.44]), 1.054), 8, (0, 0)),
    ],
)
def test_the_error_of_a_limit_that_pauses_or_is_slow(point, trotter, sector):
    rough, fine = (
        qtm.correlation_length(*point, size, sector=sector, extrapolate=True)
        for size in (trotter, 16)
    )
    assert abs(rough.correlation_length - fine.correlation_length) <= rough.error < 1
    assert abs(rough.wave_number - fine.wave_number) <= rough.wave_number_error < 1


@pytest.mark.parametrize("j", [1e-12, 5.55e-17, 1e-200])
def test_the_correlation_length_at_a_coupling_of_rounding_size(j):
    """To first order Λ₂/Λ₁ = J/2T."""
    found = qtm.correlation_length(qtm.Chain(j, [0, 0]), 1.0, 8, sector=(1, -1))
    assert abs(found.correlation_length + 1 / np.log(j / 2)) <= found.error + j
    assert found.error < 0.02


@pytest.mark.parametrize("j", [1, -1])
@pytest.mark.parametrize("gap", [25, 45, 104, 1004])
def test_the_limit_in_a_gapped_phase_is_the_pole_of_one_magnon(j, gap):
    """Dilute magnons have cosh(1/ξ) = (gap - 2J)/2|J|."""
    doubt = pytest.warns(qtm.AccuracyWarning, match="does not tell") if gap > 50 else nullcontext()
    with doubt:
        found = qtm.correlation_length(
            qtm.Chain(j, [0, gap]), 1, 16, sector=(1, -1), extrapolate=True
        )
    assert abs(found.correlation_length - 1 / np.arccosh(0.5 * gap - j)) <= found.error < 0.3


def test_arnoldi_survives_its_breakdowns_on_an_operator_of_low_rank():
    for gap in np.linspace(400, 600, 60):
        found = qtm.spectrum(qtm.Chain(1, [0, 0.5, gap]), 1, 8, count=1, sector=(0, 1, -1))
        assert abs(found.log_eigenvalues[0].real - np.log(0.0868216657688)) < 1e-4


def test_a_far_level_does_not_spoil_the_limit_of_the_near_ones():
    near, with_far = (
        qtm.correlation_length(qtm.Chain(1, levels), 1, 8, extrapolate=True)
        for levels in ([0, 0.5], [0, 0.5, 500])
    )
    assert abs(near.correlation_length - with_far.correlation_length) <= with_far.error < 0.05


@pytest.mark.parametrize(
    ("model", "temperature", "trotter"),
    [
        (qtm.Chain(1, [-2, 0, 0, 0]), 1.0, 8),
        (qtm.Chain(1, [0, 0.3]), 4.0, 2),
        (qtm.Chain(-1, [0.2, 0, 1e4]), 0.8, 10),
        (qtm.MixedLadder(0.4, 1.3), 1.0, 4),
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


def test_the_nlie_refuses_a_small_trotter_number(cli):
    words = "eigen --model chain --j 1 --levels 0,0 -T 1 --method nlie -N"
    assert "(nlie)" in cli(words, 6).out
    done = cli(words, 4)
    assert (done.status, "N/6" in done.err, "--method bethe" in done.err) == (2, True, True)
