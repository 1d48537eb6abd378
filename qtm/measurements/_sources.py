"""Which columns belong together: each measured one with its T, its H and its uncertainty."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from qtm._support.errors import InputError
from qtm.measurements._cells import Cells
from qtm.measurements._instruments import is_alternative
from qtm.measurements._mentions import CONDITIONS, Mention
from qtm.measurements._titles import Title, read_title
from qtm.measurements._units import Unit, conversion, known_units

AGREEMENT = 1e-3  # people keep three or four digits of a converted column


class Source(NamedTuple):
    place: int
    title: Title
    error_place: int | None
    conditions: dict[str, int]
    """The places of the T and H columns."""
    mentions: tuple[Mention, ...]
    """Of its own title, or else of those columns'."""
    label: str


def unit_of(title: Title, quantity: str) -> Unit:
    found = conversion(quantity, title.unit or "?")
    if found is None:
        problem = f"the unknown unit {title.unit!r}" if title.unit else "no unit"
        raise InputError(
            f"the column {title.text!r} has {problem}; give it with `columns` (known: "
            f"{known_units(quantity)})"
        )
    return found


def find_sources(titles: list[Title], cells: Cells) -> list[Source]:
    """In the order of the columns, but with an instrument's alternatives after its first choice."""
    errors, sources = _errors(titles), []
    picked = {name: _picked(titles, name) for name in CONDITIONS}
    for group in _groups(titles, cells):
        wanted = [k for k in group if not titles[k].skipped]
        conditions = {
            name: _condition(titles, cells, own)
            for name in CONDITIONS
            if (own := [k for k in wanted if titles[k].quantity == name] or picked[name])
        }
        shared = [mention for k in conditions.values() for mention in titles[k].mentions]
        for k in (k for k in wanted if titles[k].is_measured and k in cells.filled):
            named = {mention.name for mention in titles[k].mentions}
            mentions = (*titles[k].mentions, *(x for x in shared if x.name not in named))
            sources.append(
                Source(k, titles[k], errors.get(k), conditions, mentions, titles[k].label)
            )
    sources.sort(key=lambda x: (x.title.preference if is_alternative(x.title) else 0, x.place))
    return sources


def _picked(titles: list[Title], name: str) -> list[int]:
    """If the user has chosen one of several T or H columns, it serves all curves."""
    own = [k for k, title in enumerate(titles) if title.quantity == name]
    wanted = [k for k in own if not titles[k].skipped]
    return wanted if len(own) > len(wanted) == 1 else []


def _groups(titles: list[Title], cells: Cells) -> list[list[int]]:
    """Curves side by side: a second T or H column starts a group, and so can an empty column."""
    places = [k for k, title in enumerate(titles) if title.quantity]
    if places and titles[places[0]].is_measured and not titles[places[-1]].is_measured:
        places.reverse()  # chi, T, chi, T

    last_index = {titles[k].quantity: index for index, k in enumerate(places)}
    groups: list[list[int]] = [[]]
    first_in_group: dict[str | None, int] = {}  # where each quantity first stands in the open group
    for index, k in enumerate(places):
        group, name = groups[-1], titles[k].quantity
        between = range(min(k, group[-1]) + 1, max(k, group[-1])) if group else ()
        is_apart = any(not (titles[j].text or j in cells.filled) for j in between)
        has_twin = name in CONDITIONS and name in first_in_group
        still_to_come = [quantity for quantity, last in last_index.items() if last >= index]
        if (
            (has_twin or is_apart)
            and _make_a_curve(first_in_group)
            and _make_a_curve(still_to_come)
        ):
            # In T, H, M, H, M the temperature serves both; in T, H, M, T, chi the field does not.
            common = group[: first_in_group[name]] if has_twin else []
            group = [j for j in common if not titles[j].is_measured]
            groups.append(group)
            first_in_group = {}
            for position, j in enumerate(group):
                first_in_group.setdefault(titles[j].quantity, position)
        first_in_group.setdefault(name, len(group))
        group.append(k)
    return groups


def _make_a_curve(quantities: Iterable[str | None]) -> bool:
    """Whether there is both a T or H, and something measured."""
    return {name in CONDITIONS for name in quantities} == {True, False}


def same_quantity(one: Title, other: Title) -> InputError:
    return InputError(
        f"the columns {one.text!r} and {other.text!r} are the same quantity; pick one with "
        "`columns`, or name there the field or the temperature of each, as in 'C 5T (J/mol K)'"
    )


def column_values(titles: list[Title], cells: Cells, place: int) -> np.ndarray:
    title = titles[place]
    factor = unit_of(title, title.quantity or "").factor * 10.0**title.power.exponent
    return cells.numbers[place] * factor


def agree(titles: list[Title], cells: Cells, one: int, other: int) -> bool:
    """As H in Oe and in T do, up to the digits that people keep."""
    first, second = column_values(titles, cells, one), column_values(titles, cells, other)
    floor = AGREEMENT * np.nanmax(np.abs(first), initial=0.0)
    return bool(np.allclose(first, second, rtol=AGREEMENT, atol=floor, equal_nan=True))


def _condition(titles: list[Title], cells: Cells, places: list[int]) -> int:
    best, *others = sorted(places, key=lambda k: titles[k].preference)
    for other in others:
        yields = titles[best].name == "sampletemp" or titles[other].label > titles[best].label
        if not (yields or agree(titles, cells, best, other)):
            raise same_quantity(titles[best], titles[other])
    return best


def _errors(titles: list[Title]) -> dict[int, int]:
    """The place of each column's uncertainty."""
    # An uncertainty may say whose it is by conditions, by a name or quantity, by both, or not at
    # all. So each column is listed under every way to describe it; None stands for "any".
    described: dict[Hashable, list[int]] = defaultdict(list)
    for k, title in enumerate(titles):
        for conditions in (None, stated_conditions(title)):
            for what in (None, ("name", title.name), ("quantity", title.quantity)):
                described[conditions, what].append(k)
    errors: dict[int, int] = {}
    for k, title in enumerate(titles):
        if title.error_of is None or title.skipped:
            continue
        conditions = stated_conditions(title) if title.mentions or title.label else None
        if not title.error_of:
            owner = _neighbour(described[conditions, None], k)
        else:
            owner = _neighbour(described[conditions, ("name", title.error_of)], k)
            quantity = read_title(title.error_of).quantity
            if owner is None and quantity:
                owner = _neighbour(described[conditions, ("quantity", quantity)], k)
        if owner is not None:
            errors.setdefault(owner, k)
    return errors


def _neighbour(places: list[int], place: int) -> int | None:
    """Of ascending places the nearest to the left, or else the nearest to the right."""
    on_the_left = bisect_left(places, place)
    if on_the_left:
        return places[on_the_left - 1]
    return next((k for k in places if k != place), None)


def stated_conditions(column: Title | Source) -> tuple[str, frozenset[tuple[str, float]]]:
    values = frozenset((mention.name, mention.value) for mention in column.mentions)
    return column.label.lower(), values
