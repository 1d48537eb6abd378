"""One run: ρ = e^{-βH/2} is cooled from both sides, and measured on the way.

The accuracy that is asked for sets the Trotter step and the truncation. It is only nominal; the
error comes from several runs.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.linalg import expm
from scipy.ndimage import maximum_filter1d

from qtm._support.kernel_cache import keep_compiled
from qtm.heisenberg import _blocks, _gates, _layer, _means
from qtm.heisenberg._rungs import (
    RUNG_CORRELATION,
    SPIN,
    TRIPLETS,
    TRIPLETS_MADE,
    Couplings,
    Real,
    shared,
)

MOST_ENTRIES = 3.3e7
BYTES_AN_ENTRY = 28.0  # a measurement holds three pairs of sites, and some single ones

# Blanes and Moan's splitting of fourth order, as the times of the first six of its 13 layers
_OPENING = (0.0792036964311957, 0.209515106613362, 0.353172906049774, -0.143851773179818)
_OPENING_ALL = (*_OPENING, -0.0420650803577195, 0.5 - _OPENING[1] - _OPENING[3])
_LAYERS = (*_OPENING_ALL, 1.0 - 2.0 * sum(_OPENING_ALL[::2]), *_OPENING_ALL[::-1])
_THERMAL_TROTTER = 1.5e-4  # the error of S, over βJ · τ⁴ J (J + |J⊥|/4)³
# The error of f over |V|² Δ³ τ⁴. It is derived by applying `_LAYERS` to two levels a gap Δ apart,
# which gives 3.37e-6 for τΔ → 0, and less up to τΔ = 12.
_VIRTUAL_TROTTER = 3.4e-6
_LONGEST_STEP = 6.0  # τ J⊥; the layers that go backwards grow like its exponential
_FINEST = 1e-14  # weight; the squared singular values carry rounding
_FROZEN, _CLIPPED = 30.0, 300.0  # levels over T
# βJ, and the share of the accuracy that runs may lose alike; most where the crowds are few
_UNSEEN = (0.0, 1.0, 2.5, 5.0), (0.0, 1.0, 1.0, 0.5)
_SPLINE = 5
_SHARES = np.array([1.0, 0.5, 0.1, 2.0, 1.0, 1.0])  # how much of a row's errors a floor must cover


class Run(NamedTuple):
    rows: Real
    """For each T: f less the rung's lowest level, S, C, ⟨Sᶻ⟩, T d⟨Sᶻ⟩/dh and ⟨S·T⟩; NaN where the
    bonds grew too large."""
    floors: Real
    """For each T, the error that even equal runs may share."""
    entries: Real
    """For each T, the largest array on the way."""
    steps: int


@cache
def _use_cached_kernels() -> None:
    for module in (_blocks, _gates, _layer, _means):
        keep_compiled(
            *(x for x in vars(module).values() if getattr(x, "__module__", "") == module.__name__)
        )


def lowest_level(couplings: Couplings, h: float) -> float:
    return min(-0.75 * couplings.rung, 0.25 * couplings.rung - abs(h))


def cool(
    couplings: Couplings,
    h: float,
    temperatures: Real,
    accuracy: float,
    tick: Callable[[float], None] = lambda _: None,
) -> Run:
    """`temperatures` rise, and h = g μ_B H. `tick` is told the share of each run that is done."""
    _use_cached_kernels()
    runs: list[Run] = []
    while temperatures.size:
        bond, hottest, floor = _clipped(couplings, abs(h), temperatures[0], accuracy)
        own, temperatures = np.split(
            temperatures, [np.searchsorted(temperatures, hottest, "right")]
        )
        run = _interpolated(couplings, bond, own[0] / own, accuracy, tick)
        run.rows[:, 0] *= -own
        run.rows[:, 3] *= np.sign(h)
        runs.append(run._replace(floors=run.floors + floor))
    *arrays, steps = zip(*runs, strict=True)
    rows, floors, entries = map(np.concatenate, arrays)
    return Run(rows, floors, entries, sum(steps))


class _Bond(NamedTuple):
    """In units of the lowest temperature."""

    hamiltonian: Real
    strength: float
    rung: float


def _clipped(
    couplings: Couplings, h: float, t: float, accuracy: float
) -> tuple[_Bond, float, float]:
    """A bond whose J⊥ and field allow long steps; up to which T it serves; how far it is off."""
    strength, rung = couplings.strength, couplings.rung
    third_order = strength * (strength / abs(rung)) / accuracy if rung else 0.0
    size = min(abs(rung), max(30.0 * strength, third_order, _CLIPPED * t))
    hottest, floor, above = math.inf, 0.0, max(rung, 0.0) - h  # the lowest triplet over the singlet
    if size < abs(rung):
        hottest, floor = size / _FROZEN, accuracy * third_order / size
        if rung > 0.0:
            h = max(size - above, 0.0)
    if h > (highest := size * (rung > 0.0) + 8.0 * strength + _CLIPPED * t):
        h, hottest = highest, min(hottest, t * _CLIPPED / _FROZEN)
    levels = math.copysign(size, rung) * TRIPLETS - h * SPIN
    return (
        _Bond(
            (couplings.between_rungs(size) + shared(levels - levels.min())) / t,
            strength / t,
            size / t,
        ),
        hottest,
        floor,
    )


def _interpolated(
    couplings: Couplings, bond: _Bond, betas: Real, accuracy: float, tick: Callable[[float], None]
) -> Run:
    """The `betas` fall from 1. If they are many, fewer nodes stand for them."""
    logs = np.log(betas[::-1])
    spacings = -logs[0] / (0.75 * accuracy ** (1.0 / 7.0))
    count = 1 + math.ceil(min(1 + _SPLINE + spacings, 1 + 12.0 * math.sqrt(spacings)))
    # Closer at the cold end, where the curves bend most and a spline is at its worst
    nodes = logs if logs.size <= count else logs[0] * np.linspace(1.0, 0.0, count) ** 1.15
    rows, (floors, entries), steps = np.full((nodes.size, 6), np.nan), np.zeros((2, nodes.size)), 0
    for k, found in enumerate(_measured(couplings, bond, np.exp(nodes), accuracy, tick)):
        rows[k], floors[k], steps, entries[k] = found
    if nodes is not logs:
        reached = np.isfinite(rows[:, 0])
        floors, entries = (np.interp(logs, nodes, x) for x in (floors, entries))
        if reached.sum() > (degree := min(_SPLINE, count - 1)):
            rows, errors = _splined(nodes[reached], rows[reached], degree, logs)
            floors = floors + errors
        else:
            rows = np.full((logs.size, 6), np.nan)
    return Run(rows[::-1], floors[::-1], entries[::-1], steps)


def _splined(nodes: Real, rows: Real, degree: int, logs: Real) -> tuple[Real, Real]:
    """The rows at the `logs`; and their error, from a spline of another degree."""
    rival = degree + 2 if nodes.size > degree + 2 else degree - 1
    own, other = (make_interp_spline(nodes, rows, k) for k in (degree, rival))
    middles = 0.5 * (nodes[:-1] + nodes[1:])
    apart = np.abs((own(middles) - other(middles)) * _SHARES).max(axis=1)
    return own(logs, extrapolate=False), np.interp(logs, middles, 2.0 * maximum_filter1d(apart, 3))


def _trotter_error(bond: _Bond) -> float:
    """The error of the splitting, over the fourth power of its step τ.

    It has two parts. Thermal excitations give one that grows with the coupling between rungs.
    Virtual triplets give the other, also in the ground state: a term V of the bond that makes d
    triplets lowers the energy by |V|²/Δ with Δ = d J⊥, and the splitting misses a share of that
    which is proportional to (τΔ)⁴.
    """
    j = bond.strength
    thermal = _THERMAL_TROTTER * max(j, 1.0) * j * (j + 0.25 * bond.rung) ** 3
    virtual = 0.0
    for made in (1, 2):
        term = np.where(made == TRIPLETS_MADE, bond.hamiltonian, 0.0)
        virtual += _VIRTUAL_TROTTER * np.linalg.norm(term, 2) ** 2 * (made * bond.rung) ** 3
    return float(thermal + virtual)


def _measured(
    couplings: Couplings, bond: _Bond, betas: Real, accuracy: float, tick: Callable[[float], None]
) -> Iterator[tuple[Real, float, int, int]]:
    """At each of the rising `betas`: a row that starts with ln Z, its floor, and the work."""
    hamiltonian, j = bond.hamiltonian, bond.strength
    terms = hamiltonian, shared(SPIN), shared(RUNG_CORRELATION)
    cell, log_sum, beta, total, entries = (
        _layer.identity(couplings.charges()),
        math.log(4.0),
        0.0,
        0,
        0,
    )
    trotter, longest_taken = _trotter_error(bond), 0.0
    longest = 1.0 / max((trotter / accuracy) ** 0.25, bond.rung / _LONGEST_STEP, 1.0)
    for target in betas.tolist():
        steps = max(1, math.ceil(0.25 * (target - beta) / longest))
        step = 0.25 * (target - beta) / steps  # on each side of ρ, and Z = tr ρ²
        times = [_LAYERS[0], *([*_LAYERS[1:-1], 2.0 * _LAYERS[0]] * steps)]
        times[-1] = _LAYERS[-1]
        gates = {time: expm(-time * step * hamiltonian) for time in set(times)}
        # Short steps and weak couplings bring in new states with smaller weights.
        cutoff = accuracy**2 * min(1.0, 4.0 * step * j) * min(1.0, target * j)
        for k, time in enumerate(times, 1):
            now = beta + (target - beta) * k / len(times)
            # What is dropped early would have grown, and costs little to keep.
            least = cutoff * max(now**3, 1e-3)
            # C feels a dropped pair of virtual triplets by their energy squared, until it decays.
            if (target - now) * bond.rung < 4.0 or k > len(times) - len(_LAYERS):
                least = min(least, 0.05 * accuracy / (1.0 + target * bond.rung) ** 2)
            cell, log = _layer.layer(cell, gates[time], max(least, _FINEST))
            log_sum, entries = log_sum + log, max(entries, cell.entries)
            if entries > MOST_ENTRIES:
                return
            tick(now)
        beta, total, longest_taken = target, total + steps, max(longest_taken, step)
        log_trace, means, variances = _means.means_of(cell, terms, 2, 1e-3 * accuracy)
        log_z = log_sum + log_trace
        row = (
            log_z,
            log_z + beta * means[0],
            beta**2 * variances[0],
            means[1],
            variances[1],
            means[2],
        )
        # New states come in crowds of one weight, so two cutoffs can drop the very same ones.
        dropped = accuracy * float(np.interp(beta * j, *_UNSEEN))
        floor = trotter * longest_taken**4 + dropped + 1e-7
        yield np.array(row), floor, total, entries
