"""ξ from the excited states' Bethe roots: against the lattice, and the laws of low and high T."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qtm
from bethe.roots.excited import _path
from qtm.reproduce._correlation import conformal_rate

BPCB = qtm.compound("bpcb")
XXX = qtm.Chain(1, [0, 0])


def assert_alike(found, expected, within):
    assert found.established
    assert found.correlation_length == pytest.approx(expected.correlation_length, abs=0, rel=within)
    assert found.wave_number == pytest.approx(expected.wave_number, abs=within, rel=0)


def by_roots_and_lattice(*point, **options):
    return [qtm.correlation_length(*point, method=x, **options) for x in ("bethe", "lattice")]


@pytest.mark.parametrize(
    "point",
    [
        (BPCB, 0.7, 6, 10.0),
        (qtm.Ladder(1, 0), 0.5, 6),
        (qtm.Chain(1, [2, 0, 2]), 0.4, 8),
        (qtm.Chain(1, [0, 1e-9, 30]), 1.0, 6),
        (qtm.Chain(1, [0, 0.001, 300]), 1.0, 6),
        (qtm.Chain(0.153, [27.6, 0, 0, 0]), 1.0, 6),  # its leader is on a further branch
        (qtm.Chain(1, [0, 40, 41]), 0.9, 6),
    ],
)
def test_every_sector_equals_the_lattice(point):
    roots, lattice = by_roots_and_lattice(*point)
    assert_alike(roots, lattice, 1e-9)
    by_sector = {part.sector: part for part in lattice.sectors}
    for part in roots.sectors:
        assert_alike(part, by_sector[part.sector], 1e-9)


@settings(max_examples=12)
@given(
    st.floats(0.05, 3),
    st.floats(-5, 5),
    st.floats(-5, 5),
    st.permutations([1, -1, 0]) | st.just([0] * 3),
)
def test_any_three_levels_equal_the_lattice(j, one, other, sector):
    roots, lattice = by_roots_and_lattice(qtm.Chain(j, [one, 0, other]), 1.0, 8, sector=sector)
    assert_alike(roots, lattice, 1e-9)


def test_both_sides_of_a_crossing():
    """Two real eigenvalues meet and become a pair, whose wave number leaves π."""
    model, low, high = qtm.Chain(1, [0, 1.5]), 1.0, 2.0
    for _ in range(16):
        middle = 0.5 * (low + high)
        roots, lattice = by_roots_and_lattice(model, middle, 10, sector=[0, 0])
        assert_alike(roots, lattice, 1e-9)
        low, high = (low, middle) if lattice.wave_number > np.pi - 1e-6 else (middle, high)
    assert 1.0 < low < high < 2.0


def test_the_limit_is_that_of_finite_trotter_numbers():
    model, sector, sizes = qtm.Chain(1, [0, 1, 5]), [1, 0, -1], np.array([24, 32, 40, 48, 56, 64])
    finite = [qtm.correlation_length(model, 0.5, n, method="bethe", sector=sector) for n in sizes]
    logs = [1 / part.correlation_length + 1j * part.wave_number for part in finite]
    found = qtm.correlation(model, 0.5, sector=sector)
    limit = 1 / found.correlation_length + 1j * found.wave_number
    assert limit == pytest.approx(np.polyfit((24 / sizes) ** 2, logs, 5)[-1], abs=1e-9, rel=0)
    assert_alike(
        qtm.correlation_length(model, 0.5, 8, method="bethe", sector=sector, extrapolate=True),
        found,
        1e-12,
    )


@pytest.mark.parametrize(
    ("model", "field", "sector", "within"),
    [
        (BPCB, 9.0, (1, -1, 0, 0), 1e-3),
        (BPCB, 9.0, (0, 0, 0, 0), 1e-3),
        (qtm.Chain(1, [0, 0.8, 1.2]), 0.0, (1, -1, 0), 0.02),
        (qtm.Chain(1, [0, 0.8, 1.2]), 0.0, (0, 1, -1), 0.02),
    ],
)
def test_the_conformal_values(model, field, sector, within):
    found = qtm.correlation(model, model.j / 40, field, sector=sector)
    rate = conformal_rate(qtm.ground_state(model, field), sector)
    assert found.correlation_length * rate * model.j / 40 == pytest.approx(1, abs=within, rel=0)
    assert found.error < 1e-6 * found.correlation_length


def test_the_coldest_heisenberg_chain_has_the_known_logarithm():
    """Lukyanov's 1/ξ = (T/J)(1 - g/2 + …), with √g e^(1/g) = √(2π) e^(γ + 1/4) J/T."""
    g = 0.2
    for _ in range(30):
        g = 1 / np.log(100 * np.sqrt(2 * np.pi / g) * np.exp(np.euler_gamma + 0.25))
    found = qtm.correlation(XXX, 0.01, sector=[1, -1])
    assert 100 / found.correlation_length == pytest.approx(1 - g / 2, abs=g**3, rel=0)


