"""One (T, H): from the model's levels to the solvers' numbers, and from theirs to observables."""

import math
from collections.abc import Callable

import numpy as np

from bethe._arrays import Real
from bethe._jet import Jet
from qtm.models._base import LevelModel
from qtm.thermo._estimate import OBSERVABLES, Estimate
from qtm.thermo._van_vleck import split_off

_FROZEN = 45.0  # e^-45 is below rounding, even times (gap/T)²
_FAINTEST = 440.0  # the string equations take e^-500 for zero


class Point:
    """The levels that are not frozen out, in rising order, in units of T."""

    def __init__(
        self, model: LevelModel, temperature: float, field: float, keeps_faint: bool = False
    ):
        self.model, self.temperature, self.field = model, temperature, field
        self._keeps_faint = keeps_faint
        levels, self._van_vleck = split_off(model, temperature, field)
        order = sorted(range(len(levels)), key=lambda k: levels[k].potential)
        lowest = levels[order[0]]
        # A site's colour changes its two bonds by at most 4J, and never gains from them for J < 0.
        entry = lowest.potential + 4.0 * max(model.j, 0.0)
        costs = [(levels[k].potential - entry) / temperature if temperature else 0.0 for k in order]
        count = sum(cost <= (_FAINTEST if keeps_faint else _FROZEN) for cost in costs)
        self._dropped = [
            (levels[k], cost) for k, cost in zip(order[count:], costs[count:], strict=True)
        ]
        self._table = np.array([levels[k][:6] for k in order[:count]])
        self._sizes = np.abs(self._table)
        self._places = np.array([len(OBSERVABLES) + k for k in order[:count]])
        self.gaps: Real = self._table[:, 0] - lowest.potential
        self.tilt: Real = self._table[:, 1] - lowest.moment
        self.size = len(OBSERVABLES) + len(levels)
        self._base = model._constant + lowest.potential
        self._spread = max(abs(levels[k].moment - lowest.moment) for k in order[:count])
        # A level may be a small difference of the field's term and the rung's.
        terms = self._sizes[:, 0] + abs(model._mu_b * field) * self._sizes[:, 1]
        self.roundings: Real = 2e-16 * (terms + 2.0 * abs(model._constant))

    @property
    def coupling(self) -> float:
        return self.model.j / self.temperature

    @property
    def log_weights(self) -> Real:
        return self.gaps / -self.temperature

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
        return self.assemble(thermal, noise.populations, noise.tilt_curvature / t, self._sizes)

    def estimate(self, row: Real, errors: Real, trotter: int = 0, steps: int = 0) -> Estimate:
        """From a row of results and its errors; see `free_row`."""
        t, parts = self.temperature, []
        for x, sign, table in ((row, -1.0, self._table), (errors, 1.0, self._sizes)):
            log_sum, entropy, heat, curvature = x[:4].tolist()
            thermal = sign * t * log_sum, t * (entropy + sign * log_sum), entropy, heat
            parts.append(self.assemble(thermal, x[4:], curvature / t, table))
        return Estimate(parts[0], parts[1], trotter, steps)

    def row_targets(self, tolerance: float) -> Real:
        """Errors of a row that keep the observables within `allowed_errors`."""
        cold = max(1.0, abs(self.coupling))
        spread, sums = max(1.0, self._spread), self._sizes.sum(axis=0).tolist()
        # Van Vleck's term is a mean of the polarisabilities, as M is of the moments.
        weight = max(1.0, sums[1], *sums[3:], 2.0 * sums[2] * cold * self.temperature / spread**2)
        shares = [0.01 * cold, 0.98, 1.0, 0.5 * spread**2 / cold] + [1.0 / weight] * self.gaps.size
        return np.multiply(100.0 * tolerance, shares)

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
        result[self._places] = populations
        return result

    def population_bound(self, errors: Real) -> Real:
        """What these errors of the populations do to the observables that are their means."""
        return self.assemble((0.0,) * 4, errors, 0.0, self._sizes)

    def solve(self, route: Callable[["Point"], Estimate]) -> Estimate:
        """The observables and their errors, from a route that knows only the active levels."""
        found = self._complete(route(self))
        for chain, weight, truncation in self._van_vleck:
            part = Point(chain, self.temperature, 0.0, self._keeps_faint).solve(route)
            found.values[5] += weight * part.values[5]
            found.errors[5] += weight * (
                part.errors[5] + truncation * min(abs(part.values[5]), 1e300)
            )
            found = found._replace(steps=found.steps + part.steps, doubt=found.doubt or part.doubt)
        return found

    def faint_errors(self) -> Real:
        """Below these a value is not told from zero."""
        floor = self.allowed_errors(np.zeros(self.size), 1e-17)
        if self._keeps_faint and self.temperature:
            floor[[2, 3, 5]] *= 1e-160
        return floor

    def _complete(self, estimate: Estimate) -> Estimate:
        """Add the energy's constant, and the rounding of the levels and of the sum."""
        values, t = estimate.values, self.temperature
        values[:2] += self._base
        sizes = np.abs(values)
        errors = estimate.errors + 1.4e-15 * sizes + self.faint_errors()
        for level, cost in self._dropped:
            if cost < 58.0:  # beyond that its share is within the floor
                share, cost = 2.0 * math.exp(-cost), cost + 3.0
                apart = abs(level.moment - self._table[0, 1]) + self._spread
                bend = self.model._mu_b * (apart**2 / t + 2.0 * abs(level.polarisability))
                errors[:6] += share * np.array([t, t * cost, cost, cost**2, apart, bend])
                errors[6:] += share * (1.0 + self._sizes[:, 3:].max() + max(map(abs, level[3:6])))
        populations = sizes[self._places]
        rounding = max(self.roundings[populations > 0.0].tolist(), default=0.0)
        errors[:2] += rounding + 2e-16 * abs(self._base)
        if self.gaps.size > 1:
            blur = 1e-15
            if t:
                blur += rounding / t * (1.0 + max(-self.coupling, 0.0))
                errors[2:4] += blur * sizes[2:4]
                errors[5] += blur * sizes[5]
            errors += self.population_bound(np.minimum(blur * populations, 1.0))
        return estimate._replace(errors=errors)

    def allowed_errors(self, values: Real, tolerance: float) -> Real:
        """`tolerance` for f in units of max(|J|, T); a hundred times that for the derivatives."""
        energy = max(abs(self.model.j), self.temperature) or 1.0
        units = np.maximum(1.0, np.abs(values))
        units[0], units[1] = 0.01 * energy, energy
        units[5] = max(abs(values[5]), self.model._mu_b * max(1.0, self._spread) ** 2 / energy)
        return np.asarray(100.0 * tolerance * units)
