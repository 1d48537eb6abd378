"""One (T, H): from the model's levels to the solvers' numbers, and from theirs to observables."""

from collections.abc import Callable

import numpy as np

from bethe._arrays import Real
from bethe._jet import Jet
from qtm.models._base import LevelModel
from qtm.thermo._estimate import OBSERVABLES, Estimate
from qtm.thermo._van_vleck import split_off
from qtm.thermo.routes._table import DEFAULT_TOLERANCE

_COLD = 15.0  # |J|/T
_FROZEN = 45.0  # e^-45 is below rounding, even times (gap/T)²


def _excitations(gaps: Real, j: float, temperature: float) -> Real:
    """At least what it costs to put one site into each level, over T."""
    # A site's colour changes its two bonds by at most 4J, and never gains from them for J < 0.
    entry = 4.0 * max(j, 0.0)
    if j > _COLD * temperature and gaps[-1] > 20.0 * temperature:
        from bethe.tba._seas import rough_entry_level

        # The exact threshold is worth its cost here.
        entry = j * rough_entry_level(np.minimum(gaps, 5.0 * j) / j)
    return (gaps - entry) / temperature


class Point:
    """The levels that are not frozen out, in rising order, in units of T."""

    def __init__(
        self, model: LevelModel, temperature: float, field: float, tolerance: float | None = None
    ):
        self.model, self.temperature, self.field = model, temperature, field
        self._tolerance = tolerance
        levels, self._van_vleck = split_off(model, temperature, field)
        table = np.array(levels)[:, :6]
        order = np.argsort(table[:, 0], kind="stable")
        gaps = table[order, 0] - table[order[0], 0]
        cost = _excitations(gaps, model.j, temperature) if temperature else 0.0 * gaps
        active = cost <= _FROZEN
        # When cold, a level is also dropped once it is far below the tolerance: the roots of an
        # almost empty level can pass λ = i, where they are very costly to follow.
        share = 2.0 * np.exp(-np.maximum(cost, 0.0))
        if abs(model.j) > _COLD * temperature:
            active &= share * (np.maximum(cost, 0.0) + 3.0) ** 2 > 5.0 * (
                tolerance or DEFAULT_TOLERANCE
            )
        self._dropped = list(
            zip(table[order][~active], cost[~active] + 3.0, share[~active], strict=True)
        )
        self.gaps = gaps[active]
        self._table = table[order[active]]
        self._colours = order[active]
        self._base = model._constant + self._table[0, 0]
        self.size = len(OBSERVABLES) + len(table)
        self.tilt = self._table[:, 1] - self._table[0, 1]
        # A level may be a small difference of the field's term and the rung's.
        terms = np.abs(self._table[:, 0]) + np.abs(model._mu_b * field * self._table[:, 1])
        self.roundings: Real = 2e-16 * (terms + 2.0 * abs(model._constant))

    @property
    def coupling(self) -> float:
        return self.model.j / self.temperature

    @property
    def log_weights(self) -> Real:
        return np.asarray(-self.gaps / self.temperature)

    def observables(self, jet: Jet) -> Real:
        """Less the constant of f and E, which `solve` adds; linear in the jet."""
        t = self.temperature
        slope = jet.by_coupling + float(self.log_weights @ jet.populations)  # dφ(tβ, tℓ)/dt
        thermal = (-t * jet.value, -t * slope, jet.value - slope, jet.specific_heat)
        return self.assemble(thermal, jet.populations, jet.tilt_curvature / t, self._table)

    def uncertainty(self, noise: Jet) -> Real:
        """A bound on the observables' errors from bounds on the jet's."""
        t = self.temperature
        # The populations' errors are correlated, and largely cancel in this sum.
        slope = noise.by_coupling + float(np.sqrt(-self.log_weights) @ noise.populations)
        thermal = (t * noise.value, t * slope, noise.value + slope, noise.specific_heat)
        return self.assemble(
            thermal, noise.populations, noise.tilt_curvature / t, np.abs(self._table)
        )

    def assemble(
        self,
        thermal: tuple[float, ...],
        populations: Real,
        response: float,
        table: Real | None = None,
    ) -> Real:
        """`response` is dM/dh at fixed moments; their own change with h adds Van Vleck's term."""
        means = populations @ (self._table if table is None else table)
        result = np.zeros(self.size)
        result[:6] = (*thermal, means[1], self.model._mu_b * (response + means[2]))
        result[6:9] = means[3:]
        result[len(OBSERVABLES) + self._colours] = populations
        return result

    def population_bound(self, errors: Real) -> Real:
        """What these errors of the populations do to the observables that are their means."""
        return self.assemble((0.0,) * 4, errors, 0.0, np.abs(self._table))

    def solve(self, route: Callable[["Point"], Estimate]) -> Estimate:
        """The observables and their errors, from a route that knows only the active levels."""
        found = self._complete(route(self))
        for chain, weight, truncation in self._van_vleck:
            part = Point(chain, self.temperature, 0.0, self._tolerance).solve(route)
            found.values[5] += weight * part.values[5]
            found.errors[5] += weight * (
                part.errors[5] + truncation * min(abs(part.values[5]), 1e300)
            )
            found = found._replace(steps=found.steps + part.steps, doubt=found.doubt or part.doubt)
        return found

    def _complete(self, estimate: Estimate) -> Estimate:
        """Add the energy's constant, and the rounding of the levels and of the sum."""
        values = estimate.values.copy()
        values[:2] += self._base
        errors = estimate.errors + 4e-16 * np.abs(values) + self.allowed_errors(values, 1e-17)
        t, moment = self.temperature, self._table[0, 1]
        for level, cost, share in self._dropped:
            if share > 1e-25:
                apart = abs(level[1] - moment) + np.abs(self.tilt).max()
                bend = self.model._mu_b * (apart**2 / t + 2.0 * abs(level[2]))
                errors[:6] += share * np.array([t, t * cost, cost, cost**2, apart, bend])
                errors[6:] += share * (
                    1.0 + np.abs(self._table).max(axis=0)[3:].max() + np.abs(level[3:]).max()
                )
        populations = np.abs(values[len(OBSERVABLES) + self._colours])
        rounding = float(self.roundings[populations > 0.0].max(initial=0.0))
        errors[:2] += rounding + 2e-16 * abs(self._base)
        blur = 1e-15 if self.gaps.size > 1 else 0.0
        if self.temperature and self.gaps.size > 1:
            blur += rounding / t * (1.0 + max(-self.coupling, 0.0))
            errors[2:4] += blur * np.abs(values[2:4])
            errors[5] += blur * abs(values[5])
        errors += self.population_bound(np.minimum(blur * populations, 1.0))
        return estimate._replace(values=values, errors=errors)

    def allowed_errors(self, values: Real, tolerance: float) -> Real:
        """`tolerance` for f in units of max(|J|, T); a hundred times that for the derivatives."""
        energy = max(abs(self.model.j), self.temperature) or 1.0
        units = np.maximum(1.0, np.abs(values))
        units[:2] = energy
        spread = max(1.0, float(np.abs(self.tilt).max()))
        units[5] = max(abs(values[5]), self.model._mu_b * spread**2 / energy)
        units[1:] *= 100.0
        return np.asarray(tolerance * units)
