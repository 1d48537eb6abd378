"""Results in a notebook: tables, pictures, columns, units, equality, and progress."""

import ast
import copy
import dataclasses
import pickle
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from matplotlib.axes import Axes

import qtm
from qtm._support.result import Result
from qtm.thermo.routes import _series

ROOT = Path(__file__).parents[1]
BPCB = qtm.compound("bpcb")
POINT = qtm.Chain(1, [0, 0.5, 2]), 1.0, 6


@pytest.fixture(scope="module")
def results():
    measured = qtm.read_measurement(ROOT / "examples" / "synthetic-chi.csv")
    fit = qtm.fit_model(measured, BPCB, ["g"], t_min=20)
    curve = qtm.thermodynamics(BPCB, 2, np.linspace(0, 20, 41))
    with pytest.warns(qtm.AccuracyWarning):
        sweep = qtm.load(ROOT / "tests" / "data" / "store-v1")
    length = qtm.correlation_length(*POINT)
    return [
        *(curve, curve.error, measured, measured.curves[0], fit, fit.curves[0], sweep),
        *(length, length.sectors[0], qtm.critical_fields(BPCB)),
        *(call(*POINT) for call in (qtm.largest_eigenvalue, qtm.spectrum, qtm.bethe_roots)),
        qtm.zeros(qtm.Chain(1, [0, 1]), 1.0, 200, extrapolate=True),
        qtm.t_function(*POINT, np.linspace(-3, 3, 500)),
        qtm.hte_coefficients(60, [7.389, 1, 1]),
        qtm.prove_strip(2, (0, 0.1)),
        qtm.correlation(qtm.Chain(1, [0, 0.5]), [1, 2]),
        *(qtm.ring(BPCB, 30, 9), qtm.ground_state(BPCB, 9)),
        qtm.thermodynamics(POINT[0], 0.0),
        qtm.thermodynamics(BPCB, np.ma.masked_less([-1, 2, 3], 0)),
    ]


def test_every_result_class_is_exported_and_tried(results):
    exported = [x for name in qtm.__all__ if isinstance(x := getattr(qtm, name), type)]
    assert {type(result) for result in results} == {x for x in exported if issubclass(x, Result)}


def test_a_repr_is_a_short_table_with_an_html_form(results):
    for result in results:
        assert len(repr(result)) < 1500, type(result)
        assert result._repr_html_().startswith("<table>")
    assert re.search(r"T \(K\) +H \(T\) +f \(K\).*M \(μ_B\) +χ \(μ_B/T\)", repr(results[0]))


def test_users_text_stays_text_in_html(results):
    assert "<b>" not in dataclasses.replace(results[2], path="<b>.csv")._repr_html_()


def test_equality_is_by_value_and_never_raises(results):
    for k, result in enumerate(results):
        twin = pickle.loads(pickle.dumps(result))
        assert [twin == other for other in results] == [j == k for j in range(len(results))]
        assert hash(twin) == hash(result)
    changed = copy.deepcopy(results[0])
    changed.error.populations[3, 1] *= 2
    assert changed != results[0]


def test_in_on_a_sweep(results):
    assert [x in results[6] for x in ("entropy", "field", "nothing", 0)] == [
        True,
        True,
        False,
        False,
    ]


def test_plots_return_their_axes_and_use_the_given_ones(results, pyplot):
    for result in results:
        if type(result) is not qtm.Observables:
            ax = pyplot.subplots()[1]
            assert result.plot(ax) is ax
            assert ax.has_data()
            assert all(isinstance(axes, Axes) for axes in np.ravel(result.plot()))
            ax.figure.canvas.draw()
            pyplot.close("all")


def test_a_curve_draws_its_own_numbers(results, pyplot):
    curve = results[0]
    np.testing.assert_array_equal(
        curve.plot().lines[0].get_xydata().T, [curve.field, curve.magnetization]
    )
    for ax in (None, pyplot.subplots(2)[1], pyplot.subplots()[1]):
        entropy, _ = curve.to_lab_units().plot(ax, ["entropy", "moment_s"])
        assert entropy.get_ylabel() == "S (J/(mol K))"
    with pytest.raises(qtm.InputError, match="one for each of 2"):
        curve.plot(pyplot.subplots(3)[1], ["entropy", "energy"])
    with pytest.raises(qtm.InputError, match="did you mean 'entropy'"):
        curve.plot(quantity="entropie")


