"""The Heisenberg ladder at scattered points (T, H), from a few cooling runs.

One run is costly, but gives M, χ = dM/dH and C at every temperature of its field. So the points are
divided into groups, each with its own *nodes*, the fields at which it is run:

      T ↑   x                      x   A scan in T has one node H₀. Its fields jitter a little, so
        |   x                              M(H) = M(H₀) + χ(H₀) (H - H₀).
        |   x       o        o     o   All other points share one set of nodes. At each point's own
        | o x o o o o o o o o o o      T, a quintic spline through them gives M, χ and C at its H.
        +---------------------→ H

Only |H| is needed, since M is odd in H, and χ and C are even.

The curves bend on the scale g μ_B ΔH ≈ T. For runs of the accuracy ε, the nodes start out

    ΔH = 3.5 ε^(1/7) T/(2 μ_B)                                                         (1)

apart. A ferromagnet or a large g bends M on a far finer scale, which shows in the runs' χ: the
spline s of M does not use χ, so s' - χ at the nodes measures its error. Between two nodes that is
taken to be

    δM = 0.4 ΔH max|s' - χ|,                                                           (2)

and every interval with δM > ε g is halved, until none is left.

The numbers in (1) and (2) are empirical choices. tests/fit/test_heisenberg.py checks them, and the
number of runs, against a ladder that the Bethe ansatz solves.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from bethe._arrays import Index, Real
from qtm._support import blas
from qtm._support.errors import ConvergenceError
from qtm._support.threads import in_threads
from qtm.fit._mean_field import RELATIVE_T_STEP, feedback_of
from qtm.fit._points import Response, ResponseFunction
from qtm.models._heisenberg import HeisenbergModel
from qtm.thermo import _estimate
from qtm.thermo.routes._cooling_runs import one_run
from qtm.thermo.routes._registry import ROUTES

# The factor and the power of (1). A larger factor saves runs, but (2) guards only M, not χ and C.
_SPACING = 3.5
_SPACING_POWER = 1.0 / 7.0
# The factor of (2). A larger one halves more intervals.
_ERROR_PER_SLOPE = 0.4
_DEGREE = 5
# A spline is poor at its ends. So the nodes go on for so many spacings beyond the points, and at
# H = 0 so many nodes are mirrored to negative fields.
_SPACINGS_BEYOND = 2.0
_MIRRORED = 3
# If the last of so many rounds still needs runs, 2⁻¹³ of (1) apart, M(H) counts as a jump.
_MOST_ROUNDS = 14

# Fields are neighbours if 2 μ_B ΔH/T is below this at the lowest T. A chain of neighbours is one
# field if it is at most _WIDEST_SCAN such gaps wide. The relative error of χ and C in a scan is of
# that order, so larger values would save runs at the cost of accuracy.
_SAME_FIELD = 1e-3
_WIDEST_SCAN = 3.0
# So many temperatures at one field, about 10 % apart or more, earn a run of their own. This choice
# mainly affects the number of runs.
_FEWEST_IN_A_SCAN = 5

# The last axis of the arrays of values has the fields of a Response.
_M, _CHI, _HEAT = range(3)
_OBSERVABLES = [_estimate.MAGNETIZATION, _estimate.SUSCEPTIBILITY, _estimate.SPECIFIC_HEAT]
_PARITY_IN_H = np.array([-1.0, 1.0, 1.0])


class _Run(NamedTuple):
    temperatures: Real
    field: float


class _Group:
    """Some of the points, and the runs that serve them."""

    def __init__(self, rows: Index, t: Real, field: Real, first_nodes: Real):
        """The `rows` select the group from all points, whose `field` is the largest |H| needed."""
        self.rows = rows
        self.temperatures, temperature_of_point = np.unique(t[rows], return_inverse=True)
        self._largest_fields = np.zeros(self.temperatures.size)
        """At each of the temperatures."""
        np.maximum.at(self._largest_fields, temperature_of_point, field[rows])

        self.pending_nodes = first_nodes
        """Those that are still to be run."""
        self._nodes: Real = np.empty(0)
        self._values: Real = np.empty((0, self.temperatures.size, len(_OBSERVABLES)))
        """By node, temperature and observable."""

    def add_pending(self, results: list[Real]) -> None:
        """Take in the runs of the pending nodes, and keep the nodes in ascending order."""
        nodes = np.append(self._nodes, self.pending_nodes)
        order = np.argsort(nodes)
        self._nodes = nodes[order]
        self._values = np.array([*self._values, *results])[order]

    def middles_of_poor_intervals(self, allowed_error: float) -> Real:
        """Of the intervals in which (2) is too large at a temperature whose points reach them."""
        nodes = self._nodes
        if nodes.size == 1:
            return np.empty(0)
        spline = make_interp_spline(*self._mirrored(), _DEGREE)
        slope_errors = np.abs(spline(nodes, nu=1)[..., _M] - self._values[..., _CHI])
        larger_of_two_ends = np.maximum(slope_errors[:-1], slope_errors[1:])
        errors = _ERROR_PER_SLOPE * np.diff(nodes)[:, None] * larger_of_two_ends
        is_needed = nodes[:-1, None] <= self._largest_fields
        is_poor = ((errors > allowed_error) & is_needed).any(axis=1)
        middles = 0.5 * (nodes[:-1] + nodes[1:])
        return np.asarray(middles[is_poor])

    def values_at(self, t: Real, field: Real) -> Real:
        """By point and observable. Each T must be one of the group's, and each field H ≥ 0."""
        columns = np.searchsorted(self.temperatures, t)
        if self._nodes.size == 1:
            values = self._values[0, columns]
            values[:, _M] += values[:, _CHI] * (field - self._nodes[0])
            return np.asarray(values)
        nodes, values = self._mirrored(columns)
        # A spline is linear in its data, so those of the unit vectors give each node's weight.
        weight_splines = make_interp_spline(nodes, np.eye(nodes.size), _DEGREE)
        weights = weight_splines(field.clip(nodes[0], nodes[-1]))
        return np.asarray(np.einsum("pn,npq->pq", weights, values))  # point, node, observable

    def _mirrored(self, columns: Index | slice = slice(None)) -> tuple[Real, Real]:
        """The nodes and their values at some temperatures, continued to H < 0 if they reach 0."""
        values = self._values[:, columns]
        if self._nodes[0] != 0.0:
            return self._nodes, values
        images = slice(_MIRRORED, 0, -1)
        nodes = np.append(-self._nodes[images], self._nodes)
        return nodes, np.vstack([_PARITY_IN_H * values[images], values])


