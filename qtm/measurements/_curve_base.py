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
from qtm._support.units import thermo_units

SYMBOLS = {"magnetization": "M", "susceptibility": "M/H", "specific_heat": "C", "chi_t": "χT"}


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
        return bool(self.field.all()) and not scans_of(self.temperature, self.field).by_field

    @property
    def _chi_t_factor(self) -> Real:
        """What turns the values into χT, in the package's units: T for χ, and T/H for M."""
        return self.temperature / (self.field if self.quantity == "magnetization" else 1.0)

    def _as_chi_t(self) -> Self:
        """The curve as χT. It is only to be drawn or written, since no fit knows that quantity."""
        renamed = replace(self, quantity="chi_t")  # type: ignore[type-var]
        return renamed._scaled(self._chi_t_factor * renamed._unit.factor / self._unit.factor)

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
