"""The whole error model of the cooling.

A run has a nominal `accuracy`, from which `_cooling` chooses its Trotter step and its truncation.
That number is no error. The error comes from comparing three runs, each √10 times finer than the
one before. But runs can agree although all are wrong, so each run also reports a *floor*, the
error that a comparison may not show:

    floor = Trotter error + unseen truncation + 10⁻⁷      `measurement_floor`
          + the third order of a clipped J⊥               `clipping_floor`
          + the spline between measured temperatures      `interpolation_floor`

Every observable has a natural unit (`units_of`) and an allowance (`ALLOWANCES`), and its target is
tol · allowance · unit. With the values x₁, x₂, x₃ of the last three runs, in these units,

    change = max(|x₃ - x₂|, 0.2 |x₂ - x₁|) / allowance,
    error = allowance · max(change, 0.3 · the largest change of any observable, floor).

That is `errors_of_runs`, and `final_errors` adds rounding. The result is an estimate, not a bound.

J is the strength of the coupling between rungs, and τ the Trotter step. A constant that is called
empirical has no derivation. The three rows `mps` of `python -m benchmarks range_sweep` check all of
them together, so run those after a change. A larger value of such a constant widens the errors
and costs further runs; a smaller one risks errors that do not cover the truth.
"""

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.ndimage import maximum_filter1d

from qtm.heisenberg._observables import ENERGIES, MOMENTS, Column, Measurement
from qtm.heisenberg._rungs import TRIPLETS_MADE, Couplings, Real

# The floor of one run

# The error of S, over βJ · τ⁴ J (J + |J⊥|/4)³. It is empirical, and also sets the Trotter step.
_THERMAL_TROTTER = 1.5e-4
# The error of f, over |V|² Δ³ τ⁴. It is derived by applying the splitting to two levels a gap Δ
# apart, which gives 3.37e-6 for τΔ → 0, and less up to τΔ = 12.
_VIRTUAL_TROTTER = 3.4e-6
# The share of the nominal accuracy that successive runs may lose alike, as a function of J/T. It
# is linear between these points and constant beyond. The points are empirical: the share is
# largest near T = J, where `test_the_integrable_point` has three runs that drop the same states.
_UNSEEN_AT_COUPLINGS = (0.0, 1.0, 2.5, 5.0)
_UNSEEN_SHARES = (0.0, 1.0, 1.0, 0.5)
# No run is trusted beyond this, which is empirical. It is a tenth of the tightest `tol` that is
# accepted, and the amplitude of a state at the smallest cutoff of `_cooling`.
_LEAST_FLOOR = 1e-7
# The spline's error over its distance from a spline of another degree. It is empirical, and
# `test_the_errors_cover_the_interpolation` checks it.
_SPLINE_SAFETY = 2.0

# The comparison of runs

# The targets over `tol`, in natural units. They define what `tol` promises: derivatives converge
# more slowly than f, and get more room.
ALLOWANCES = np.ones(len(Column))
ALLOWANCES[[Column.ENERGY, Column.ENTROPY]] = 2.0
ALLOWANCES[[Column.SPECIFIC_HEAT, Column.SUSCEPTIBILITY]] = 10.0
# Each run has about a third of the error of the one before, but not steadily, and the last change
# can vanish by chance. So this share of the change before it counts too. It is empirical.
_SHARE_OF_EARLIER_CHANGE = 0.2
# One observable can also stand still by chance while the rest move. So this share of the largest
# change counts for all of them. It is empirical.
_SHARE_OF_LARGEST_CHANGE = 0.3
# The floor that covers an error of 1 in each measured quantity. For S and C it is the inverse of
# the allowance, and the spin counts twice because M = g · spin has the unit g/2.
_FLOOR_PER_ERROR = np.array(
    Measurement(
        log_z=1.0, entropy=0.5, specific_heat=0.1, spin=2.0, spin_variance=1.0, rung_correlation=1.0
    )
)
# A few roundings of a double, relative to the rung's lowest level, which is added to f and E.
_ROUNDING = 1e-15


def trotter_coefficient(hamiltonian: Real, j: float, j_rung: float) -> float:
    """The error of the splitting over τ⁴. The bond, J and |J⊥| are in units of the lowest T.

    It has two parts. Thermal excitations give one that grows with the coupling between rungs.
    Virtual triplets give the other, also in the ground state: a term V of the bond that makes d
    triplets lowers the energy by |V|²/Δ with Δ = d J⊥, and the splitting misses a share of that
    which is proportional to (τΔ)⁴.
    """
    thermal = _THERMAL_TROTTER * max(j, 1.0) * j * (j + 0.25 * j_rung) ** 3
    virtual = 0.0
    for triplets in (1, 2):
        term = np.where(triplets == TRIPLETS_MADE, hamiltonian, 0.0)
        gap = triplets * j_rung
        virtual += _VIRTUAL_TROTTER * np.linalg.norm(term, 2) ** 2 * gap**3
    return float(thermal + virtual)


