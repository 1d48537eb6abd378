"""A free factor on data whose unit is arbitrary, such as M(H) from a pulsed field.

The data times the factor are in the package's units per rung. Its name is

    scale_2    for the second file, if that name is listed as free;
    scale      for all other curves in arbitrary units, or for all others if there are none.
"""

from collections.abc import Sequence

from qtm._support.errors import InputError
from qtm.measurements._results import Curve, Measurement

NO_SCALE = ""


class ScaleNames:
    """Called with a curve and the number of its file, counted from 1, it names the factor."""

    def __init__(self, files: Sequence[Measurement], free: Sequence[str]):
        self.possible = ["scale", *(f"scale_{k + 1}" for k in range(len(files)))]
        self._free = free
        without_own = [x for k, x in enumerate(files, 1) if f"scale_{k}" not in free]
        arbitrary = [x for x in without_own if any(curve.arbitrary_units for curve in x.curves)]
        if arbitrary and "scale" not in free:
            raise InputError(
                f"{arbitrary[0].path} is in arbitrary units; add scale to `free`, or scale_1, "
                "scale_2 and so on for a factor a file"
            )
        if "scale" in free and not without_own:
            raise InputError("every file has a scale of its own; leave scale out of `free`")
        self._scales_all = "scale" in free and not arbitrary

    def __call__(self, curve: Curve, file_number: int) -> str:
        if f"scale_{file_number}" in self._free:
            return f"scale_{file_number}"
        return "scale" if curve.arbitrary_units or self._scales_all else NO_SCALE
