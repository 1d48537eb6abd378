"""A new model, route and task each take one definition and one entry, and reach every door.

The model is an Ising chain, which is not J ΣP plus levels; the task has no Trotter number.
"""

import inspect
import sys
from dataclasses import dataclass, field

import numpy as np
import pytest

import qtm
from qtm.batch._sweep import sweep_from
from qtm.batch.tasks._base import Column, Task
from qtm.batch.tasks._registry import TASKS
from qtm.models._base import MU_B, about
from qtm.models._registry import KINDS
from qtm.thermo._estimate import Estimate
from qtm.thermo.routes._registry import OPTIONS, ROUTES, Route
from tests.batch.in_process import run_in_process


@dataclass(frozen=True)
class Ising(qtm.Model):
    moment: float = field(default=1.0, metadata=about("μ_B", "of one spin"))
    mu_b: float = field(default=1.0, metadata=MU_B)
    _kind = "ising"
    _has_legs = False


def solver(progress, tol):
    def solve(model, t, field):
        values = np.zeros(9)
        values[5] = model.moment**2 * np.exp(-2 * model.j / t) / t  # at H = 0
        return Estimate(values, np.full(9, tol))

    return solve


class Saturation(Task):
    def check(self, model, options):
        pass

    def columns(self, sweep):
        return {"saturation": Column(unit="T")}

    def computation(self, sweep, max_memory):
        return lambda model, point: {"saturation": 2 * model.j / model.moment}

    def seconds(self, sweep, points):
        return 1e-6 * np.ones_like(points["moment"])


@pytest.fixture(autouse=True)
def entries(monkeypatch):
    monkeypatch.setitem(sys.modules, "ising_route", sys.modules[__name__])
    route = Route(
        "ising_route", (-9, 9), {"tol": 1e-12}, lambda *_: 1e-6, Ising, reaches_zero=False
    )
    monkeypatch.setitem(ROUTES, "transfer", route)
    monkeypatch.setitem(KINDS, "ising", Ising)
    monkeypatch.setitem(TASKS, "saturation", Saturation())


def swept(folder, **sweep):
    run_in_process(sweep_from(sweep), folder)
    return qtm.load(folder)


def test_python_the_command_line_and_a_sweep(cli, tmp_path):
    found = qtm.thermodynamics(Ising(1, moment=2), [2.0])
    printed = cli("thermo --model ising --j 1 --moment 2 -T 2 --json").json
    stored = swept(tmp_path, task="thermo", model=Ising(1), grid={"temperature": 2, "moment": [2]})
    chi = [
        found.susceptibility[0],
        printed["points"][0]["susceptibility"],
        stored.susceptibility.item(),
    ]
    np.testing.assert_allclose(chi, 2 / np.e, atol=1e-15, rtol=0)
    assert (printed["method"], found.moment_s, found.populations.size) == ("transfer", None, 0)


def test_a_task_with_neither_a_trotter_number_nor_a_temperature(tmp_path):
    stored = swept(tmp_path, task="saturation", model=Ising(3), grid={"moment": [1, 2]})
    assert stored["saturation"].tolist() == [6, 3]


def test_the_fit(tmp_path):
    t = np.linspace(1, 9, 20)
    rows = "".join(f"{x},{2.25 * np.exp(-1.4 / x) / x}\n" for x in t)
    (tmp_path / "chi.csv").write_text(f"T (K),chi (muB/T)\n{rows}")
    fit = qtm.fit_model(qtm.read_measurement(tmp_path / "chi.csv"), Ising(0.3), ["j", "moment"])
    np.testing.assert_allclose([fit.model.j, fit.model.moment], [0.7, 1.5], atol=1e-5, rtol=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qtm.thermodynamics(Ising(1), 1, method="hte"), 'use `method="transfer"`'),
        (lambda: qtm.thermodynamics(qtm.Ladder(1, 1), 1, method="transfer"), "cannot solve"),
        (lambda: qtm.thermodynamics(Ising(1), 1, order=3), "belongs to the method hte"),
        (lambda: qtm.thermodynamics(Ising(1), 0.1), "outside the range -9 to 9"),
        (lambda: qtm.thermodynamics(Ising(1), 0), "positive"),
        (lambda: qtm.zeros(Ising(1), 1, 4), "integrable"),
        (lambda: qtm.critical_fields(Ising(1)), "integrable"),
        (
            lambda: sweep_from(
                {"task": "roots", "model": Ising(1), "grid": {"temperature": 1, "trotter": 4}}
            ),
            "integrable",
        ),
    ],
)
def test_what_does_not_suit_is_refused(call, message):
    with pytest.raises(qtm.InputError, match=message):
        call()


def test_every_option_of_a_route_is_an_argument():
    assert {name for route in ROUTES.values() for name in route.options} == OPTIONS.keys()
    assert OPTIONS.keys() <= inspect.signature(qtm.thermodynamics).parameters.keys()
