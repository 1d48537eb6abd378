"""Columns that hold the same curve, such as M in emu beside M in μ_B. Only one of them is read.

Only columns of one quantity, whose titles state the same conditions, can repeat each other. They
make up a *family*. Each is compared with the curves that the family's earlier columns have given.
"""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from qtm.measurements._cells import Cells
from qtm.measurements._instruments import is_alternative
from qtm.measurements._mentions import CONDITIONS
from qtm.measurements._sources import (
    AGREEMENT,
    Source,
    agree,
    column_values,
    same_quantity,
    stated_conditions,
    unit_of,
)
from qtm.measurements._titles import Title
from qtm.measurements._units import Unit

_LEAST_RAW_FIRST = ("rung", "formula", "ion", "atom", "gram", "sample")


def without_repeats(sources: list[Source], titles: list[Title], cells: Cells) -> list[Source]:
    """One column for each curve, in the same order; curves with their own T or H get a label."""
    families: dict[Hashable, list[int]] = defaultdict(list)
    for k, source in enumerate(sources):
        families[source.title.quantity, stated_conditions(source)].append(k)
    kept: dict[int, Source] = {}
    for members in families.values():
        family = [sources[k] for k in members]
        label, values = stated_conditions(family[0])
        if label and (family[0].title.quantity, ("", values)) in families:
            continue  # chi_exp beside chi
        for k, source in _curves_of(family, titles, cells).items():
            kept[members[k]] = source
    return [kept[k] for k in sorted(kept)]


def _curves_of(family: list[Source], titles: list[Title], cells: Cells) -> dict[int, Source]:
    """Each curve's best column, by the position in the family at which the curve first appears."""
    if all(is_alternative(source.title) for source in family[1:]):
        return dict(enumerate(family))
    likeness = _Likeness(family, titles, cells)
    curves = {0: family[0]}
    curve_of = {0: 0}  # of each column that has been a curve's best
    for k, new in enumerate(family[1:], start=1):
        needs_label = False
        if is_alternative(new.title):
            rivals = []
        elif len(new.conditions) < len(CONDITIONS):
            rivals = [0]  # unless it repeats the first, a label tells it from all the others
            needs_label = True
        else:
            rivals = sorted({curve_of[j] for j in likeness.earlier_ones(k) if j in curve_of})
        for rival in rivals:
            old = curves[rival]
            if _is_converted(old, new, titles, cells):
                if _rawness(new) < _rawness(old):
                    curves[rival] = new
                    curve_of[k] = rival
                break
            if old.conditions == new.conditions:
                raise same_quantity(old.title, new.title)
        else:
            curves[k] = new._replace(label=f"column {new.place + 1}") if needs_label else new
            curve_of[k] = k
    return curves


def _unit(source: Source) -> Unit:
    return unit_of(source.title, source.title.quantity or "")


def _rawness(source: Source) -> int:
    return _LEAST_RAW_FIRST.index(_unit(source).per)


def _is_converted(old: Source, new: Source, titles: list[Title], cells: Cells) -> bool:
    """Whether they differ in their unit, but not in their temperatures and fields."""
    if _unit(old) == _unit(new) or old.conditions.keys() != new.conditions.keys():
        return False
    if _unit(old).per == _unit(new).per and old.title.name != new.title.name:
        return False  # C in J/mol K and Cmag in mJ/mol K
    return all(agree(titles, cells, k, new.conditions[name]) for name, k in old.conditions.items())


class _Likeness:
    """Narrows down a column's rivals, since a wide table has too many pairs to compare all."""

    def __init__(self, family: list[Source], titles: list[Title], cells: Cells):
        units = {unit: number for number, unit in enumerate(set(map(_unit, family)))}
        self._units = np.array([units[_unit(source)] for source in family])
        shape = len(CONDITIONS), len(family)  # a row for T and one for H
        self._places = np.full(shape, -1)
        self._means = np.zeros(shape)
        self._largest = np.zeros(shape)
        for row, name in enumerate(CONDITIONS):
            for k, source in enumerate(family):
                if name in source.conditions:
                    values = np.nan_to_num(column_values(titles, cells, source.conditions[name]))
                    self._places[row, k] = source.conditions[name]
                    self._means[row, k] = values.mean()
                    self._largest[row, k] = np.abs(values).max()

    def earlier_ones(self, k: int) -> list[int]:
        """Those with the very same T and H columns, or in another unit at much the same T and H."""
        same_columns = (self._places[:, :k] == self._places[:, [k]]).all(axis=0)
        other_unit = self._units[:k] != self._units[k]
        # Values that `agree` differ by little more than twice AGREEMENT, and so do their means.
        slack = 3.0 * AGREEMENT * self._largest[:, [k]]
        near = (np.abs(self._means[:, :k] - self._means[:, [k]]) <= slack).all(axis=0)
        return np.flatnonzero(same_columns | (other_unit & near)).tolist()
