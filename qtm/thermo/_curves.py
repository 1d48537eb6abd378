"""`qtm.thermodynamics`: any route, over arrays of temperature and field."""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bethe._jet import Jet
from qtm._support import machine, progress, user_arrays
from qtm._support.bethe_calls import solving, use_cached_kernels
from qtm._support.errors import AccuracyWarning, InputError
from qtm.models._base import Chain, Model, require_model
from qtm.thermo._point import DEFAULT_TOLERANCE, OBSERVABLES, Estimate, Point, Real
from qtm.thermo.routes._table import MAX_POINTS, Route

_DEFAULT_ORDER = 20
_THREADED_FROM = 15.0  # |J|/T; below it a point is mostly Python, which threads cannot share
_RUN_LENGTH = 8


@dataclass(frozen=True)
class Observables:
    """Per rung: floats for one point, arrays for many. The last three are None for a `Chain`."""

    free_energy: Any
    energy: Any
    entropy: Any
    specific_heat: Any
    magnetization: Any
    """In μ_B."""
    susceptibility: Any
    """dM/dH in μ_B/T."""
    populations: Any
    """Of the levels, in the paper's order, along the last axis."""
    rung_correlation: Any
    """⟨S·T⟩."""
    moment_s: Any
    """gs⟨Sᶻ⟩ in μ_B: the lower leg, or the spin."""
    moment_t: Any
    """gt⟨Tᶻ⟩ in μ_B: the upper leg, or the orbit."""


@dataclass(frozen=True)
class Thermodynamics(Observables):
    """The observables, where they were taken, their errors and the work done."""

    temperature: Any
    field: Any
    error: Observables
    trotter: Any
    """The largest Trotter number used; 0 where the route has none."""
    steps: Any
    """Continuation steps of the Bethe roots."""


def thermodynamics(
    model: Model,
    temperature: ArrayLike,
    field: ArrayLike = 0.0,
    *,
    method: str = "bethe",
    tol: float | None = None,
    order: int | None = None,
    pade: bool = False,
) -> Thermodynamics:
    """The thermodynamics per rung at `temperature` (K) and `field` (T), which broadcast.

    Points under a mask are left out, and the results are masked there.

    `method` is bethe, lattice, hte or nlie; T = 0 always takes the dressed-energy equations. `tol`
    (1e-10) bounds the error of f in units of max(|J|, T), and 100 `tol` that of the derivatives.
    The series takes `order` (20) and `pade` instead, and warns where it has not converged.
    """
    found, doubts = curves(model, temperature, field, Route(method, tol, order, pade))
    for doubt in doubts:
        warnings.warn(doubt, AccuracyWarning, stacklevel=2)
    return found


def curves(
    model: Model, temperature: ArrayLike, field: ArrayLike, route: Route
) -> tuple[Thermodynamics, list[str]]:
    """The result, and what to warn of. A warning filter would silence other threads too."""
    temperatures, fields, mask = _grid(temperature, field)
    shape = temperatures.shape
    if mask is not None:
        temperatures, fields = temperatures[~mask], fields[~mask]
    for lowest in (
        temperatures.min(initial=1e99),
        temperatures[temperatures > 0.0].min(initial=1e99),
    ):
        route.check_range(require_model(model), float(lowest))
    places = list(zip(temperatures.ravel().tolist(), fields.ravel().tolist(), strict=True))
    estimates = _solve_all(model, places, route) if places else []
    doubtful: dict[str, list[float]] = {}
    for (t, _), estimate in zip(places, estimates, strict=True):
        if estimate.doubt:
            doubtful.setdefault(estimate.doubt, []).append(t)
    return collect(model, places, estimates, shape, mask), [
        f"at {len(where)} of {len(places)} points, up to T = {max(where):g} K, {doubt}"
        for doubt, where in doubtful.items()
    ]


def _grid(temperature: ArrayLike, field: ArrayLike) -> tuple[Real, Real, Any]:
    arrays, masks = zip(
        user_arrays.checked("temperature", temperature),
        user_arrays.checked("field", field),
        strict=True,
    )
    try:
        temperatures, fields = np.broadcast_arrays(*arrays)
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays)
        raise InputError(f"the shapes {shapes} of temperature and field do not broadcast") from None
    if temperatures.size > MAX_POINTS:
        raise InputError(f"{temperatures.size} points are more than {MAX_POINTS}; use qtm run")
    given = [np.broadcast_to(mask, fields.shape) for mask in masks if mask is not None]
    return temperatures, fields, np.logical_or.reduce(given) if given else None


