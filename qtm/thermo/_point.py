"""One point (T, H): from the model to the numbers that a solver takes, and back to observables.

The solvers in `bethe` and `qtm.lattice` work without units. They take

    β = J/T                        `coupling`
    ℓ_a = -(μ_a - μ_lowest)/T      `log_weights`, of the levels that are not frozen
    m_a - m_lowest                 `tilt`, the direction in which the field moves the ℓ_a

and give φ(β, ℓ) = -f/T with its derivatives. Changing 1/T by a factor t scales both β and ℓ by t,
so the thermodynamic relations of §4.5 become, with all derivatives at t = 1 and s = 0,

    f = -T φ                       E = -T dφ(tβ, tℓ)/dt
    S = φ - dφ(tβ, tℓ)/dt          C = d²φ(tβ, tℓ)/dt²
    p_a = ∂φ/∂ℓ_a                  curvature = d²φ(β, ℓ + s tilt)/ds².

M and χ follow from the populations p_a and the response, curvature/T, as `_kept_levels` shows.
A solver reports either a `Jet`, which has these derivatives, or a *row*, which has S itself, so
that a tiny S is no difference of large numbers. `_estimate` shows the layout of a row.

A route is a function from a `Point` to an `Estimate`. It calls its solver, converts the result with
`observables` or `estimate`, and refines until `allowed_errors` are met. `Point.solve` runs it, and
adds the parts that are the same for every route.
"""

from collections.abc import Callable

import numpy as np

from bethe import _jet
from bethe._arrays import Real
from bethe._jet import Jet
from qtm.models._base import LevelModel
from qtm.thermo import _error_model
from qtm.thermo._estimate import (
    ENERGIES,
    SUSCEPTIBILITY,
    Estimate,
)
from qtm.thermo._kept_levels import KeptLevels, Thermal
from qtm.thermo._van_vleck import split_off


class Point(KeptLevels):
    """A model at one temperature and field, as a route sees it."""

    def __init__(
        self, model: LevelModel, temperature: float, field: float, keeps_faint: bool = False
    ):
        levels, self._van_vleck_terms = split_off(model, temperature, field)
        super().__init__(model, levels, temperature, field, keeps_faint)
        self.roundings = _error_model.level_roundings(self)
        """How far rounding may have moved each kept level, in K."""

    def solve(self, route: Callable[["Point"], Estimate]) -> Estimate:
        """The model's observables and their whole errors, by a route that sees only kept levels."""
        estimate = route(self)
        values = estimate.values.copy()
        values[ENERGIES] += self.energy_offset
        errors = _error_model.total_errors(self, self.roundings, values, estimate.errors)
        steps, doubt = estimate.steps, estimate.doubt

        # Van Vleck's term of close levels is a weighted sum of the χ of auxiliary chains.
        for term in self._van_vleck_terms:
            auxiliary = Point(term.chain, self.temperature, 0.0, self.keeps_faint).solve(route)
            chi = auxiliary.values[SUSCEPTIBILITY]
            values[SUSCEPTIBILITY] += term.weight * chi
            errors[SUSCEPTIBILITY] += term.error(chi, auxiliary.errors[SUSCEPTIBILITY])
            steps += auxiliary.steps
            doubt = doubt or auxiliary.doubt
        return estimate._replace(values=values, errors=errors, steps=steps, doubt=doubt)

    # From a solver's numbers to observables. Their f and E still lack the `energy_offset`.

    def observables(self, jet: Jet) -> Real:
        """The vector of observables. It is linear in the jet, and so may be extrapolated."""
        temperature = self.temperature
        slope = jet.by_coupling + float(self.log_weights @ jet.populations)  # dφ(tβ, tℓ)/dt
        thermal = Thermal(
            free_energy=-temperature * jet.value,
            energy=-temperature * slope,
            entropy=jet.value - slope,
            specific_heat=jet.specific_heat,
        )
        return self.assemble(thermal, jet.populations, jet.tilt_curvature / temperature)

    def errors_of_jet(self, noise: Jet) -> Real:
        """The errors of `observables`, from a jet that holds the errors of the jet's entries."""
        temperature = self.temperature
        # A strict bound would weigh the populations' errors with |ℓ_a|. They are correlated, and
        # largely cancel in the slope, so √|ℓ_a| is taken. That is an empirical choice, which the
        # row `lattice` of `python -m benchmarks range_sweep` checks.
        slope = noise.by_coupling + float(np.sqrt(-self.log_weights) @ noise.populations)
        thermal = Thermal(
            free_energy=temperature * noise.value,
            energy=temperature * slope,
            entropy=noise.value + slope,
            specific_heat=noise.specific_heat,
        )
        return self.assemble_errors(thermal, noise.populations, noise.tilt_curvature / temperature)

    def estimate(self, row: Real, errors: Real, trotter: int = 0, steps: int = 0) -> Estimate:
        """The observables and their errors, from a solver's row and the errors of its entries."""
        return Estimate(self._values_of_row(row), self._errors_of_row(errors), trotter, steps)

    def _values_of_row(self, row: Real) -> Real:
        temperature = self.temperature
        phi, entropy, specific_heat, curvature = row[: _jet.FIRST_POPULATION].tolist()
        thermal = Thermal(-temperature * phi, temperature * (entropy - phi), entropy, specific_heat)
        return self.assemble(thermal, row[_jet.POPULATIONS], curvature / temperature)

    def _errors_of_row(self, errors: Real) -> Real:
        """The formulas of `_values_of_row`, with every term counted as positive."""
        temperature = self.temperature
        phi, entropy, specific_heat, curvature = errors[: _jet.FIRST_POPULATION].tolist()
        thermal = Thermal(temperature * phi, temperature * (entropy + phi), entropy, specific_heat)
        return self.assemble_errors(thermal, errors[_jet.POPULATIONS], curvature / temperature)

    # What the routes need of `_error_model`, which has the formulas.

    def allowed_errors(self, values: Real, tolerance: float) -> Real:
        """The targets: `tolerance` for f in units of max(|J|, T), and 100 times it for the rest."""
        return _error_model.allowed_errors(self, values, tolerance)

    def row_targets(self, tolerance: float) -> Real:
        """Errors of a row that keep the observables within `allowed_errors`."""
        return _error_model.row_targets(self, tolerance)

    def error_floor(self) -> Real:
        """The floor of the errors, below which a value is not told from zero."""
        return _error_model.error_floor(self)

    def population_bound(self, errors: Real) -> Real:
        """What these errors of the populations do to the observables that are means over them."""
        return _error_model.population_bound(self, errors)
