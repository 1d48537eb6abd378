"""Dividing the points of one column into scans along T and scans along H.

An instrument writes a whole sequence into one table. In the order of the rows:

    T   300  100   30   10    2 |   2    2    2    2 |   2   10   30  100
    H   0.1  0.1  0.1  0.1  0.1 |   1    3    5    7 | 0.1  0.1  0.1  0.1
              M(T) at 0.1 T          M(H) at 2 K         M(T) at 0.1 T

A *run* is a stretch of rows in which one condition is held. It is a *scan* if the other takes
several values meanwhile. Scans that hold the same value, such as the first and the last here, or
the branches of a loop, make one curve.

Points are divided only if there are scans of both kinds, since no one axis can show those. Several
isotherms alone, or scans in several fields alone, stay one curve, whose noise a fit estimates once.
"""

from typing import NamedTuple

import numpy as np

from bethe._arrays import Index, Real
from qtm.measurements._mentions import CONDITIONS

# A condition counts as held at x while it stays within _ABSOLUTE_JITTER + _RELATIVE_JITTER |x|.
# These are empirical choices, well above the jitter of the cryostats and magnets that we have files
# of. Smaller ones would cut a scan into pieces, and larger ones would join neighbouring isotherms.
_ABSOLUTE_JITTER = {"temperature": 0.005, "field": 5e-4}  # in K and T
_RELATIVE_JITTER = 0.02
# A scan has so many different values. Fewer may be the steps from one scan to the next, and are too
# few for a fit to estimate their noise.
_FEWEST_VALUES = 4
# A label gives the held value to 0.1 mK or 1 Oe, and to three digits.
_DECIMALS_OF_LABEL = 4

_OTHER = {"temperature": "field", "field": "temperature"}


class Part(NamedTuple):
    """The points of one curve."""

    indices: Index
    label: str
    """The value that is held, such as "2 K"; empty if there is no one such value."""


class _Scan(NamedTuple):
    held: str
    """A key of CONDITIONS."""
    value: float
    indices: list[int]


def divided(temperature: Real, field: Real) -> list[Part]:
    """Each point is in one part, and the parts are in the order of their first points."""
    values = {"temperature": temperature.tolist(), "field": field.tolist()}
    scans = _joined(_scans_in_order(values))
    if {scan.held for scan in scans} != set(CONDITIONS):
        return [Part(np.arange(temperature.size), "")]

    labels = [_label(scan) for scan in scans]
    part_of_point = np.full(temperature.size, -1)
    for number, scan in enumerate(scans):
        part_of_point[scan.indices] = number

    # A point outside every scan may still have been taken at the value that one of them holds.
    for number, scan in enumerate(scans):
        readings = temperature if scan.held == "temperature" else field
        is_at_value = np.abs(readings - scan.value) <= _jitter(scan.held, scan.value)
        part_of_point[(part_of_point < 0) & is_at_value] = number

    strays = np.flatnonzero(part_of_point < 0)
    if strays.size >= _FEWEST_VALUES:
        part_of_point[strays] = len(labels)
        labels.append("")
    else:
        placed = np.flatnonzero(part_of_point >= 0)
        for stray in strays:
            nearest_row = placed[np.abs(placed - stray).argmin()]
            part_of_point[stray] = part_of_point[nearest_row]

    parts = [Part(np.flatnonzero(part_of_point == k), label) for k, label in enumerate(labels)]
    return sorted(parts, key=lambda part: part.indices[0])


def _jitter(condition: str, value: float) -> float:
    return _ABSOLUTE_JITTER[condition] + _RELATIVE_JITTER * abs(value)


def _scans_in_order(values: dict[str, list[float]]) -> list[_Scan]:
    """From each row on, the longer of the two runs is taken, and kept if it is a scan."""
    scans = []
    start = 0
    while start < len(values["temperature"]):
        ends = {x: _end_of_run(x, values[x], start) for x in CONDITIONS}
        held = max(ends, key=ends.__getitem__)
        stop = ends[held]
        swept = _OTHER[held]
        if _is_swept(swept, values[swept][start:stop]):
            value = float(np.median(values[held][start:stop]))
            scans.append(_Scan(held, value, list(range(start, stop))))
        start = stop
    return scans


def _end_of_run(condition: str, readings: list[float], start: int) -> int:
    """The index of the first reading that has left the one at `start`."""
    jitter = _jitter(condition, readings[start])
    for index in range(start + 1, len(readings)):
        if abs(readings[index] - readings[start]) > jitter:
            return index
    return len(readings)


def _is_swept(condition: str, readings: list[float]) -> bool:
    """Whether enough of the readings differ from each other by more than jitter."""
    distinct: list[float] = []
    for reading in sorted(readings):
        if not distinct or reading - distinct[-1] > _jitter(condition, reading):
            distinct.append(reading)
    return len(distinct) >= _FEWEST_VALUES


def _joined(scans: list[_Scan]) -> list[_Scan]:
    """One scan for each value that is held."""
    joined: list[_Scan] = []
    for scan in sorted(scans):
        is_same_kind = bool(joined) and joined[-1].held == scan.held
        if is_same_kind and scan.value - joined[-1].value <= _jitter(scan.held, scan.value):
            joined[-1].indices.extend(scan.indices)
        else:
            joined.append(scan)
    return joined


def _label(scan: _Scan) -> str:
    value = round(scan.value, _DECIMALS_OF_LABEL) + 0.0  # adding 0.0 turns -0.0 into 0.0
    return f"{value:.3g} {CONDITIONS[scan.held]}"
