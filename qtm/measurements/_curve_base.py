"""What a measured and a fitted curve share: their arrays, their unit, and its conversion.

A curve is in the package's units per rung while its `rungs_per_formula` is None, and otherwise in
laboratory units per mole. For a plot or a file it can also be turned into χT. A curve in
arbitrary units stays in those.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bethe._arrays import Real
from qtm._support import validation
from qtm._support.result import Result
from qtm._support.scans import scans_of
from qtm._support.units import OERSTED_PER_TESLA, thermo_units

SYMBOLS = {"magnetization": "M", "susceptibility": "M/H", "specific_heat": "C", "chi_t": "χT"}

# A field is zero if it is below both 1 Oe and this share of the curve's largest. A magnet that is
# set to zero reports some tenths of an oersted, and the share spares a scan in so weak a field.
_ZERO_FIELD = 1.0 / OERSTED_PER_TESLA
_ZERO_FIELD_SHARE = 0.01


class _CurveUnit(NamedTuple):
    factor: float
    """A value in the package's unit times this is the value in the curve's."""
    name: str


class CurveBase(Result):
    # The subclasses are dataclasses with these fields.
    if TYPE_CHECKING:
        quantity: str
        temperature: Real
        field: Real
        rungs_per_formula: float | None
    arbitrary_units: bool = False

    @property
    def unit(self) -> str:
        """Of the values and their errors."""
        return self._unit.name

    @property
    def _unit(self) -> _CurveUnit:
        if self.arbitrary_units:
            return _CurveUnit(1.0, "arb. units")
        units = thermo_units(self.rungs_per_formula)
        if self.quantity != "chi_t":
            return _CurveUnit(*units[self.quantity])
        of_chi = _CurveUnit(*units["susceptibility"])
        name = "μ_B K/T" if self.rungs_per_formula is None else "emu K/(mol Oe)"
        return _CurveUnit(of_chi.factor, name)

    @property
    def _has_chi_t(self) -> bool:
        """Whether it can be shown as χT: a susceptibility can, and so can M(T) in a field."""
        if self.quantity != "magnetization":
            return self.quantity == "susceptibility"
        return not self._lacks_chi_t.all() and not scans_of(self.temperature, self.field).by_field

    @property
    def _lacks_chi_t(self) -> NDArray[np.bool_]:
        """For each point, whether it is an M in zero field, of which there is no M/H."""
        if self.quantity != "magnetization":
            return np.zeros(self.field.size, bool)
        strength = np.abs(self.field)
        return np.asarray(strength <= min(_ZERO_FIELD, _ZERO_FIELD_SHARE * strength.max()))

    @property
    def _chi_t_factor(self) -> Real:
        """What turns the values into χT, in the package's units: T for χ, and T/H for M.

        A point in zero field is given the others' median field, so that a fit can weight it.
        """
        if self.quantity != "magnetization":
            return self.temperature
        usual_field = np.median(np.abs(self.field[~self._lacks_chi_t]))
        return self.temperature / np.where(self._lacks_chi_t, usual_field, self.field)

    def _as_chi_t(self) -> Self:
        """The points that have a χT, as that. No fit knows it, so it is only drawn or written."""
        kept = ~self._lacks_chi_t
        arrays = {name: x[kept] for name, x in self.to_dict().items()}
        renamed = replace(self, quantity="chi_t", **arrays)  # type: ignore[type-var]
        change_of_unit = renamed._unit.factor / self._unit.factor
        return renamed._scaled(self._chi_t_factor[kept] * change_of_unit)

    def _scaled(self, factor: Real | float) -> Self:
        """A copy with the values times `factor`; an uncertainty stays positive."""
        factors = {"value": factor, "fitted": factor, "error": np.abs(factor)}
        scaled = {name: x * factors[name] for name, x in self.to_dict().items() if name in factors}
        return replace(self, **scaled)  # type: ignore[type-var]

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """The arrays that there are, for ``pandas.DataFrame``.

        Returns
        -------
        dict of ndarray

        Examples
        --------
        >>> list(qtm.read_measurement("examples/synthetic-chi.csv").curves[0].to_dict())[:3]
        ['temperature', 'field', 'value']
        """
        return {name: x for name, x in vars(self).items() if isinstance(x, np.ndarray)}

    def to_lab_units(self, rungs_per_formula: float = 1.0) -> Self:
        """The same curve per mole: in emu/mol, emu/(mol Oe) or J/(mol K).

        A curve in arbitrary units keeps its values and its unit.

        Parameters
        ----------
        rungs_per_formula : float, default 1

        Returns
        -------
        The same class, with `unit` to match

        Raises
        ------
        InputError
            If the number is not positive.

        Examples
        --------
        >>> qtm.read_measurement("examples/synthetic-chi.csv").curves[0].to_lab_units().unit
        'emu/(mol Oe)'
        """
        rungs = validation.positive("`rungs_per_formula`", rungs_per_formula)
        renamed = replace(self, rungs_per_formula=rungs)  # type: ignore[type-var]
        return renamed._scaled(renamed._unit.factor / self._unit.factor)
