"""The temperature and the field of each row, and what is said when they are in doubt.

A column's title comes first, unless it names what was swept; then a column of values. Then come
the headings of blocks, the user's option, and a comment on the whole file. A file's name and loose
sentences are never acted on.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

import numpy as np

from bethe._arrays import Real
from qtm._support.errors import InputError
from qtm._support.tables import shortened
from qtm.measurements._account import Account
from qtm.measurements._mentions import CONDITIONS, Mention
from qtm.measurements._sources import Source
from qtm.measurements._tables import Table
from qtm.measurements._titles import Title, may_be_field

_SLACK = {"temperature": 0.02, "field": 0.002}  # K and T: a set point is not met exactly
_UNIT_NAMES = {"temperature": "kelvin", "field": "tesla"}


def varies(name: str, tables: Iterable[Table]) -> bool:
    """Whether the blocks of a file are headed by different values."""
    headings = (x for table in tables for k, x in table.headings.items() if k < len(table.rows))
    values = [
        {x.value for x in heading if x.name == name and not x.is_aside} for heading in headings
    ]
    return len({x for own in values if len(own) == 1 for x in own if not math.isnan(x)}) > 1


def _agrees(mention: Mention, values: Real) -> bool:
    """A field's sign is often left out of a name."""
    low, high = np.nanmin(values, initial=1e99), np.nanmax(values, initial=-1e99)
    slack = _SLACK[mention.name] + 0.03 * abs(mention.value)
    return any(low - slack <= x <= high + slack for x in (mention.value, -mention.value))


class Condition:
    """One of the two, for one table."""

    def __init__(
        self, name: str, table: Table, titles: list[Title], account: Account, around: list[Mention]
    ):
        self._name, self._table, self._titles, self._account = name, table, titles, account
        self._by_block = name in account.varying
        self._stated: dict[int, Mention] = {}
        """From which row on."""
        self._loose = [x for x in around if x.name == name]
        self._compared: set[bytes] = set()
        """The values that the loose mentions have been compared with; many columns share them."""
        for row, heading in table.headings.items():
            own = [x for x in heading if x.name == name]
            sure = [x for x in own if x.is_statement] or [
                x for x in own if self._by_block and not x.is_aside
            ]
            is_clear = len({x.value for x in sure}) == 1 and not math.isnan(sure[0].value)
            if is_clear and row < len(table.rows):
                self._stated[row] = sure[0]
                own = [x for x in own if x.value != sure[0].value]
            self._loose += own

    def of(self, source: Source, column: Real | None) -> tuple[Real, list[str]]:
        """For each row its value, and the words that gave it."""
        count, name = len(self._table.rows), self._name
        titled = [x for x in source.mentions if x.name == name]
        if titled and column is None:
            return np.full(count, self._from_title(source, titled)), [titled[0].text] * count
        if column is not None:
            for mention in titled:
                self._doubt(mention, column, "from its column")
            self._check_column(column)
            return column, [""] * count
        values, words = np.full(count, np.nan), [""] * count
        option = self._account.options[name]
        for start, stop in pairwise([*self._stated, count]):
            mention = self._stated[start]
            if option is not None and not self._by_block:
                self._doubt(mention, np.array([option]))
                continue
            values[start:stop], words[start:stop] = mention.value, [mention.text] * (stop - start)
            self._taken(mention)
        if np.isnan(values).any():
            values[np.isnan(values)] = self._unstated(source)
        self._doubt_loose_mentions(np.unique(values))
        return values, words

    def _doubt_loose_mentions(self, values: Real) -> None:
        if values.tobytes() in self._compared:
            return
        self._compared.add(values.tobytes())
        for mention in self._loose:
            self._doubt(mention, values)

    @cached_property
    def _possible_fields(self) -> list[Title]:
        return [title for title in self._titles if may_be_field(title) and not title.skipped]

    def _taken(self, mention: Mention) -> None:
        self._account.note(f"{self._name}: {self._shown(mention.value)}, from {mention.text!r}")
        if (option := self._account.options[self._name]) is not None:
            self._account.offer(self._name, math.isclose(option, mention.value, rel_tol=1e-6))

    def _from_title(self, source: Source, mentions: list[Mention]) -> float:
        if len({x.value for x in mentions}) > 1 or math.isnan(mentions[0].value):
            said = " and ".join(repr(x.text) for x in mentions)
            raise InputError(
                f"the {self._name} of {source.title.text!r} is not clear from {said}; name it in "
                "`columns`"
            )
        self._taken(mentions[0])
        return mentions[0].value

    def _check_column(self, column: Real) -> None:
        option = self._account.options[self._name]
        if option is not None:
            differs = np.abs(column - option) > _SLACK[self._name] + 0.03 * abs(option)
            self._account.offer(self._name, not differs.any())
        for start, stop in pairwise([*self._stated, column.size]):
            if self._stated[start].is_statement:
                self._doubt(self._stated[start], column[start:stop], "from its column")

    def _unstated(self, source: Source) -> float:
        name = self._name
        if (option := self._account.options[name]) is not None:
            self._account.offer(name, True)
            return option
        if name == "field":
            if self._possible_fields:
                text = shortened(self._possible_fields[0].text)
                raise InputError(
                    f"is {text!r} the field? Name it with `columns`, or give `field` in tesla"
                )
            if source.title.quantity != "magnetization":
                self._account.note(f"field: none is given for {source.title.text!r}, so it is 0")
                return 0.0
        said = " and ".join(dict.fromkeys(repr(x.text) for x in self._loose[:3]))
        raise InputError(
            f"it has no {name} column{f', and only mentions {said}' * bool(said)}; give `{name}` "
            f"in {_UNIT_NAMES[name]}, or name the column with `columns`"
        )

    def _doubt(self, mention: Mention, values: Real, origin: str = "") -> None:
        near = (values,) if origin else (values[k : k + 1] for k in range(values.size))
        if any(_agrees(mention, some) for some in near):
            return
        low, high = np.nanmin(values, initial=1e99), np.nanmax(values, initial=-1e99)
        used = f"{low:g} to " * bool(high > low) + self._shown(high)
        advice = origin or f"give `{self._name}` if that is wrong"
        self._account.doubt(f"it mentions {mention.text!r}, but is read at {used} ({advice})")

    def _shown(self, value: float) -> str:
        return f"{value:g} {CONDITIONS[self._name]}"