def test_data_fit_and_theory_are_drawn_on_one_scale(results, pyplot):
    measured, fit = results[3], results[4]
    theory = qtm.thermodynamics(fit.model, fit.curves[0].temperature[[0, -1]], 0.1)
    for convert, lab in ((lambda x: x, False), (lambda x: x.to_lab_units(), True)):
        drawn = [convert(x).plot().lines[0] for x in (theory, measured, fit.curves[0])]
        drawn.append(fit.plot(lab_units=lab).lines[-1])
        expected, *others = (np.interp(fit.curves[0].temperature[0], *x.get_data()) for x in drawn)
        np.testing.assert_allclose(others, expected, atol=0, rtol=0.03)
    np.testing.assert_allclose(measured.to_lab_units().value, measured.raw, atol=0, rtol=1e-12)


def test_points_without_an_error_bound_are_dotted_and_do_not_set_the_scale(pyplot):
    with pytest.warns(qtm.AccuracyWarning):
        found = qtm.thermodynamics(qtm.Chain(1, [0, 0], [1, -1]), [0.5, 2, 3], 1, method="hte")
    axes = found.plot()
    assert [line.get_linestyle() for line in axes.lines] == ["-", ":"]
    assert np.isnan(axes.lines[0].get_ydata()).tolist() == [True, False, False]
    assert found.susceptibility[0] < 0 < axes.get_ylim()[0]


def test_plots_of_awkward_shapes(results, pyplot):
    rows = qtm.t_function(*POINT, np.linspace(-2, 2, 20) + np.array([[0.1j], [0.9j]])).plot()
    assert [len(line.get_xdata()) for line in rows.lines] == [20] * 4
    close = qtm.thermodynamics(BPCB, [[2.0], [2.0 + 1e-9]], [0, 5, 9]).plot()
    assert [line.get_label() for line in close.lines] == ["T = 2 K"] * 2
    assert results[7].plot().get_ylim()[1] > 1.1 * results[7].correlation_length
    assert results[6].plot(quantity=["entropy"]).shape == (1,)
    assert "nan" in repr(results[-1].error)
    with pytest.raises(qtm.InputError, match="at least one"):
        results[0].plot(quantity=[])


def test_a_files_name_is_not_taken_for_an_argument(cli):
    assert "`tol`.csv" in cli("read `tol`.csv").err


def test_columns_are_flat_and_of_one_length(results):
    grid = qtm.thermodynamics(BPCB, [[1], [2]], [0, 5, 9])
    for result in (grid, *(x for x in results if hasattr(x, "to_dict"))):
        assert len({column.shape for column in result.to_dict().values()}) == 1
    columns = grid.to_dict()
    assert (columns["temperature"][4], columns["field"][4]) == (2, 5)
    assert columns["populations_error_2"][4] == grid.error.populations[1, 1, 1]
    assert np.isnan(results[-1].to_dict()["entropy"]).tolist() == [True, False, False]


def test_laboratory_units(results):
    spin = qtm.thermodynamics(qtm.Ladder(0, 0), 2.0)
    for lab in (spin.to_lab_units(0.5), spin.to_lab_units(3).to_lab_units(0.5)):
        assert 2 * lab.susceptibility == pytest.approx(
            0.375148, abs=1e-6, rel=0
        )  # Curie's constant
        assert lab.error.entropy / spin.error.entropy == pytest.approx(4.157231, abs=1e-6, rel=0)
        assert lab.rung_correlation == spin.rung_correlation
    stored = results[6].to_lab_units()
    np.testing.assert_allclose(stored.energy, 8.314462618 * results[6].energy, atol=0, rtol=1e-9)
    with pytest.raises(qtm.InputError, match="still in"):
        stored.to_lab_units()


