"""What a measured and a fitted curve share: columns, and a unit that can be converted."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from bethe._arrays import Real
from qtm._support import validation
from qtm._support.result import Result
from qtm._support.scans import scans_of
from qtm._support.units import thermo_units

SYMBOLS = {"magnetization": "M", "susceptibility": "M/H", "specific_heat": "C", "chi_t": "χT"}
_IN_THE_UNIT = ("value", "error", "fitted")


class Readings(Result):
    if TYPE_CHECKING:
        quantity: str
        temperature: Real
        field: Real
        rungs_per_formula: float | None

    @property
    def unit(self) -> str:
        """Of the values and their errors."""
        return self._unit[1]

    @property
    def _unit(self) -> tuple[float, str]:
        """With the factor from the package's."""
        units = thermo_units(self.rungs_per_formula)
        name = "μ_B K/T" if self.rungs_per_formula is None else "emu K/(mol Oe)"
        return {**units, "chi_t": (units["susceptibility"][0], name)}[self.quantity]

    @property
    def _has_chi_t(self) -> bool:
        """A susceptibility has, and so has M(T) in a field."""
        if self.quantity != "magnetization":
            return self.quantity == "susceptibility"
        return bool(self.field.all()) and not scans_of(self.temperature, self.field).by_field

    @property
    def _chi_t_factor(self) -> Real:
        return self.temperature / (self.field if self.quantity == "magnetization" else 1.0)

    def _as_chi_t(self) -> Self:
        """Only to be drawn or written."""
        named = replace(self, quantity="chi_t")  # type: ignore[type-var]
        return named._scaled(self._chi_t_factor * named._unit[0] / self._unit[0])

    def _scaled(self, factor: Real | float) -> Self:
        changes = {
            name: x * (np.abs(factor) if name == "error" else factor)
            for name, x in self.to_dict().items()
            if name in _IN_THE_UNIT
        }
        return replace(self, **changes)  # type: ignore[type-var]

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
        named = replace(self, rungs_per_formula=rungs)  # type: ignore[type-var]
        return named._scaled(named._unit[0] / self._unit[0])
