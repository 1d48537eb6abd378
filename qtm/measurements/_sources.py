"""Which columns belong together: each measured one with its T, its H and its uncertainty."""

from typing import NamedTuple

import numpy as np

from qtm._support.errors import InputError
from qtm.measurements._cells import Cells
from qtm.measurements._instruments import is_alternative
from qtm.measurements._mentions import CONDITIONS, Mention
from qtm.measurements._titles import Title, read_title
from qtm.measurements._units import Unit, conversion, known_units

_LEAST_RAW_FIRST = ("rung", "formula", "ion", "atom", "gram", "sample")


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
    for group in _groups(titles, cells):
        wanted = [k for k in group if not titles[k].skipped]
        conditions = {
            name: _condition(titles, cells, own)
            for name in CONDITIONS
            if (own := [k for k in wanted if titles[k].quantity == name] or _picked(titles, name))
        }
        shared = [mention for k in conditions.values() for mention in titles[k].mentions]
        for k in (k for k in wanted if titles[k].is_measured and k in cells.filled):
            named = {mention.name for mention in titles[k].mentions}
            mentions = (*titles[k].mentions, *(x for x in shared if x.name not in named))
            sources.append(
                Source(k, titles[k], errors.get(k), conditions, mentions, titles[k].label)
            )
    sources.sort(key=lambda x: (x.title.preference if is_alternative(x.title) else 0, x.place))
    return _distinct(sources, titles, cells)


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

    def is_whole(some: list[int]) -> bool:
        return len({titles[k].is_measured for k in some}) == 2

    groups: list[list[int]] = [[]]
    for index, k in enumerate(places):
        last, name = groups[-1], titles[k].quantity
        between = range(min(k, last[-1]) + 1, max(k, last[-1])) if last else ()
        is_apart = any(not (titles[j].text or j in cells.filled) for j in between)
        twins = [j for j in last if name in CONDITIONS and titles[j].quantity == name]
        if (twins or is_apart) and is_whole(last) and is_whole(places[index:]):
            # In T, H, M, H, M the temperature serves both; in T, H, M, T, chi the field does not.
            common = last[: last.index(twins[0])] if twins else []
            groups.append([j for j in common if not titles[j].is_measured])
        groups[-1].append(k)
    return groups


def _same_quantity(one: Title, other: Title) -> InputError:
    return InputError(
        f"the columns {one.text!r} and {other.text!r} are the same quantity; pick one with "
        "`columns`, or name there the field or the temperature of each, as in 'C 5T (J/mol K)'"
    )


def _values(titles: list[Title], cells: Cells, place: int) -> np.ndarray:
    title = titles[place]
    factor = unit_of(title, title.quantity or "").factor * 10.0**title.power.exponent
    return cells.numbers[place] * factor


def _agree(titles: list[Title], cells: Cells, one: int, other: int) -> bool:
    """As H in Oe and in T do, up to the digits that people keep."""
    first, second = _values(titles, cells, one), _values(titles, cells, other)
    floor = 1e-3 * np.nanmax(np.abs(first), initial=0.0)
    return bool(np.allclose(first, second, rtol=1e-3, atol=floor, equal_nan=True))


def _condition(titles: list[Title], cells: Cells, places: list[int]) -> int:
    best, *others = sorted(places, key=lambda k: titles[k].preference)
    for other in others:
        yields = titles[best].name == "sampletemp" or titles[other].label > titles[best].label
        if not (yields or _agree(titles, cells, best, other)):
            raise _same_quantity(titles[best], titles[other])
    return best


def _errors(titles: list[Title]) -> dict[int, int]:
    """The place of each column's uncertainty."""
    errors: dict[int, int] = {}
    for k, title in enumerate(titles):
        if title.error_of is None or title.skipped:
            continue
        nearest = [*range(k - 1, -1, -1), *range(k + 1, len(titles))]
        if title.mentions or title.label:
            nearest = [j for j in nearest if _conditions(titles[j]) == _conditions(title)]
        if title.error_of:
            kin = read_title(title.error_of).quantity
            named = [j for j in nearest if titles[j].name == title.error_of]
            nearest = named or [j for j in nearest if kin and titles[j].quantity == kin]
        if nearest:
            errors.setdefault(nearest[0], k)
    return errors


def _conditions(column: Title | Source) -> tuple[str, set[tuple[str, float]]]:
    return column.label.lower(), {(mention.name, mention.value) for mention in column.mentions}


def _distinct(sources: list[Source], titles: list[Title], cells: Cells) -> list[Source]:
    """One of the columns that hold the same curve; curves with their own T or H get a label."""
    kept: list[Source] = []
    for new in sources:
        kin = [x for x in sources if x.title.quantity == new.title.quantity]
        if new.label and any(_conditions(x) == ("", _conditions(new)[1]) for x in kin):
            continue  # chi_exp beside chi
        for old in (x for x in kept if x in kin and _conditions(x) == _conditions(new)):
            if is_alternative(new.title):
                continue
            units = [unit_of(x.title, x.title.quantity or "") for x in (old, new)]
            converted = units[0] != units[1] and (
                units[0].per != units[1].per or old.title.name == new.title.name
            )
            if (
                converted
                and old.conditions.keys() == new.conditions.keys()
                and all(
                    _agree(titles, cells, k, new.conditions[name])
                    for name, k in old.conditions.items()
                )
            ):
                best = min(old, new, key=lambda x: _LEAST_RAW_FIRST.index(units[x is new].per))
                kept[kept.index(old)] = best
                break
            if old.conditions == new.conditions:
                raise _same_quantity(old.title, new.title)
            if len(new.conditions) < len(CONDITIONS):
                new = new._replace(label=f"column {new.place + 1}")
        else:
            kept.append(new)
    return kept
