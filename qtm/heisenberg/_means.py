"""Means and variances in the state ρ², from the transfer matrix of the infinite operator ρ."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import daxpy
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, gmres

from qtm._support.arpack import seeded
from qtm._support.errors import ConvergenceError
from qtm.heisenberg._blocks import Blocks, compiled, over_columns, over_rows, tall, times, wide
from qtm.heisenberg._gates import act
from qtm.heisenberg._layer import Cell
from qtm.heisenberg._rungs import Index, Real

_DENSE = 20
_UNSETTLED = "the transfer matrix of the cooled state did not converge; try a higher temperature"


class Site(NamedTuple):
    tall: Blocks
    wide: Blocks


class Means(NamedTuple):
    """Each for one rung."""

    log_trace: float
    means: Real
    variances: Real


@compiled
def _rightwards(left: Blocks, site: Site) -> Blocks:
    result: Blocks = over_rows(site.tall, tall(times(left, site.wide), site.tall.columns))
    return result


@compiled
def _leftwards(right: Blocks, site: Site) -> Blocks:
    result: Blocks = over_columns(wide(times(site.tall, right), site.wide.rows), site.wide)
    return result


def _diagonal(values: Real, bond: Index) -> Real:
    return np.concatenate([np.diag(x).ravel() for x in np.split(values, np.cumsum(bond[bond > 0]))])


def _fixed_point(step: Callable[[Real], Real], start: Real, tolerance: float) -> Real:
    if start.size < _DENSE:
        values, vectors = np.linalg.eig(np.array([step(x) for x in np.eye(start.size)]).T)
    else:
        operator = LinearOperator((start.size,) * 2, step, dtype=float)
        try:
            values, vectors = eigs(
                operator, 1, which="LR", v0=start, ncv=10, tol=tolerance, **seeded()
            )
        except ArpackError:
            raise ConvergenceError(_UNSETTLED) from None
    return np.array(vectors[:, values.real.argmax()].real)


def _on_bond(
    one: Site, other: Site, left: Blocks, right: Blocks, terms: Sequence[Real], variances: int
) -> tuple[Real, Real, list[tuple[Blocks, Blocks]]]:
    """Each term's mean and own variance; and the term with its left or its right rung closed."""
    outer, middle, eye = left.rows, other.wide.rows, np.eye(16)
    ket = times(tall(times(left, one.wide), middle), other.wide)
    bra = times(one.tall, wide(times(other.tall, right), middle))
    work = ket._replace(data=np.empty_like(ket.data))
    means, squares, ends = np.empty(len(terms)), np.empty(variances), []
    for n, term in enumerate(terms):
        work.data[:] = ket.data
        act(work, outer, term, eye)
        means[n] = work.data @ bra.data
        if n < variances:
            daxpy(ket.data, work.data, a=-means[n])
            after, centred = over_rows(one.tall, work), term - means[n] * eye
            act(work, outer, eye, centred)
            squares[n] = work.data @ bra.data
            work.data[:] = bra.data
            act(work, outer, eye, centred)
            ends.append((after, over_columns(work, other.wide)))
    return means, squares, ends


def means_of(cell: Cell, terms: Sequence[Real], variances: int, tolerance: float) -> Means:
    """Of the sums of these `terms` over all bonds; the variances of the first few.

    The sums must commute with ρ. A variance is then tr(OρOρ), which a slightly wrong ρ upsets far
    less than it does tr(O²ρ²).
    """
    bonds = cell.first.rows, cell.second.rows
    sites = [Site(tall(own, bonds[1 - k]), own) for k, own in enumerate(cell[:2])]

    def on_outer(x: Real) -> Blocks:
        return Blocks(np.ascontiguousarray(x), bonds[0], bonds[0], cell.first.moves)

    def rightwards(x: Real) -> Real:
        return np.asarray(_rightwards(_rightwards(on_outer(x), sites[0]), sites[1]).data)

    def leftwards(x: Real) -> Real:
        return np.asarray(_leftwards(_leftwards(on_outer(x), sites[1]), sites[0]).data)

    left = _fixed_point(rightwards, _diagonal(cell.outer_values**2, bonds[0]), tolerance)
    right = _fixed_point(leftwards, _diagonal(np.ones(cell.outer_values.size), bonds[0]), tolerance)
    left /= left @ right
    growth = float(left @ leftwards(right))
    sites[0] = Site(*(own._replace(data=own.data / math.sqrt(growth)) for own in sites[0]))
    lefts = on_outer(left), _rightwards(on_outer(left), sites[0])
    rights = on_outer(right), _leftwards(on_outer(right), sites[1])

    means, sums, ends = np.zeros(len(terms)), np.zeros(variances), []
    for k, (one, other) in enumerate((sites, sites[::-1])):
        own = _on_bond(one, other, lefts[k], rights[k], terms, variances)
        means += 0.5 * own[0]
        sums += 0.5 * own[1]
        ends += own[2]

    def connected(x: Real) -> Real:
        """1 - T, in which the fixed point has the eigenvalue 1."""
        return np.asarray(x - leftwards(x) + right * (left @ x))

    for n in range(variances):
        sources, sinks = [], []
        for k in (0, 1):
            (after, before), following = ends[k * variances + n], ends[(1 - k) * variances + n][1]
            after = tall(after, bonds[k])
            sums[n] += after.data @ following.data
            sources.append(over_rows(sites[1 - k].tall, after))
            sinks.append(over_columns(wide(before, bonds[k]), sites[k].wide))
        source = sources[0].data + _rightwards(sources[1], sites[1]).data
        sink = sinks[0].data + _leftwards(sinks[1], sites[0]).data
        operator = LinearOperator((sink.size,) * 2, connected, dtype=float)
        summed, status = gmres(operator, sink, rtol=tolerance, restart=40, maxiter=20)
        if status:
            raise ConvergenceError(_UNSETTLED)
        sums[n] += sources[1].data @ sinks[1].data + source @ summed
    return Means(0.5 * math.log(growth), means, sums)