def _solve_all(model: Model, places: Sequence[tuple[float, float]], route: Route) -> list[Estimate]:
    """Runs of neighbours share a warm start; they are the same whatever the number of threads."""
    costly = route.method == "bethe" and any(
        0.0 < t < abs(model.j) / _THREADED_FROM for t, _ in places
    )
    length = min(_RUN_LENGTH, 1 + len(places) // _RUN_LENGTH) if costly else len(places)
    runs = [places[start : start + length] for start in range(0, len(places), length)]
    with solving(), progress.bar("thermodynamics", len(places)) as advance:
        done = 0

        def solve_run(run: Sequence[tuple[float, float]]) -> list[Estimate]:
            nonlocal done
            solve, results = solver(route, lambda part: advance(done + 0.6 * part)), []
            for place in run:
                results.append(solve(Point(model, *place, route.tol)))
                done += 1
                advance(done)
            return results

        if len(runs) == 1:
            return solve_run(runs[0])
        pool = ThreadPoolExecutor(machine.threads())
        try:
            return [estimate for results in pool.map(solve_run, runs) for estimate in results]
        finally:
            pool.shutdown(cancel_futures=True)


def solver(
    route: Route, progress: Callable[[float], None] | None = None
) -> Callable[[Point], Estimate]:
    """A function from points to estimates, which starts each point from the one before."""
    tolerance = route.tol or DEFAULT_TOLERANCE
    warm = None

    def at_finite_temperature(point: Point) -> Estimate:
        nonlocal warm
        if point.gaps.size == 1:  # one colour is left, and P = 1
            frozen = Jet(-point.coupling, -point.coupling, np.ones(1), 0.0, 0.0)
            return Estimate(point.observables(frozen), np.zeros(point.size))
        if route.method == "bethe":
            from bethe.roots._continuation import Work
            from bethe.roots._trotter import WarmStart, jets
            from qtm.thermo.routes._bethe import by_bethe

            use_cached_kernels()
            warm, work = warm or WarmStart(), Work(progress=progress)
            found = by_bethe(
                point, tolerance, jets(point.coupling, point.log_weights, point.tilt, work, warm)
            )
            return found._replace(steps=work.steps)
        if route.method == "lattice":
            from qtm.thermo.routes._lattice import by_lattice

            return by_lattice(point, route.tol)
        from qtm.thermo.routes._series import by_nlie, by_pade, by_series

        if route.method == "nlie":
            return by_nlie(point, tolerance)
        return (by_pade if route.pade else by_series)(
            point, _DEFAULT_ORDER if route.order is None else route.order
        )

    def solve(point: Point) -> Estimate:
        if point.temperature:
            return point.solve(at_finite_temperature)
        from qtm.thermo.routes._ground_state import at_zero_temperature

        return point.solve(at_zero_temperature)

    return solve


def collect(
    model: Model,
    places: Sequence[tuple[float, float]],
    estimates: Sequence[Estimate],
    shape: tuple[int, ...],
    mask: Any = None,
) -> Thermodynamics:
    def shaped(rows: Any) -> Any:
        array = user_arrays.shaped(rows, shape, mask)
        return array.item() if isinstance(array, np.generic) else array

    def named(rows: Sequence[Real]) -> dict[str, Any]:
        table = np.reshape(rows, (-1, len(OBSERVABLES) + len(model._at(0.0))))
        result = {name: shaped(table[:, k]) for k, name in enumerate(OBSERVABLES)}
        if isinstance(model, Chain):
            result.update(rung_correlation=None, moment_s=None, moment_t=None)
        return {**result, "populations": shaped(table[:, len(OBSERVABLES) :])}

    return Thermodynamics(
        **named([estimate.values for estimate in estimates]),
        temperature=shaped([t for t, _ in places]),
        field=shaped([field for _, field in places]),
        error=Observables(**named([estimate.errors for estimate in estimates])),
        trotter=shaped([estimate.trotter for estimate in estimates]),
        steps=shaped([estimate.steps for estimate in estimates]),
    )
