"""The named positions in the vectors agree with the names that they stand for."""

from qtm.models._base import Level
from qtm.thermo import _estimate, _kept_levels


def test_each_observable_has_its_position():
    for position, name in enumerate(_estimate.OBSERVABLES):
        assert getattr(_estimate, name.upper()) == position


def test_the_columns_of_the_kept_levels_are_the_fields_of_a_level():
    for name in ("potential", "moment", "polarisability"):
        assert Level._fields[getattr(_kept_levels, name.upper())] == name
    assert Level._fields[_kept_levels.LEG_PROPERTIES] == _estimate.OBSERVABLES[_estimate.OF_LEGS]
