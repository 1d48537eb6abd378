"""The Heisenberg ladder at scattered points, from a few cooling runs.

A run serves every temperature at its field. So a scan in T gets one of its own, and all other
points are interpolated between fields.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.interpolate import make_interp_spline

from bethe._arrays import Index, Real
from qtm._support import blas
from qtm._support.errors import ConvergenceError
from qtm._support.threads import in_threads
from qtm.fit._mean_field import SHIFT, Response, strength
from qtm.models._heisenberg import HeisenbergLadder
from qtm.thermo.routes._cooling_runs import one_run
from qtm.thermo.routes._registry import ROUTES

_SAME_FIELD = 1e-3  # g μ_B ΔH/T
_SPLINE, _MOST_HALVINGS = 5, 14
_SIGNS = np.array([-1.0, 1.0, 1.0])  # of M, dM/dH and C, for the opposite field


def tabulated(
    model: HeisenbergLadder, t: Real, field: Real, zj: float, accuracy: float
) -> Response:
    """For these points; with a mean field, also for all that it may ask about."""
    per_kelvin = 1.0 / (2.0 * model.mu_b)  # with the model's g, all nodes would move with it
    step = per_kelvin * 3.5 * accuracy ** (1.0 / 7.0)
    reach = abs(strength(model, zj) * model.g) if zj else 0.0
    if zj:
        t, field = np.outer(t, [1.0, 1.0 + SHIFT, 1.0 - SHIFT]).ravel(), np.repeat(field, 3)
        nodes = _nodes(t, np.abs(field), reach, step)
        groups = [(np.arange(t.size), nodes)]
    else:
        groups = _groups(t, np.abs(field), _SAME_FIELD * per_kelvin * t.min(), step)

    def cooled(run: tuple[Real, float], check: Callable[[], None]) -> Real:
        values = one_run(model, *run, accuracy, lambda _: check())[0][:, [4, 5, 3]]
        if np.isnan(values).any():
            raise ConvergenceError(
                "the bonds grow too large; leave out the coldest points with `t_min`"
            )
        return values

    tables: list[Real] = [np.empty((0, np.unique(t[rows]).size, 3)) for rows, _ in groups]
    wanted, groups = [nodes for _, nodes in groups], [(rows, np.empty(0)) for rows, _ in groups]
    for _ in range(_MOST_HALVINGS):
        runs = [
            (np.unique(t[rows]), x)
            for (rows, _), own in zip(groups, wanted, strict=True)
            for x in own.tolist()
        ]
        if not runs:
            break
        with blas.one_thread():
            found = iter(in_threads(cooled, runs, ROUTES["mps"].memory))
        for k, (rows, nodes) in enumerate(groups):
            order = np.argsort(nodes := np.append(nodes, wanted[k]))
            tables[k] = np.array([*tables[k], *(next(found) for _ in wanted[k])])[order]
            groups[k] = rows, nodes[order]
            needed = t[rows], np.abs(field[rows]) + reach
            wanted[k] = _missing(nodes[order], tables[k], *needed, accuracy * abs(model.g))
    else:
        raise ConvergenceError("M(H) jumps too sharply; leave out the coldest points with `t_min`")

    def response(at_t: Real, at_field: Real) -> Real:
        result = np.empty((at_t.size, 3))
        for (rows, nodes), table in zip(groups, tables, strict=True):
            own = np.arange(at_t.size) if zj else rows
            columns = table[:, np.searchsorted(np.unique(t[rows]), at_t[own])]
            result[own] = _between(nodes, columns, np.abs(at_field[own]))
        return np.asarray(np.where(at_field[:, None] < 0.0, _SIGNS * result, result).T)

    return response


def _groups(t: Real, field: Real, within: float, step: float) -> list[tuple[Index, Real]]:
    """Points, and the fields at which they are solved."""
    order = np.argsort(field, kind="stable")
    borders = [0, *(np.flatnonzero(np.diff(field[order]) > within) + 1), field.size]
    clusters = [order[start:stop] for start, stop in pairwise(borders)]
    narrow = [rows for rows in clusters if np.ptp(field[rows]) <= 3.0 * within]
    scans = [rows for rows in narrow if np.unique(np.log(t[rows]).round(1)).size > 4]
    rest = np.setdiff1d(order, np.concatenate([order[:0], *scans]))
    nodes = _nodes(t[rest], field[rest], 0.0, step) if rest.size else np.empty(0)
    if len(narrow) == len(clusters) <= len(scans) + nodes.size:
        scans, rest = clusters, rest[:0]
    groups = [(rows, np.array([np.median(field[rows])])) for rows in scans]
    return groups + [(rest, nodes)] * bool(rest.size)


def _nodes(t: Real, field: Real, reach: float, step: float) -> Real:
    """A curve bends on the scale of its T, so the coldest that goes further sets each step."""
    margin = reach + np.minimum(2.0 * step * t, 0.5 * np.ptp(field))  # a spline is poor at its ends
    low, field = max((field - margin).min(), 0.0), field + margin
    top, nodes = field.max(), [low]
    while nodes[-1] < top:
        nodes.append(
            nodes[-1] + min(step * t[field > nodes[-1]].min(), (top - low) / (_SPLINE + 1))
        )
    return np.array(nodes)


def _mirrored(nodes: Real, table: Real) -> tuple[Real, Real]:
    if nodes[0]:
        return nodes, table
    return np.append(-nodes[3:0:-1], nodes), np.vstack([_SIGNS * table[3:0:-1], table])


def _missing(nodes: Real, table: Real, t: Real, field: Real, allowed: float) -> Real:
    """The middles of the intervals on which the slope of M's spline misses dM/dH.

    A ferromagnet, or a large g, bends M on a far finer scale than T.
    """
    if nodes.size == 1:
        return np.empty(0)
    slopes = make_interp_spline(*_mirrored(nodes, table), _SPLINE)(nodes, nu=1)[..., 0]
    misses = np.abs(slopes - table[..., 1])
    errors = 0.4 * np.diff(nodes)[:, None] * np.maximum(misses[:-1], misses[1:])
    temperatures, which = np.unique(t, return_inverse=True)
    furthest = np.zeros(temperatures.size)
    np.maximum.at(furthest, which, field)
    is_needed = nodes[:-1, None] <= furthest
    return np.asarray(0.5 * (nodes[:-1] + nodes[1:])[((errors > allowed) & is_needed).any(axis=1)])


def _between(nodes: Real, table: Real, field: Real) -> Real:
    """`table` has M, dM/dH and C for each node and each point."""
    if nodes.size == 1:
        return np.asarray(table[0] + np.outer(table[0, :, 1] * (field - nodes[0]), [1.0, 0.0, 0.0]))
    nodes, table = _mirrored(nodes, table)
    weights = make_interp_spline(nodes, np.eye(nodes.size), _SPLINE)(field.clip(*nodes[[0, -1]]))
    return np.asarray(np.einsum("pn,npq->pq", weights, table))
