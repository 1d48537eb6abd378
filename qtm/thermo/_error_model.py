"""The targets and the errors that all routes for J ΣP + levels have in common.

A route estimates the error of its own solver, and refines until that meets the *targets*:
`allowed_errors`, or `row_targets` for a solver that judges a row. Afterwards `total_errors` adds
what no solver can see:

    total = the solver's error
          + the rounding of the result
          + a floor, below which a value is not told from zero     `error_floor`
          + a bound on what the frozen levels would have added     `_frozen_level_errors`
          + the effect of the levels' own rounding                 `_add_rounding_of_levels`

Only χ can get one more term, from the quadrature in `_van_vleck`.

Below, β = J/T, h = μ_B H, and level a has the energy μ_a, the moment m_a and the population p_a.
The form of each term is derived beside it. Where a factor is called empirical, it is a safety
margin with no derivation. Those are checked by the rows `bethe`, "the same, cold" and "T = 0" of
`python -m benchmarks range_sweep`: a smaller one risks an error that is too small, and a larger one
only widens the reported errors, since `total_errors` has no say in when a solver stops.
"""

import math

import numpy as np

from bethe import _jet
from bethe._arrays import Real
from qtm.thermo._estimate import (
    ENERGIES,
    ENERGY,
    ENTROPY,
    FREE_ENERGY,
    MAGNETIZATION,
    OF_LEGS,
    POPULATIONS,
    SPECIFIC_HEAT,
    SUSCEPTIBILITY,
)
from qtm.thermo._kept_levels import (
    LEG_PROPERTIES,
    MOMENT,
    POLARISABILITY,
    POTENTIAL,
    FrozenLevel,
    KeptLevels,
    Thermal,
)

# The derivatives of f may have this many times its error. This is part of the public meaning of
# `tol`, and so cannot be changed.
_DERIVATIVE_SLACK = 100.0
_SHARE_OF_F = 1.0 / _DERIVATIVE_SLACK
# S is asked for slightly less than its own target, because E = T (S - φ) also has the error of φ,
# which is `_SHARE_OF_F`. Any value up to 0.99 keeps E within its target.
_SHARE_OF_ENTROPY = 0.98

# The relative rounding of one operation on doubles, which is at most 1.1e-16, rounded up. Through
# `level_roundings` it also decides which levels count as equal at T = 0.
_ONE_ROUNDING = 2e-16
# The relative rounding of an observable, and of a population, which each take several operations.
# Both are empirical.
_ROUNDING_OF_RESULT = 1.4e-15
_ROUNDING_OF_POPULATION = 1e-15

# The floor is the target that this `tol` would set: 1e-17 max(|J|, T) for f, and 1e-15 for S. It is
# an empirical choice.
_FLOOR_TOLERANCE = 1e-17
# With faint levels kept, the floor of S, C and χ is lower by this factor, at about 1e-175. It must
# stay above what a level that is frozen even then adds to C, which is 440² e^-440 = 2e-186. The
# route `tba` seeks the digits of these three down to their floor.
_FAINT_FLOOR = 1e-160
_FAINT_OBSERVABLES = [ENTROPY, SPECIFIC_HEAT, SUSCEPTIBILITY]

# A frozen level of higher cost adds less than 1e-21 to C, which the floor covers, and is skipped.
_NEGLIGIBLE_COST = 58.0
# The bound on a frozen level takes its population this many times larger than e^(-cost), and its
# energy this many T higher than the cost. Both are empirical.
_POPULATION_MARGIN = 2.0
_COST_MARGIN = 3.0


def allowed_errors(levels: KeptLevels, values: Real, tolerance: float) -> Real:
    """The target of each observable.

    With the energy scale ε = max(|J|, T) and spread = max(1, max |m_a - m_lowest|), it is

        tolerance ε                                for f,
        100 tolerance ε                            for E,
        100 tolerance max(|χ|, μ_B spread²/ε)      for χ,
        100 tolerance max(|value|, 1)              for the rest.
    """
    energy_scale = max(abs(levels.model._coupling), levels.temperature) or 1.0
    typical_chi = levels.model._mu_b * max(1.0, levels.moment_spread) ** 2 / energy_scale
    scales = np.maximum(1.0, np.abs(values))
    scales[FREE_ENERGY] = _SHARE_OF_F * energy_scale
    scales[ENERGY] = energy_scale
    scales[SUSCEPTIBILITY] = max(abs(values[SUSCEPTIBILITY]), typical_chi)
    return np.asarray(_DERIVATIVE_SLACK * tolerance * scales)


def row_targets(levels: KeptLevels, tolerance: float) -> Real:
    """Errors of a solver's row that keep all observables within `allowed_errors`.

    They follow from f = -Tφ, E = T (S - φ) and χ = μ_B (curvature/T + Σ p_a dm_a/dh), in which each
    of the two terms gets half of the target of χ.
    """
    coldness = max(1.0, abs(levels.coupling))  # max(|J|, T) in units of T
    spread = max(1.0, levels.moment_spread)

    # An error δ in every population moves the mean of a property x by at most δ Σ|x_a|. The
    # populations must be good enough for the observable that feels them most.
    sums = levels.magnitudes.sum(axis=0).tolist()
    felt_by_chi = 2.0 * sums[POLARISABILITY] * coldness * levels.temperature / spread**2
    sensitivity = max(1.0, sums[MOMENT], *sums[LEG_PROPERTIES], felt_by_chi)

    shares = np.empty(_jet.FIRST_POPULATION + levels.gaps.size)
    shares[_jet.PHI] = _SHARE_OF_F * coldness
    shares[_jet.ENTROPY] = _SHARE_OF_ENTROPY
    shares[_jet.SPECIFIC_HEAT] = 1.0
    shares[_jet.TILT_CURVATURE] = 0.5 * spread**2 / coldness
    shares[_jet.POPULATIONS] = 1.0 / sensitivity
    return _DERIVATIVE_SLACK * tolerance * shares


