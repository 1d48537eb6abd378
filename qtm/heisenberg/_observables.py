"""Names for what a cooling run measures, and for the observables that are made from that."""

from enum import IntEnum
from typing import Generic, NamedTuple, TypeVar

_Number = TypeVar("_Number")


class Measurement(NamedTuple, Generic[_Number]):
    """What a run measures per rung: numbers at one temperature, or arrays over several."""

    log_z: _Number
    """ln Z = -f/T, with energies counted from the rung's lowest level."""
    entropy: _Number
    specific_heat: _Number
    spin: _Number
    """⟨Sᶻ + Tᶻ⟩."""
    spin_variance: _Number
    """The variance of the total Sᶻ, which is T d⟨Sᶻ + Tᶻ⟩/dh."""
    rung_correlation: _Number
    """⟨S·T⟩."""


class Column(IntEnum):
    """The columns of an array that has a row for each temperature.

    They are in the order in which every route of `thermodynamics` reports its observables.
    """

    FREE_ENERGY = 0
    ENERGY = 1
    ENTROPY = 2
    SPECIFIC_HEAT = 3
    MAGNETIZATION = 4
    SUSCEPTIBILITY = 5
    RUNG_CORRELATION = 6
    MOMENT_S = 7
    MOMENT_T = 8


ENERGIES = [Column.FREE_ENERGY, Column.ENERGY]
MOMENTS = [Column.MAGNETIZATION, Column.MOMENT_S, Column.MOMENT_T]
