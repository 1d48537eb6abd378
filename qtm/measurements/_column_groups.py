"""Which columns belong together: each measured one with its T, its H and its uncertainty.

Curves may stand side by side. The columns are therefore divided into groups, and a measured column
takes the T and H of its group:

    T  H  M  chi            one group
    T  M  T  M              two groups, since T comes again
    T  H  M  H  M           two groups, (T H M) and (T H M), which share the leading T
    T  M  _  H  chi         two groups, since a column between them is empty
    M  T  M  T              two groups, found from the right
    T  H  M  H' M'          one group, if H' is called corrected: it is the same H

Columns are named by their position in the table, from 0.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from bethe._arrays import Real
from qtm._support.errors import InputError
from qtm.measurements._cells import Cells
from qtm.measurements._instruments import is_fallback_moment
from qtm.measurements._mentions import CONDITIONS, Mention
from qtm.measurements._titles import Title, read_title
from qtm.measurements._units import Unit, conversion, known_units

AGREEMENT = 1e-3
"""Two columns within this relative difference are the same, since people keep three or four digits
of a converted column. With a smaller value, rounded copies would be refused or read twice.
"""


class MeasuredColumn(NamedTuple):
    position: int
    title: Title
    error_position: int | None
    condition_positions: dict[str, int]
    """Of its "temperature" and "field" columns, as far as it has them."""
    mentions: tuple[Mention, ...]
    """Those of its title, and for any other condition those of its T and H columns' titles."""
    label: str


class Setting(NamedTuple):
    """What a title says that tells its column from others of the same quantity."""

    label: str
    conditions: frozenset[tuple[str, float]]


def setting_of(column: Title | MeasuredColumn) -> Setting:
    conditions = frozenset((mention.condition, mention.value) for mention in column.mentions)
    return Setting(column.label.lower(), conditions)


def unit_of(title: Title, quantity: str | None = None) -> Unit:
    """The title's unit. An uncertainty has no quantity of its own, and must be given one."""
    quantity = quantity or title.quantity
    assert quantity is not None
    unit = conversion(quantity, title.unit) if title.unit else None
    if unit is None:
        problem = f"the unknown unit {title.unit!r}" if title.unit else "no unit"
        raise InputError(
            f"the column {title.text!r} has {problem}; give it with `columns` (known: "
            f"{known_units(quantity)})"
        )
    return unit


def condition_values(titles: list[Title], cells: Cells, position: int) -> Real:
    """A T or H column in K or T, with any power of ten as it is written."""
    title = titles[position]
    factor = unit_of(title).factor * 10.0**title.power.exponent
    return cells.numbers[position] * factor


def columns_agree(titles: list[Title], cells: Cells, first: int, second: int) -> bool:
    """Whether two T or H columns have the same values, as H in Oe and H in T do."""
    values = condition_values(titles, cells, first)
    compared = condition_values(titles, cells, second)
    floor = AGREEMENT * np.nanmax(np.abs(values), initial=0.0)
    return bool(np.allclose(values, compared, rtol=AGREEMENT, atol=floor, equal_nan=True))


def same_quantity_error(first: Title, second: Title) -> InputError:
    if first.treatment != second.treatment:
        return InputError(
            f"which is to be read, {first.text!r} or {second.text!r}? Pick one with `columns`, by "
            "its title or its number"
        )
    return InputError(
        f"the columns {first.text!r} and {second.text!r} are the same quantity; pick one with "
        "`columns`, or name there the field or the temperature of each, as in 'C 5T (J/mol K)'"
    )


def measured_columns(titles: list[Title], cells: Cells) -> list[MeasuredColumn]:
    """From left to right, except that an instrument's fallback moments come last, by their rank."""
    error_positions = _error_positions(titles)
    picked = {condition: _picked_by_user(titles, condition) for condition in CONDITIONS}
    columns = []
    for group in _groups(titles, cells):
        wanted = [k for k in group if not titles[k].skipped]
        measured = [k for k in wanted if titles[k].is_measured and k in cells.numeric_columns]
        conditions_of = {
            treatment: _condition_positions(titles, cells, wanted, picked, treatment)
            for treatment in sorted({titles[k].treatment for k in measured})
        }
        for position in measured:
            title = titles[position]
            condition_positions = conditions_of[title.treatment]
            of_group = [x for k in condition_positions.values() for x in titles[k].mentions]
            in_title = {mention.condition for mention in title.mentions}
            inherited = [mention for mention in of_group if mention.condition not in in_title]
            columns.append(
                MeasuredColumn(
                    position,
                    title,
                    error_positions.get(position),
                    condition_positions,
                    mentions=(*title.mentions, *inherited),
                    label=title.label,
                )
            )
    return sorted(columns, key=_reading_order)


def _condition_positions(
    titles: list[Title],
    cells: Cells,
    group: list[int],
    picked: dict[str, list[int]],
    treatment: str,
) -> dict[str, int]:
    """The T and H columns of a group's measured columns that have this `treatment`.

    A corrected moment takes a corrected field if there is one, and else a plain one, or else any.
    """
    positions = {}
    for condition in CONDITIONS:
        candidates = [k for k in group if titles[k].quantity == condition] or picked[condition]
        alike = [k for k in candidates if titles[k].treatment == treatment]
        plain = [k for k in candidates if not titles[k].treatment]
        if candidates:
            positions[condition] = _preferred(titles, cells, alike or plain or candidates)
    return positions


