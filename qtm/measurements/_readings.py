"""What a measured and a fitted curve share: columns, and a unit that can be converted."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from qtm._support import validation
from qtm._support.result import Result
from qtm._support.units import thermo_units

SYMBOLS = {"magnetization": "M", "susceptibility": "M/H", "specific_heat": "C"}
_IN_THE_UNIT = ("value", "error", "fitted")


class Readings(Result):
    if TYPE_CHECKING:
        quantity: str
        rungs_per_formula: float | None

    @property
    def unit(self) -> str:
        """Of the values and their errors."""
        return thermo_units(self.rungs_per_formula)[self.quantity][1]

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
        new, old = (thermo_units(x)[self.quantity][0] for x in (rungs, self.rungs_per_formula))
        changes = {k: x * (new / old) for k, x in self.to_dict().items() if k in _IN_THE_UNIT}
        return replace(self, **changes, rungs_per_formula=rungs)  # type: ignore[type-var]