@pytest.mark.parametrize("asked", [True, False])
def test_progress_is_shown_on_request(monkeypatch, capsys, asked):
    summed = _series.partial_sums
    monkeypatch.setattr(_series, "partial_sums", lambda *x: time.sleep(1.1 * asked) or summed(*x))
    qtm.thermodynamics(BPCB, 9, method="hte", order=2, progress=asked)
    assert ("thermodynamics: 100%" in capsys.readouterr().err) == asked


def test_a_warning_points_at_the_users_line():
    with pytest.warns(qtm.AccuracyWarning) as caught:
        qtm.zeros(qtm.Chain(5, [0, 1]), 1.0, 8)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("call", "words", "in_python", "as_flag"),
    [
        (
            lambda: qtm.largest_eigenvalue(BPCB, 1, 40),
            "eigen -T 1 -N 40",
            '`method="bethe"`',
            "--method bethe",
        ),
        (
            lambda: qtm.thermodynamics(BPCB, 1, order=3),
            "thermo -T 1 --order 3",
            "`order`",
            "--order",
        ),
        (
            lambda: qtm.thermodynamics(BPCB, 1, tol=1e-14),
            "thermo -T 1 --tol 1e-14",
            "try `tol=",
            "try --tol ",
        ),
        (
            lambda: qtm.bethe_roots(BPCB, 1, 5000),
            "roots -T 1 -N 5000",
            "`qtm.thermodynamics`",
            "qtm thermo ",
        ),
    ],
)
def test_an_error_names_arguments_in_python_and_flags_in_a_shell(
    cli, call, words, in_python, as_flag
):
    with pytest.raises((qtm.InputError, qtm.ConvergenceError), match=in_python):
        call()
    printed = cli(f"{words} --compound bpcb").err
    assert as_flag in printed
    assert "`" not in printed


def messages_in(path):
    """The strings of a source file, without its docstrings."""
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = [node for node in nodes if isinstance(node, ast.Constant)]
    return [x.value for x in constants if isinstance(x.value, str) and x not in docstrings]


def test_no_message_of_the_library_names_a_flag():
    library = [path for name in ("qtm", "bethe") for path in (ROOT / name).rglob("*.py")]
    named = {
        path.name
        for path in library
        if "cli" not in path.parts
        and any(re.search(r"(?<![\w-])(--[a-z]|-[THN] )", text) for text in messages_in(path))
    }
    assert named == {"_engines.py"}  # MPI, which only the command line starts


@pytest.mark.slow
def test_a_users_mypy_sees_real_types(tmp_path):
    pytest.importorskip("mypy")
    for package in ("qtm", "bethe"):  # as installed, where only a package with py.typed counts
        shutil.copytree(ROOT / package, tmp_path / "site" / package)
    (tmp_path / "user.py").write_text(
        """
from fractions import Fraction
from typing import assert_type
import numpy as np
from numpy.typing import NDArray
import qtm

model = qtm.compound("bpcb")
assert_type(model.j_rung, float)
assert_type(qtm.compound(input()).j_rung, float)
assert_type(qtm.thermodynamics(model, 1).error.entropy, float)
assert_type(qtm.thermodynamics(model, [1, 2]).entropy, NDArray[np.float64])
assert_type(qtm.zeros(model, 1, 8).zeros, NDArray[np.complex128])
assert_type(qtm.hte_coefficients(3, [1, 2]).coefficients, tuple[Fraction, ...])
qtm.Chain(1, np.array([0.0, 1.0]))
assert_type(qtm.load("x").done, NDArray[np.bool_])
assert_type(qtm.fit_model(qtm.read_measurement("x"), model, ["g"]).model, qtm.Ladder)

def describe(model: qtm.Model, result: qtm.Thermodynamics) -> tuple[float, ...]:
    return model.chemical_potentials(float(np.max(result.field)))
"""
    )
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "user.py"],
        cwd=tmp_path,
        env={"PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
    )
    assert done.stdout.startswith("Success"), done.stdout