def interpolated_response(
    model: HeisenbergModel, t: Real, field: Real, zj: float, accuracy: float
) -> ResponseFunction:
    """The response of the isolated ladder, from runs that are made here.

    Without zj it must be called with these very points. With zj it may be called with any of them,
    at the temperatures and the inner fields that `with_mean_field` asks for.
    """
    # This takes g = 2. With the model's g, all nodes would move whenever a fit varies it.
    tesla_per_kelvin = 1.0 / (2.0 * model.mu_b)
    spacing_per_kelvin = tesla_per_kelvin * _SPACING * accuracy**_SPACING_POWER
    if zj:
        groups = [_group_for_mean_field(model, t, np.abs(field), zj, spacing_per_kelvin)]
    else:
        same_field = _SAME_FIELD * tesla_per_kelvin * t.min()
        groups = _groups(t, np.abs(field), same_field, spacing_per_kelvin)
    _run_and_refine(groups, model, accuracy)

    def response(at_t: Real, at_field: Real) -> Response:
        values = np.empty((at_t.size, len(_OBSERVABLES)))
        for group in groups:
            rows = np.arange(at_t.size) if zj else group.rows
            values[rows] = group.values_at(at_t[rows], np.abs(at_field[rows]))
        is_negative = at_field[:, None] < 0.0
        return Response(*np.where(is_negative, _PARITY_IN_H * values, values).T)

    return response