def measurement_floor(
    coefficient: float, longest_step: float, accuracy: float, j_over_t: float
) -> float:
    """The floor at a temperature that the run reached with steps of at most `longest_step`.

    Successive runs can have the same Trotter error, since the number of steps is a whole number.
    They can also have the same truncation error, since new states come in groups of equal weight
    and two cutoffs can drop the very same groups.
    """
    trotter = coefficient * longest_step**4
    truncation = accuracy * float(np.interp(j_over_t, _UNSEEN_AT_COUPLINGS, _UNSEEN_SHARES))
    return trotter + truncation + _LEAST_FLOOR


def least_clipped_rung(couplings: Couplings, accuracy: float) -> float:
    """The size K to which |J⊥| may be clipped before `clipping_floor` exceeds the `accuracy`."""
    if not couplings.rung:
        return 0.0
    j = couplings.strength
    return j * (j / abs(couplings.rung)) / accuracy


def clipping_floor(couplings: Couplings, clipped_rung: float, accuracy: float) -> float:
    """J²/(|J⊥| K), if |J⊥| has been clipped to K.

    Clipping keeps the second order in J, but raises the third from J³/J⊥² to J³/(|J⊥| K).
    """
    if clipped_rung < abs(couplings.rung):
        return accuracy * least_clipped_rung(couplings, accuracy) / clipped_rung
    return 0.0


def interpolation_floor(spline: BSpline, nodes: Real, rows: Real, log_betas: Real) -> Real:
    """The floor at `log_betas` of a `spline` through the `rows` that were measured at `nodes`.

    It is compared with a spline of another degree, halfway between the nodes. The two can cross
    there, so each interval takes the largest distance of itself and its two neighbours.
    """
    degree = spline.k
    second_degree = degree + 2 if nodes.size > degree + 2 else degree - 1
    second_spline = make_interp_spline(nodes, rows, second_degree)
    middles = 0.5 * (nodes[:-1] + nodes[1:])
    distances = np.abs((spline(middles) - second_spline(middles)) * _FLOOR_PER_ERROR).max(axis=1)
    floors = _SPLINE_SAFETY * maximum_filter1d(distances, 3)
    return np.asarray(np.interp(log_betas, middles, floors))


def units_of(values: Real, energy_scales: Real, g: float, mu_b: float) -> Real:
    """The natural unit of each of these `values`, which have a row for each temperature.

    The energy scale is the larger of T and the largest coupling between rungs. S, C and ⟨S·T⟩ have
    the unit 1. The error of χ is relative, unless χ is below g² μ_B over the energy scale.
    """
    g = abs(g) or 1.0
    units = np.ones(values.shape)
    units[:, ENERGIES] = energy_scales[:, None]
    units[:, MOMENTS] = max(0.5 * g, 1.0)
    susceptibility = values[:, Column.SUSCEPTIBILITY]
    units[:, Column.SUSCEPTIBILITY] = np.maximum(susceptibility, g * g * mu_b / energy_scales)
    return units


def errors_of_runs(history: Real, units: Real, floors: Real) -> Real:
    """The errors of the last of three runs; `history` is indexed [run, temperature, column].

    A run that has not been made is NaN, and makes the errors infinite.
    """
    earlier_change, last_change = np.abs(np.diff(history / units, axis=0))
    changes = np.maximum(last_change, _SHARE_OF_EARLIER_CHANGE * earlier_change) / ALLOWANCES
    least = np.maximum(_SHARE_OF_LARGEST_CHANGE * changes.max(axis=1), floors)
    relative = ALLOWANCES * np.maximum(changes, least[:, None])
    return np.asarray(units * np.nan_to_num(relative, nan=np.inf))


def final_errors(errors: Real, lowest_level: float, j_rung: float, field: float) -> Real:
    """The errors once the rung's `lowest_level` has been added to f and E."""
    final = errors.copy()
    final[:, ENERGIES] += _ROUNDING * (abs(lowest_level) + abs(j_rung))
    if not field:
        final[:, MOMENTS] = 0.0  # They vanish exactly, by symmetry.
    return final
