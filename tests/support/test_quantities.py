"""Units and labels of other libraries are converted or refused, and never dropped."""

import warnings
from pathlib import Path

import astropy.table
import astropy.units
import numpy as np
import pandas as pd
import pint
import pytest
import unyt
import xarray as xr

import qtm
from qtm.batch._sweep import sweep_from

LADDER = qtm.Ladder(1.2, 15.4, g=2.13)
MAKERS = {
    "pint": pint.UnitRegistry().Quantity,
    "astropy": astropy.units.Quantity,
    "unyt": lambda value, unit: (
        unyt.unyt_array(value, unit) if np.ndim(value) else unyt.unyt_quantity(value, unit)
    ),
}


@pytest.fixture(params=MAKERS)
def quantity(request):
    return MAKERS[request.param]


def magnetization(temperature, field):
    return qtm.thermodynamics(LADDER, temperature, field).magnetization


def assert_same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-12)


def test_temperatures_and_fields_are_converted(quantity):
    expected = magnetization([0.7, 2.0], 10.0)
    field = quantity(1e4, "mT")
    assert_same(magnetization(quantity([700.0, 2000.0], "mK"), field), expected)
    assert_same(magnetization([quantity(700.0, "mK"), quantity(2.0, "K")], field), expected)
    assert_same(magnetization(quantity(700.0, "mK"), field), expected[0])


@pytest.mark.parametrize(
    "call",
    [
        lambda t, h: qtm.largest_eigenvalue(LADDER, t, 4, h).log_eigenvalue,
        lambda t, h: qtm.correlation(qtm.Chain(1, [0, 9], g=2), t, h).correlation_length,
        lambda t, h: qtm.zeros(LADDER, t, 4, h, certify=True).certified_margin,
        lambda t, h: qtm.ground_state(LADDER, h).entry_costs,
        lambda t, h: qtm.ring(LADDER, 6, h).energy,
        lambda t, h: LADDER.chemical_potentials(h),
        lambda t, h: qtm.Ladder(t, 3).j,
        lambda t, h: qtm.Chain(1, [0, t]).levels,
    ],
)
def test_every_door_converts(quantity, call):
    assert_same(call(quantity(2000.0, "mK"), quantity(1e4, "mT")), call(2.0, 10.0))


def test_a_sweep_converts(quantity):
    grid = {
        "temperature": quantity([700.0, 900.0], "mK"),
        "field": {"start": 0, "stop": quantity(500.0, "mT"), "count": 2},
    }
    model = {"kind": "ladder", "j": quantity(1200.0, "mK"), "j_rung": 3}
    sweep = sweep_from({"task": "thermo", "model": model, "grid": grid})
    assert_same([sweep.axes["temperature"], sweep.axes["field"]], [[0.7, 0.9], [0, 0.5]])


def test_a_samples_mass_and_a_fits_window_are_converted(quantity):
    path = Path(__file__).parents[2] / "examples" / "mpms3-mt.dat"
    with warnings.catch_warnings(action="ignore"):  # that the header's mass is replaced
        data = qtm.read_measurement(path, mass=quantity(0.02, "g"))
        assert_same(data.curves[0].value, qtm.read_measurement(path, mass=20).curves[0].value)
        fits = [
            qtm.fit_model(data, qtm.Ladder(0, 13), ["j_rung", "g"], t_min=lowest)
            for lowest in (quantity(9100.0, "mK"), 9.1)
        ]
    assert_same(*(fit.model.j_rung for fit in fits))


def test_another_kind_of_unit_is_refused(quantity):
    with pytest.raises(qtm.InputError, match="temperature must be in K, but has the unit"):
        magnetization(quantity([1.0], "T"), 0)
    with pytest.raises(qtm.InputError, match="j must be in K, but has the unit"):
        qtm.Ladder(quantity(0.1, "meV"), 3)
    with pytest.raises(qtm.InputError, match="g must be a pure number"):
        qtm.Ladder(1, 3, g=quantity(2.0, "K"))
    with pytest.raises(qtm.InputError, match="v must be a pure number"):
        qtm.t_function(LADDER, 1, 4, quantity([0.1], "K"))


def test_units_inside_other_containers():
    expected = magnetization([0.7], 10)
    assert_same(magnetization(astropy.table.Column([700.0], unit="mK"), 10), expected)
    assert_same(magnetization(xr.DataArray(MAKERS["pint"](np.array([700.0]), "mK")), 10), expected)
    assert_same(magnetization(xr.DataArray([0.7], attrs={"units": "K"}), 10), expected)
    assert_same(magnetization(MAKERS["pint"](-272.45, "degC"), 10), expected[0])
    with pytest.raises(qtm.InputError, match="has the unit mK"):
        magnetization(xr.DataArray([700.0], attrs={"units": "mK"}), 10)


@pytest.mark.parametrize(
    "levels", [{0: 0.0, 1: 2.5}, {0.0, 2.5}, pd.DataFrame([[0.0, 2.5]]), b"ab", np.array(1.0)]
)
def test_keys_are_not_taken_for_levels(levels):
    with pytest.raises(qtm.InputError, match="list of"):
        qtm.Chain(1, levels)
    with pytest.raises(qtm.InputError, match="list of"):
        qtm.hte_coefficients(2, weights=levels)


@pytest.mark.parametrize(
    "levels", [{0: 0.0, 1: 2.5}.values(), pd.Series([0, 2.5], [7, 3]), xr.DataArray([0, 2.5])]
)
def test_other_lists_give_their_values(levels):
    assert qtm.Chain(1, levels).levels == (0.0, 2.5)


def test_an_imaginary_part_is_not_dropped():
    with pytest.raises(qtm.InputError, match="finite number"):
        qtm.Ladder(np.complex128(1 + 1j), 3)


def test_two_dimensions_do_not_give_the_diagonal():
    temperature, field = xr.DataArray([1.0, 2.0], dims="t"), xr.DataArray([5.0, 9.0], dims="h")
    with pytest.raises(qtm.InputError, match=r"xarray\.broadcast"):
        magnetization(temperature, field)
    grid = xr.broadcast(temperature, field)
    assert_same(magnetization(*grid), magnetization([[1], [2]], [5, 9]))
    with pytest.raises(qtm.InputError, match=r"xarray\.broadcast"):
        magnetization(grid[0], grid[1].T)


def test_labels_in_another_order_are_refused():
    table = pd.DataFrame({"t": [1.0, 2.0], "h": [9.0, 5.0]})
    assert_same(magnetization(table["t"], table["h"]), magnetization([1, 2], [9, 5]))
    for convert in (pd.Series, xr.DataArray):
        with pytest.raises(qtm.InputError, match="different labels"):
            magnetization(convert(table["t"]), convert(table["h"].sort_values()))