def test_a_gapped_phase_has_free_magnons():
    found = qtm.correlation(qtm.Chain(1, [0, 6, 9]), 0.02)
    rates = np.arccosh([2, 3.5])
    zero, one, other, mixed = (1 / part.correlation_length for part in found.sectors)
    np.testing.assert_allclose([one, other], rates, atol=1e-9, rtol=0)
    np.testing.assert_allclose([zero, mixed], [2 * rates[0], rates.sum()], atol=0, rtol=0.02)
    assert found.sector.tolist() == [1, -1, 0]


@pytest.mark.parametrize("coupling", [1e-3, 1e-8])
def test_high_temperature(coupling):
    """To first order in J, Λ₂/Λ₁ is -J times the local susceptibility."""
    weights = np.exp([0, -0.5, -2])
    found = qtm.correlation(qtm.Chain(coupling, -np.log(weights)), 1)
    expected = -np.log(coupling * (weights[0] - weights[1]) / 0.5 / weights.sum())
    assert 1 / found.sectors[1].correlation_length == pytest.approx(expected, abs=coupling, rel=0)
    assert found.established


def test_a_lost_state_is_said(monkeypatch, cli):
    to_first_stage = _path.Path.to_first_stage
    charged_states = []

    def lose_the_second(path, state, share):
        is_charged = state.roots[1].size < state.parameters.m
        if is_charged:
            charged_states.append(state)
            if charged_states[1:2] == [state]:
                return None
        return to_first_stage(path, state, share)

    monkeypatch.setattr(_path.Path, "to_first_stage", lose_the_second)
    with pytest.warns(qtm.AccuracyWarning, match=r"\(1, -1\) .* only lower bounds"):
        found = qtm.correlation(qtm.Chain(1, [0, 0.7]), 0.9)
    assert [found.established, *(part.established for part in found.sectors)] == [
        False,
        True,
        False,
    ]
    assert "≥" in repr(found)
    monkeypatch.setattr(_path.Path, "to_first_stage", lambda *_, **__: None)
    outcome = cli("correlation --model chain --j 1 --levels 0,0.7 -T 0.8")
    assert outcome.status == 1
    assert "followed in sector (0, 0), at J/T = 1.25" in outcome.err


def test_arrays_broadcast_and_keep_their_mask():
    model = qtm.Chain(1, [0, 0], g=2)
    found = qtm.correlation(model, np.ma.masked_less([[-1], [2]], 0), [0.5, 1])
    assert found.correlation_length.mask.tolist() == [[True, True], [False, False]]
    assert found.sector.shape == (2, 2, 2)
    assert found.correlation_length[1, 1] == qtm.correlation(model, 2, 1).correlation_length
    assert found.to_dict()["field"].tolist() == [0.5, 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qtm.correlation(XXX, 0.009), "J/T ≤ 100"),
        (lambda: qtm.correlation(qtm.Chain(-1, [0, 0]), 1), "J/T is -1"),
        (lambda: qtm.correlation(XXX, [1, 0]), "must be positive"),
        (lambda: qtm.correlation(qtm.Chain(1, [0] * 7), 1), "up to 6 levels"),
        (lambda: qtm.correlation(XXX, 1, sector=[2, -2]), "each e_a - e_b"),
        (lambda: qtm.correlation(XXX, 1, sector=[1, 0]), "sum"),
        (lambda: qtm.correlation_length(XXX, 0.1, 8, method="bethe"), r"2.5 J/T\) ≤ N"),
        (
            lambda: qtm.correlation_length(XXX, 1, 80, method="bethe", max_memory="1KB"),
            "0.001 MB may",
        ),
        (lambda: qtm.correlation_length(XXX, 1, 8, method="mps"), "lattice"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(qtm.InputError, match=message):
        call()


def test_the_commands(cli, tmp_path):
    model = "--model chain --j 1 --levels 0,0 --g 2"
    points = cli(f"correlation {model} -T 1,2 -H 0,1 --json --plot", tmp_path / "xi.png").json[
        "points"
    ]
    assert [(x["temperature"], x["field"]) for x in points] == [(1, 0), (1, 1), (2, 0), (2, 1)]
    assert [part["sector"] for part in points[3]["sectors"]] == [[0, 0], [1, -1]]
    assert (tmp_path / "xi.png").stat().st_size > 5000
    roots, lattice = (
        cli(
            f"eigen {model} -T 2 -H 1 -N 12 --correlation-length --extrapolate --json --method", x
        ).json
        for x in ("bethe", "lattice")
    )
    assert roots["correlation_length"] == pytest.approx(
        lattice["correlation_length"], abs=1e-9, rel=0
    )
    limit = lattice["correlation_limit"]
    for found in (points[3], roots["correlation_limit"]):
        assert found["correlation_length"] == pytest.approx(
            limit["correlation_length"], abs=limit["error"], rel=0
        )
        assert found["sector"] == [1, -1]