def _run_and_refine(groups: list[_Group], model: HeisenbergModel, accuracy: float) -> None:
    """Fill the groups with runs, in rounds that each halve the intervals that are too wide."""

    def cool(run: _Run, check_for_interrupt: Callable[[], None]) -> Real:
        observables, *_ = one_run(
            model, run.temperatures, run.field, accuracy, lambda _: check_for_interrupt()
        )
        values = observables[:, _OBSERVABLES]
        if np.isnan(values).any():
            raise ConvergenceError(
                "the bonds grow too large; leave out the coldest points with `t_min`"
            )
        return values

    for _ in range(_MOST_ROUNDS):
        runs = [
            _Run(group.temperatures, node)
            for group in groups
            for node in group.pending_nodes.tolist()
        ]
        if not runs:
            return
        with blas.one_thread():
            results = iter(in_threads(cool, runs, ROUTES["mps"].memory))
        for group in groups:
            group.add_pending([next(results) for _ in group.pending_nodes])
            group.pending_nodes = group.middles_of_poor_intervals(accuracy * abs(model.g))
    raise ConvergenceError("M(H) jumps too sharply; leave out the coldest points with `t_min`")


def _group_for_mean_field(
    model: HeisenbergModel, t: Real, field: Real, zj: float, spacing_per_kelvin: float
) -> _Group:
    """One group of all points, since the inner field varies even along a scan in T."""
    # The inner field differs from the applied one by λM, and |M| is at most g.
    reach = abs(feedback_of(model, zj) * model.g)
    factors = [1.0, 1.0 + RELATIVE_T_STEP, 1.0 - RELATIVE_T_STEP]
    t = np.outer(t, factors).ravel()
    field = np.repeat(field, len(factors))
    nodes = _first_nodes(t, field, reach, spacing_per_kelvin)
    return _Group(np.arange(t.size), t, field + reach, nodes)


def _groups(t: Real, field: Real, same_field: float, spacing_per_kelvin: float) -> list[_Group]:
    """A group for each scan in T, and one for all other points. The fields are not negative."""

    def with_one_node(rows: Index) -> _Group:
        return _Group(rows, t, field, np.array([np.median(field[rows])]))

    def temperature_count(rows: Index) -> int:
        return np.unique(np.log(t[rows]).round(1)).size

    by_field = np.argsort(field, kind="stable")
    after_gaps = np.flatnonzero(np.diff(field[by_field]) > same_field) + 1
    clusters = [by_field[start:stop] for start, stop in pairwise([0, *after_gaps, field.size])]
    narrow = [rows for rows in clusters if np.ptp(field[rows]) <= _WIDEST_SCAN * same_field]
    scans = [rows for rows in narrow if temperature_count(rows) >= _FEWEST_IN_A_SCAN]

    is_scattered = np.ones(field.size, bool)
    for rows in scans:
        is_scattered[rows] = False
    scattered = np.flatnonzero(is_scattered)
    if not scattered.size:
        return list(map(with_one_node, scans))

    nodes = _first_nodes(t[scattered], field[scattered], 0.0, spacing_per_kelvin)
    # If the points have only a few fields, a run at each is no dearer than the spline's nodes.
    are_all_narrow = len(narrow) == len(clusters)
    if are_all_narrow and len(clusters) <= len(scans) + nodes.size:
        return list(map(with_one_node, clusters))
    return [*map(with_one_node, scans), _Group(scattered, t, field, nodes)]


def _first_nodes(t: Real, field: Real, reach: float, spacing_per_kelvin: float) -> Real:
    """Nodes that cover each point's field ± `reach`, with a margin.

    Each spacing is (1) for the coldest point that needs a higher field, but small enough to leave
    the nodes that a spline needs.
    """
    beyond = np.minimum(_SPACINGS_BEYOND * spacing_per_kelvin * t, 0.5 * np.ptp(field))
    margin = reach + beyond
    lowest = max((field - margin).min(), 0.0)
    upper_ends = field + margin
    highest = upper_ends.max()
    widest_spacing = (highest - lowest) / (_DEGREE + 1)

    nodes = [lowest]
    while nodes[-1] < highest:
        coldest = t[upper_ends > nodes[-1]].min()
        nodes.append(nodes[-1] + min(spacing_per_kelvin * coldest, widest_spacing))
    return np.array(nodes)
