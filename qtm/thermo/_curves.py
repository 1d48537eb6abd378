"""`qtm.thermodynamics`: any route, over arrays of temperature and field."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, overload

from numpy.typing import ArrayLike

from bethe._arrays import Real
from qtm._support import bars, user_arrays
from qtm._support.errors import ConvergenceError, warn
from qtm._support.threads import in_threads
from qtm.models._base import Model
from qtm.thermo._estimate import Estimate
from qtm.thermo._results import (
    Observables,  # noqa: F401  (pickles of release 0.1.0 look for it here)
    Thermodynamics,
    collect,
)
from qtm.thermo.routes._registry import MAX_POINTS, Method, Route, choose

_RUN_LENGTH = 8


@overload
def thermodynamics(
    model: Model,
    temperature: float,
    field: float = ...,
    *,
    method: str | None = ...,
    tol: float | None = ...,
    order: int | None = ...,
    pade: bool = ...,
    progress: bool = ...,
) -> Thermodynamics[float]: ...
@overload
def thermodynamics(
    model: Model,
    temperature: ArrayLike,
    field: ArrayLike = ...,
    *,
    method: str | None = ...,
    tol: float | None = ...,
    order: int | None = ...,
    pade: bool = ...,
    progress: bool = ...,
) -> Thermodynamics[Real]: ...
@bars.on_request
def thermodynamics(
    model: Model,
    temperature: ArrayLike,
    field: ArrayLike = 0.0,
    *,
    method: str | None = None,
    tol: float | None = None,
    order: int | None = None,
    pade: bool = False,
    progress: bool = False,
) -> Thermodynamics:
    """The thermodynamics per rung of the infinite system.

    Parameters
    ----------
    model : Model
    temperature, field : float or array_like
        In K and T. They broadcast. T = 0 is the ground state. Points under a mask are left out,
        and masked in the result.
    method : {'bethe', 'roots', 'tba', 'lattice', 'hte', 'nlie', 'mps'}, optional
        By default 'bethe', for -10⁴ ≤ J/T ≤ 10⁶. At each point it takes the cheaper of the Bethe
        'roots' and the string equations, 'tba'. The others are independent checks, for |J|/T up
        to about 2. At T = 0 all of them solve the dressed-energy equations. A
        `HeisenbergLadder` has only 'mps', for T from a tenth of its largest coupling between rungs.
    tol : float, default 1e-10
        The error of f in units of max(|J|, T); derivatives get 100 times as much. Not for 'hte'.
        For 'mps' it is 1e-4, and holds for M and ⟨S·T⟩ too; E and S get twice as much, C and χ ten
        times.
    order : int, default 20
        For 'hte', the order of the series.
    pade : bool, default False
        For 'hte', resum with a Padé approximant.
    progress : bool, default False
        Show a bar on standard error, once the call has lasted a second.

    Returns
    -------
    Thermodynamics
        ``free_energy`` and ``energy`` (K), ``entropy`` and ``specific_heat`` (k_B),
        ``magnetization`` (μ_B), ``susceptibility`` (μ_B/T), the levels' ``populations``, and for
        two legs ``rung_correlation``, ``moment_s`` and ``moment_t``; ``error``, with a bound on
        each; ``temperature`` and ``field``; each point's ``route``; and the work done,
        ``trotter`` and ``steps``.

    Raises
    ------
    InputError
        If a point is outside the method's range, or an option is not the method's.
    ConvergenceError
        If `tol` cannot be reached.

    Warns
    -----
    AccuracyWarning
        Where a series has not converged, or a result misses its target.

    Examples
    --------
    >>> point = qtm.thermodynamics(qtm.compound("bpcb"), temperature=0.7, field=10)
    >>> round(point.magnetization, 6), point.error.magnetization < 1e-8
    (0.936686, True)
    """
    found, doubts = curves(
        model, temperature, field, choose(model, method, tol=tol, order=order, pade=pade)
    )
    for doubt in doubts:
        warn(doubt)
    return found


def curves(
    model: Model, temperature: ArrayLike, field: ArrayLike, method: Method
) -> tuple[Thermodynamics[Any], list[str]]:
    """The one door to curves. It returns its warnings, since a filter would silence all threads."""
    places, shape, mask = user_arrays.points(temperature, field, MAX_POINTS)
    for coldest in (
        min(places, default=None),
        min((p for p in places if p[0] > 0.0), default=None),
    ):
        method.check_range(model, coldest[0] if coldest else 1e99)
    estimates = _solve_all(model, places, method) if places else []
    doubtful: dict[str, list[float]] = {}
    for (t, _), estimate in zip(places, estimates, strict=True):
        if estimate.doubt:
            doubtful.setdefault(estimate.doubt, []).append(t)
    return collect(model, method.name, places, estimates, shape, mask), [
        f"at {len(where)} of {len(places)} points, up to T = {max(where):g} K, {doubt}"
        for doubt, where in doubtful.items()
    ]


def _runs(places: Sequence[tuple[float, float]], route: Route) -> list[Sequence[int]]:
    """What one thread takes at a time. Unless a route cools, a point ignores its neighbours."""
    if route.cools:
        by_field: dict[float, list[int]] = {}
        for k, (_, field) in enumerate(places):
            by_field.setdefault(field, []).append(k)
        return list(by_field.values())
    is_shared = route.is_compiled and sum(t > 0.0 for t, _ in places) > 1
    length = min(_RUN_LENGTH, 1 + len(places) // _RUN_LENGTH) if is_shared else len(places)
    return [range(len(places))[start : start + length] for start in range(0, len(places), length)]


def _solve_all(
    model: Model, places: Sequence[tuple[float, float]], method: Method
) -> list[Estimate]:
    found: dict[int, Estimate] = {}
    with bars.bar("thermodynamics", len(places)) as advance:

        def solve_run(run: Sequence[int], check: Callable[[], None]) -> None:
            def progress(part: float) -> None:
                check()
                advance(len(found) + part * (len(run) if method.route.cools else 0.6))

            solve = method.solver(progress)
            if method.route.cools:
                estimates = solve(model, [places[k][0] for k in run], places[run[0]][1])
            else:
                estimates = (solve(model, *places[k]) for k in run)
            for k, estimate in zip(run, estimates, strict=True):
                if estimate.failure:
                    raise ConvergenceError(f"at H = {places[k][1]:g} T and {estimate.failure}")
                found[k] = estimate
                advance(len(found))

        in_threads(solve_run, _runs(places, method.route), method.route.memory)
    return [found[k] for k in range(len(places))]
