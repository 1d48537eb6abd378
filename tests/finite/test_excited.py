"""The roots and zeros of an excited state, against the dense QTM and against long numbers."""

import math
from itertools import combinations

import numpy as np
import pytest
from flint import acb, acb_mat, arb
from hypothesis import given, settings
from hypothesis import strategies as st

import qtm
from bethe._precision import working_precision
from tests.references.dense import dense_spectrum

POINT = "--model chain --j 1 --levels 0.5,0,2 -T 1 -N 8"


@st.composite
def cases(draw):
    """A chain at T = 1 with distinct levels in any order, a Trotter number and a sector."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n = int(rng.integers(2, 5))
    trotter = 4 if n == 4 else int(rng.choice([4, 6]))
    levels = rng.uniform(0, rng.choice([1, 5, 35]), n)
    sector = np.zeros(n, int)
    if rng.random() < 0.75:
        sector[rng.choice(n, 2, replace=False)] = 1, -1
    return qtm.Chain(rng.uniform(0.05, 1.5), levels), trotter, tuple(sector.tolist())


def weights_of(model):
    return np.exp(-np.array(model.chemical_potentials(0.0)))


def baxter_zeros(model, trotter, roots):
    """Those of q_0 … q_n in x = λ/i, as in docs/variables.md."""
    sites = np.full(trotter // 2, -model.j / trotter)
    return [sites, *(v / 1j + a / 2 for a, v in enumerate(roots, 1)), -sites]


def q(colour, x):
    return math.prod((x - root for root in colour), start=1)


def box(weights, colours, d, x):
    """The paper's z(d + 1; v) at v = ix, without its factors φ."""
    below, own = colours[d], colours[d + 1]
    return weights[d] * q(below, x - 1) / q(below, x) * q(own, x + 1) / q(own, x)


def assert_is_on_the_lattice(value, model, trotter, sector, v):
    matrix = qtm.transfer_matrix(model, 1.0, trotter, v=v, sector=sector).tocsr().toarray()
    spectrum = np.linalg.eigvals(matrix)
    # The matrix is far from normal, and for high levels its eigenvalues lose half of their digits.
    assert np.abs(spectrum - value).min() < 1e-7 * np.abs(spectrum).max()