def total_errors(levels: KeptLevels, roundings: Real, values: Real, solver_errors: Real) -> Real:
    """The errors that the user gets. `roundings` are those of `level_roundings`."""
    sizes = np.abs(values)
    errors = solver_errors + _ROUNDING_OF_RESULT * sizes + error_floor(levels)
    for frozen in levels.frozen:
        if frozen.cost < _NEGLIGIBLE_COST:
            errors += _frozen_level_errors(levels, frozen)
    _add_rounding_of_levels(errors, levels, roundings, sizes)
    return errors


def error_floor(levels: KeptLevels) -> Real:
    """The floor of the errors, below which a value is not told from zero."""
    floor = allowed_errors(levels, np.zeros(levels.size), _FLOOR_TOLERANCE)
    if levels.keeps_faint and levels.temperature:
        floor[_FAINT_OBSERVABLES] *= _FAINT_FLOOR
    return floor


def population_bound(levels: KeptLevels, population_errors: Real) -> Real:
    """What these errors of the kept levels' populations do to the means over the levels."""
    return levels.assemble_errors(Thermal(), population_errors, response=0.0)


def level_roundings(levels: KeptLevels) -> Real:
    """How far rounding may have moved each kept level, in K.

    A level can be a small difference of the field's term h m_a and the rung's, and then has the
    rounding of those terms. Twice the model's constant stands for the size of the rung's term.
    """
    h = abs(levels.model._mu_b * levels.field)
    terms = levels.magnitudes[:, POTENTIAL] + h * levels.magnitudes[:, MOMENT]
    return _ONE_ROUNDING * (terms + 2.0 * abs(levels.model._constant))


def _frozen_level_errors(levels: KeptLevels, frozen: FrozenLevel) -> Real:
    """What a level adds to the observables, taken as a dilute gas of rungs with energy T·cost.

    At the population p such a gas changes f by Tp, E by T cost p, S by about cost p, C by cost² p,
    M by Δm p and χ by μ_B Δm² p/T, where Δm is the moment that a rung gains on entering the level.
    """
    temperature, level = levels.temperature, frozen.level
    population = _POPULATION_MARGIN * math.exp(-frozen.cost)
    cost = frozen.cost + _COST_MARGIN
    # The rung may come from any kept level, so Δm is at most this.
    moment_gain = abs(level.moment - levels.properties[0, MOMENT]) + levels.moment_spread
    chi_gain = moment_gain**2 / temperature + 2.0 * abs(level.polarisability)
    # One bound serves the populations, which change by p, and the means over the legs, which change
    # by p times the difference between this level and a kept one.
    largest_kept = levels.magnitudes[:, LEG_PROPERTIES].max()
    largest_frozen = max(abs(level.rung_correlation), abs(level.moment_s), abs(level.moment_t))
    mean_gain = 1.0 + largest_kept + largest_frozen

    per_rung = np.empty(levels.size)
    per_rung[FREE_ENERGY] = temperature
    per_rung[ENERGY] = temperature * cost
    per_rung[ENTROPY] = cost
    per_rung[SPECIFIC_HEAT] = cost**2
    per_rung[MAGNETIZATION] = moment_gain
    per_rung[SUSCEPTIBILITY] = levels.model._mu_b * chi_gain
    per_rung[OF_LEGS] = mean_gain
    per_rung[POPULATIONS] = mean_gain
    return population * per_rung


def _add_rounding_of_levels(errors: Real, levels: KeptLevels, roundings: Real, sizes: Real) -> None:
    """Add to `errors` the effect of levels that are off by their `roundings`.

    `sizes` are the moduli of the observables. A shift δ of an occupied level moves f and E by at
    most δ, and the level's weight by the relative amount δ/T.
    """
    populations = sizes[levels.population_positions]
    shift = max(roundings[populations > 0.0].tolist(), default=0.0)
    errors[ENERGIES] += shift + _ONE_ROUNDING * abs(levels.energy_offset)
    if levels.gaps.size == 1:  # its population is exactly 1
        return

    relative_error = _ROUNDING_OF_POPULATION
    if levels.temperature:  # the route for T = 0 finds this effect itself, by moving the levels
        # In a ferromagnet a domain of about |β| rungs changes its level as one.
        domain_length = 1.0 + max(-levels.coupling, 0.0)
        relative_error += shift / levels.temperature * domain_length
        for observable in (ENTROPY, SPECIFIC_HEAT, SUSCEPTIBILITY):
            errors[observable] += relative_error * sizes[observable]
    errors += population_bound(levels, np.minimum(relative_error * populations, 1.0))
