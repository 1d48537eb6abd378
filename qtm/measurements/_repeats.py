"""Columns that hold the same curve, such as M in emu beside M in μ_B. Only one of them is read.

Only columns of one quantity, whose titles state the same label and conditions, can repeat each
other. They make up a *family*. Each member is compared with the curves of the earlier ones:

    another unit, at the same T and H     It is the same curve, and the unit nearer to a rung wins.
    else the very same T and H columns    Nothing tells the two apart, so the file is refused.
    else                                  It is a new curve.

A member that lacks a T or an H column is compared with the first curve only. If it is new, it gets
a label such as "column 4", for which `_suspect_rows` warns.

A member that is called raw or corrected gives way to a plain one. Between a raw and a corrected one
only the user can choose, so that file is refused.

A 1/χ or μ_eff has been computed from a moment. Beside an M, χ or χT of the same points it is left
out.
"""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from qtm.measurements._cells import Cells
from qtm.measurements._column_groups import (
    AGREEMENT,
    MeasuredColumn,
    Setting,
    columns_agree,
    condition_values,
    same_quantity_error,
    setting_of,
    unit_of,
)
from qtm.measurements._instruments import is_fallback_moment
from qtm.measurements._mentions import CONDITIONS
from qtm.measurements._titles import Title
from qtm.measurements._units import ARBITRARY

LABEL_BY_NUMBER = "column "
"""The start of the label of a curve that only its column's number tells from another."""
# What a unit may be per. The earlier ones need less knowledge of the sample to give a rung's value.
_AMOUNTS = ("rung", "formula", "ion", "atom", "gram", "sample", ARBITRARY)
_DIRECT = ("magnetization", "susceptibility", "chi_t")
_DERIVED = ("inverse_chi", "mu_eff")


def without_repeats(
    columns: list[MeasuredColumn], titles: list[Title], cells: Cells
) -> list[MeasuredColumn]:
    """One column for each curve, in the order in which the curves first appear."""
    columns = _without_derived(columns)
    families: dict[tuple[str | None, Setting], list[int]] = defaultdict(list)
    for index, column in enumerate(columns):
        families[column.title.quantity, setting_of(column)].append(index)

    kept: dict[int, MeasuredColumn] = {}
    for (quantity, setting), indices in families.items():
        # A labelled column beside a plain one, as chi_exp beside chi, is a variant of it.
        if setting.label and (quantity, setting._replace(label="")) in families:
            continue
        indices = [index for index in indices if not columns[index].title.treatment] or indices
        family = [columns[index] for index in indices]
        for column in family:
            if column.title.treatment != family[0].title.treatment:
                raise same_quantity_error(family[0].title, column.title)
        for member, column in _distinct_curves(family, titles, cells).items():
            kept[indices[member]] = column
    return [kept[index] for index in sorted(kept)]


def _without_derived(columns: list[MeasuredColumn]) -> list[MeasuredColumn]:
    def points_of(column: MeasuredColumn) -> Hashable:
        return setting_of(column), frozenset(column.condition_positions.values())

    direct = {points_of(x) for x in columns if x.title.quantity in _DIRECT}
    return [x for x in columns if x.title.quantity not in _DERIVED or points_of(x) not in direct]


def _distinct_curves(
    family: list[MeasuredColumn], titles: list[Title], cells: Cells
) -> dict[int, MeasuredColumn]:
    """The index of the member with which a curve first appears → the column to read it from."""
    if all(is_fallback_moment(column.title) for column in family[1:]):
        return dict(enumerate(family))
    shortlist = _Shortlist(family, titles, cells)
    curves = {0: family[0]}
    curve_of = {0: 0}  # a member that has been chosen for a curve → that curve's key in `curves`

    def repeated_curve(column: MeasuredColumn, candidates: list[int]) -> int | None:
        for candidate in candidates:
            earlier = curves[candidate]
            if _is_conversion(earlier, column, titles, cells):
                return candidate
            if earlier.condition_positions == column.condition_positions:
                raise same_quantity_error(earlier.title, column.title)
        return None

    for member, column in enumerate(family[1:], start=1):
        label = column.label
        if is_fallback_moment(column.title):
            candidates = []  # it only fills in other rows
        elif len(column.condition_positions) < len(CONDITIONS):
            candidates = [0]
            label = f"{LABEL_BY_NUMBER}{column.position + 1}"
        else:
            similar = shortlist.similar_earlier_members(member)
            candidates = sorted({curve_of[k] for k in similar if k in curve_of})

        repeated = repeated_curve(column, candidates)
        if repeated is None:
            curves[member] = column._replace(label=label)
            curve_of[member] = member
        elif _distance_from_rung(column) < _distance_from_rung(curves[repeated]):
            curves[repeated] = column
            curve_of[member] = repeated
    return curves


def _distance_from_rung(column: MeasuredColumn) -> int:
    return _AMOUNTS.index(unit_of(column.title).per)


def _is_conversion(
    earlier: MeasuredColumn, later: MeasuredColumn, titles: list[Title], cells: Cells
) -> bool:
    """Whether they differ in their unit, but not in their temperatures and fields."""
    earlier_unit = unit_of(earlier.title)
    later_unit = unit_of(later.title)
    if earlier_unit == later_unit:
        return False
    if earlier.condition_positions.keys() != later.condition_positions.keys():
        return False
    # C in J/(mol K) beside Cmag in mJ/(mol K) is more likely another quantity than a conversion.
    if earlier_unit.per == later_unit.per and earlier.title.name != later.title.name:
        return False
    return all(
        columns_agree(titles, cells, position, later.condition_positions[condition])
        for condition, position in earlier.condition_positions.items()
    )


class _Shortlist:
    """Finds the members that one may repeat, since a wide table has too many pairs to compare."""

    def __init__(self, family: list[MeasuredColumn], titles: list[Title], cells: Cells):
        units = [unit_of(column.title) for column in family]
        number_of_unit = {unit: number for number, unit in enumerate(set(units))}
        self._unit_numbers = np.array([number_of_unit[unit] for unit in units])

        # These have a row for T and one for H, and in it an entry for each member.
        shape = len(CONDITIONS), len(family)
        self._positions = np.full(shape, -1)  # where it has no such column
        self._means = np.zeros(shape)
        self._largest = np.zeros(shape)
        for row, condition in enumerate(CONDITIONS):
            for member, column in enumerate(family):
                position = column.condition_positions.get(condition)
                if position is not None:
                    values = np.nan_to_num(condition_values(titles, cells, position))
                    self._positions[row, member] = position
                    self._means[row, member] = values.mean()
                    self._largest[row, member] = np.abs(values).max()

    def similar_earlier_members(self, member: int) -> list[int]:
        """Those with the very same T and H columns, or in another unit at much the same T and H."""
        same_columns = (self._positions[:, :member] == self._positions[:, [member]]).all(axis=0)
        other_unit = self._unit_numbers[:member] != self._unit_numbers[member]
        # Columns that agree differ by little more than 2 × AGREEMENT of their largest value, and so
        # do their means. With a factor of 3 no such pair is missed.
        slack = 3.0 * AGREEMENT * self._largest[:, [member]]
        near = (np.abs(self._means[:, :member] - self._means[:, [member]]) <= slack).all(axis=0)
        return np.flatnonzero(same_columns | (other_unit & near)).tolist()