def _reading_order(column: MeasuredColumn) -> tuple[int, int]:
    rank = column.title.rank if is_fallback_moment(column.title) else 0
    return rank, column.position


def _picked_by_user(titles: list[Title], condition: str) -> list[int]:
    """The one of several T or H columns that the user has kept, if so; it serves all groups."""
    positions = [k for k, title in enumerate(titles) if title.quantity == condition]
    kept = [k for k in positions if not titles[k].skipped]
    return kept if len(positions) > 1 and len(kept) == 1 else []


def _preferred(titles: list[Title], cells: Cells, candidates: list[int]) -> int:
    """One of a group's T columns, or of its H columns. They must agree, or one must take over."""
    preferred, *rivals = sorted(candidates, key=lambda k: titles[k].rank)
    for rival in rivals:
        # A calorimeter's other thermometers differ from the sample's, and a label marks a variant.
        is_sample_thermometer = titles[preferred].name == "sampletemp"
        if is_sample_thermometer or titles[rival].label > titles[preferred].label:
            continue
        if not columns_agree(titles, cells, preferred, rival):
            raise same_quantity_error(titles[preferred], titles[rival])
    return preferred


def _groups(titles: list[Title], cells: Cells) -> list[list[int]]:
    """The groups of the module's picture, each as the positions of its T, H and measured columns.

    A T or H that comes again, or an empty column, starts a new group, provided that the open group
    and the remaining columns can each make a curve.
    """
    positions = [k for k, title in enumerate(titles) if title.quantity]
    if positions and titles[positions[0]].is_measured and not titles[positions[-1]].is_measured:
        positions.reverse()
    # The two dictionaries spare each step a search through the columns, which would be quadratic.
    last_step_of = {titles[k].quantity: step for step, k in enumerate(positions)}
    first_in_group: dict[str | None, int] = {}  # a quantity → its first index in the open group

    group: list[int] = []
    groups = [group]
    for step, position in enumerate(positions):
        quantity = titles[position].quantity
        comes_again = quantity in CONDITIONS and quantity in first_in_group
        if comes_again:
            earlier = group[first_in_group[quantity]]
            comes_again = titles[earlier].treatment == titles[position].treatment
        follows_gap = bool(group) and _has_empty_column_between(titles, cells, group[-1], position)
        remaining = [name for name, last_step in last_step_of.items() if last_step >= step]
        can_divide = _can_make_a_curve(first_in_group) and _can_make_a_curve(remaining)
        if (comes_again or follows_gap) and can_divide:
            # The new group keeps the conditions that stood before the one that comes again. So in
            # T, H, M, H, M the temperature serves both, but in T, H, M, T, chi the field does not.
            leading = group[: first_in_group[quantity]] if comes_again else []
            group = [k for k in leading if not titles[k].is_measured]
            groups.append(group)
            first_in_group = {}
            for index, k in enumerate(group):
                first_in_group.setdefault(titles[k].quantity, index)
        first_in_group.setdefault(quantity, len(group))
        group.append(position)
    return groups


def _has_empty_column_between(titles: list[Title], cells: Cells, first: int, second: int) -> bool:
    between = range(min(first, second) + 1, max(first, second))
    return any(not titles[k].text and k not in cells.numeric_columns for k in between)


def _can_make_a_curve(quantities: Iterable[str | None]) -> bool:
    present = set(quantities)
    conditions = present.intersection(CONDITIONS)
    measured = present - conditions
    return bool(conditions and measured)


def _error_positions(titles: list[Title]) -> dict[int, int]:
    """The position of a column → that of its uncertainty.

    An uncertainty may say whose it is by a setting ("error 2K"), by a name ("dM"), by both, or not
    at all. Its owner is the nearest column that fits; if no name does, one of the same quantity.
    """
    # Each column is listed under every description that fits it, where None stands for "any".
    fitting: dict[tuple[Setting | None, Hashable], list[int]] = defaultdict(list)
    for position, title in enumerate(titles):
        for setting in (None, setting_of(title)):
            name = ("name", title.name, title.treatment)
            for kind in (None, name, ("treatment", title.treatment), ("quantity", title.quantity)):
                fitting[setting, kind].append(position)

    error_positions: dict[int, int] = {}
    for position, title in enumerate(titles):
        if title.error_of is None or title.skipped:
            continue
        setting = setting_of(title) if title.mentions or title.label else None
        if title.error_of == "":
            kind = ("treatment", title.treatment) if title.treatment else None
            owner = _neighbour(fitting[setting, kind], position)
        else:
            owner = _neighbour(
                fitting[setting, ("name", title.error_of, title.treatment)], position
            )
            quantity = read_title(title.error_of).quantity
            if owner is None and quantity:
                owner = _neighbour(fitting[setting, ("quantity", quantity)], position)
        if owner is not None:
            error_positions.setdefault(owner, position)
    return error_positions


def _neighbour(ascending: list[int], position: int) -> int | None:
    """The nearest to the left of `position`, or else the nearest to the right."""
    count_on_the_left = bisect_left(ascending, position)
    if count_on_the_left:
        return ascending[count_on_the_left - 1]
    return next((k for k in ascending if k != position), None)