def assert_both_give_the_leading_state(model, trotter, sector):
    v = 0.3 + 0.2j
    weights = weights_of(model)
    roots = qtm.bethe_roots(model, 1, trotter, sector=sector).roots
    colours = baxter_zeros(model, trotter, roots)
    boxes = sum(box(weights, colours, d, v / 1j) for d in range(weights.size))
    from_roots = boxes * (v**2 + (model.j / trotter) ** 2) ** (trotter // 2)
    assert_is_on_the_lattice(from_roots, model, trotter, sector, v)

    found = qtm.zeros(model, 1, trotter, sector=sector)
    from_zeros = weights.sum() * q(found.zeros[0], v)
    np.testing.assert_allclose(from_zeros, from_roots, rtol=1e-8, atol=0)
    assert not found.holds

    largest = abs(dense_spectrum(model, trotter, [0] * weights.size)[0])
    leading = abs(dense_spectrum(model, trotter, sector)[0 if any(sector) else 1])
    ratio = abs(weights.sum() * q(found.zeros[0], 0)) / largest
    np.testing.assert_allclose(ratio, leading / largest, rtol=1e-7, atol=1e-8)
    length = qtm.correlation_length(model, 1, trotter, method="bethe", sector=sector)
    np.testing.assert_allclose(-1 / np.log(ratio), length.correlation_length, rtol=1e-7, atol=0)
    return roots


@given(cases())
def test_the_roots_and_the_zeros_are_those_of_the_lattices_leading_state(case):
    _, trotter, sector = case
    roots = assert_both_give_the_leading_state(*case)
    assert [v.size for v in roots] == (trotter // 2 - np.cumsum(sector)[:-1]).tolist()


@pytest.mark.parametrize(
    ("levels", "sector"),
    [
        ([0, 0], (-1, 1)),
        ([0, 0], (0, 0)),
        ([0, 0, 0], (0, -1, 1)),
        ([0, 1, 0], (0, 1, -1)),
        ([1, 0, 1e-13], (-1, 0, 1)),
        ([2, 0, 0, 0], (1, 0, -1, 0)),
    ],
)
def test_among_equal_levels_the_highest_weight_stands_for_the_state(levels, sector):
    assert_both_give_the_leading_state(qtm.Chain(0.8, levels), 4, sector)


def in_long_numbers(weights, colours):
    """The roots after Newton's method on the Bethe equations without their denominators."""
    colours = [[acb(complex(x)) for x in colour] for colour in colours]
    places = [(a, k) for a in range(1, len(weights)) for k in range(len(colours[a]))]

    def equation(a, x):
        below, own, above = colours[a - 1 : a + 2]
        left = weights[a - 1] * q(below, x - 1) * q(own, x + 1) * q(above, x)
        return left + weights[a] * q(below, x) * q(own, x - 1) * q(above, x + 1)

    def residual():
        return [equation(a, colours[a][k]) for a, k in places]

    step = arb(2) ** -200
    for _ in range(5):
        here, columns = residual(), []
        for a, k in places:
            colours[a][k] += step
            columns.append([(x - y) / step for x, y in zip(residual(), here, strict=True)])
            colours[a][k] -= step
        moves = acb_mat(columns).transpose().solve(acb_mat([[x] for x in here]), algorithm="approx")
        for i, (a, k) in enumerate(places):
            colours[a][k] = (colours[a][k] - moves[i, 0]).mid()
    return colours


@settings(max_examples=15)
@given(cases())
def test_the_error_covers_zeros_from_long_numbers(case):
    model, trotter, sector = case
    found = qtm.zeros(model, 1, trotter, sector=sector)
    roots = qtm.bethe_roots(model, 1, trotter, sector=sector).roots
    with working_precision(600):
        weights = [arb(-mu).exp() for mu in model.chemical_potentials(0.0)]
        colours = in_long_numbers(weights, baxter_zeros(model, trotter, roots))

        def polynomial(a, x):
            """T̃^(a)_1 times its denominator."""
            top = x + (1 - a) / 2
            total = sum(
                math.prod(box(weights, colours, d, top + row) for row, d in enumerate(column))
                for column in combinations(range(len(weights)), a)
            )
            return total * q(colours[0], top) * q(colours[-1], top + a - 1)

        step = arb(2) ** -200
        for a, zeros in enumerate(found.zeros, 1):
            for start in zeros / 1j:
                x = acb(start) + acb(1e-30, 1e-30)  # off any spurious pole
                for _ in range(5):
                    value = polynomial(a, x)
                    x = (x - step * value / (polynomial(a, x + step) - value)).mid()
                assert abs(complex(x - start)) <= found.error <= 1e-8


def test_a_larger_lattice_gives_the_same_length():
    point = (qtm.compound("bpcb"), 2.0, 10, 10.0)
    zeros = qtm.zeros(*point, sector=[1, -1, 0, 0]).zeros[0]
    q1 = np.exp(-np.array(point[0].chemical_potentials(10.0)) / 2.0).sum()
    rate = qtm.largest_eigenvalue(*point).log_eigenvalue - np.log(q1 * np.abs(zeros).prod())
    expected = qtm.correlation_length(*point, sector=[1, -1, 0, 0]).correlation_length
    np.testing.assert_allclose(1 / rate, expected, rtol=1e-8, atol=0)


def test_a_state_without_mirror_symmetry_is_counted_too():
    found = qtm.zeros(qtm.Chain(1, [0, 3, 1]), 1, 8, sector=[1, -1, 0])
    inside = found.zeros[np.abs(found.zeros.imag) < 0.5]
    assert abs(inside.real.sum()) > 0.05
    assert found.count == (2, 1)


def test_the_commands_name_the_state(cli, tmp_path):
    for command in ("roots", "zeros"):
        words = f"{command} {POINT} --sector -1,1,0"
        assert "excited state of sector (-1, 1, 0)" in cli(words, "--plot", tmp_path / "a.png").out
        assert cli(words, "--json").json["sector"] == [-1, 1, 0]
        assert cli(f"{command} {POINT} --json").json["sector"] is None


def test_the_results_name_the_state(pyplot):
    for function in (qtm.bethe_roots, qtm.zeros):
        found = function(qtm.Chain(1, [0, 1]), 1, 8, sector=[1, -1])
        assert "sector (1, -1)" in repr(found)
        assert found.plot().get_title().endswith("N = 8, sector (1, -1)")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (f"zeros {POINT} --sector 1,-1,0 --certify", "--certify is only for the largest"),
        (f"zeros {POINT} --sector 1,-1,0 --extrapolate", "leave out --sector"),
        (f"roots {POINT} --sector 1,-1", "sector"),
        (f"roots {POINT} --sector 1,0,0", "sum to 0"),
        (f"roots {POINT} --sector 2,-2,0", "an excited state in the zero sector and each"),
        ("zeros --model chain --j -1 --levels 0,0 -T 1 -N 8 --sector 0,0", "J/T is -1"),
        ("roots --model chain --j 1 --levels 0,0 -T 1 -N 202 --sector 0,0", "N ≤ 200"),
        ("roots --model chain --j 1 --levels 0,99 -T 1 -N 8 --sector 0,0", "within 12 N T"),
    ],
)
def test_what_cannot_be_had_is_refused(cli, words, cause):
    done = cli(words)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err
