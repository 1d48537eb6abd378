"""The points at which a model is compared with data, and a model's response at such points."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bethe._arrays import Real

QUANTITIES = ("magnetization", "susceptibility", "specific_heat")
"""What may be measured at a point. A measured susceptibility is M/H, and dM/dH at zero field."""


class Points(NamedTuple):
    """Each field has an entry for every point. From `quantity` on, one value may serve for all."""

    temperature: Real
    field: Real
    quantity: Any
    """An index into QUANTITIES."""
    g_name: Any = "g"
    """The name of the parameter that is the point's g, or `_powder.POWDER`."""
    scale_name: Any = ""
    """That of the factor on its data, if it has one (`_scales`)."""
    trapped_name: Any = ""
    """That of the field that may be trapped in the magnet during its sweep (`_trapped_field`)."""

    @property
    def is_specific_heat(self) -> Any:
        return self.quantity == QUANTITIES.index("specific_heat")

    def only(self, rows: Any) -> "Points":
        """The points that an index, a mask or a slice selects."""
        return Points(*(column[rows] for column in np.broadcast_arrays(*self)))


class Response(NamedTuple):
    """Per rung, at each of some points."""

    magnetization: Real
    """M in μ_B."""
    susceptibility: Real
    """dM/dH in μ_B/T."""
    specific_heat: Real
    """C in k_B."""


ResponseFunction = Callable[[Real, Real], Response]
"""It takes the temperatures in K and the fields in T."""
