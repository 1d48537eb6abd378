"""The temperature and the field of each row, and what is said when they are in doubt.

A measured column takes each of the two *conditions* from the first of these that it has:

1. a column of values (`_curves` withholds one that the title shows to be another curve's);
2. its title, as in "M 2K (muB)";
3. the heading of the row's block, if the file's blocks are headed by different values;
4. the user's option;
5. a statement above the rows, such as "# H = 5 T";
6. for the field of χ and C, zero.

A mention that is passed over is warned of if it disagrees with the values that are used. A file's
name and loose sentences serve only for such warnings.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bethe._arrays import Real
from qtm._support.errors import InputError
from qtm._support.tables import shortened
from qtm.measurements._column_groups import MeasuredColumn
from qtm.measurements._log import ReadingLog
from qtm.measurements._mentions import CONDITIONS, Mention
from qtm.measurements._text_tables import TextTable
from qtm.measurements._titles import Title, may_be_field, titles_by_unit
from qtm.measurements._units import conversion

# An instrument does not meet a set point x exactly, so a reading agrees with it within
# _ABSOLUTE_SLACK + _RELATIVE_SLACK |x|. These are empirical choices that only decide on warnings:
# smaller ones would warn of an instrument's jitter, and larger ones would miss a wrong comment.
_ABSOLUTE_SLACK = {"temperature": 0.02, "field": 0.002}  # in K and T
_RELATIVE_SLACK = 0.03
# An option and a mention are both typed, so they must agree up to the rounding of a unit's factor.
_SAME_TYPED_VALUE = 1e-6

_UNIT_NAMES = {"temperature": "kelvin", "field": "tesla"}
_BEYOND_ANY_VALUE = 1e99


class RowValues(NamedTuple):
    values: Real
    """For each row, in K or T."""
    phrases: list[str]
    """For each row the words that gave its value, such as "2 K"; empty if no words did."""


def differs_between_blocks(condition: str, tables: Iterable[TextTable]) -> bool:
    """Whether the blocks of a file are headed by different values of the condition."""
    block_values = set()
    for table in tables:
        for first_row, heading in table.headings.items():
            values = {x.value for x in heading if x.condition == condition and not x.is_aside}
            if first_row < len(table.rows) and len(values) == 1:
                block_values |= {value for value in values if not math.isnan(value)}
    return len(block_values) > 1


class ConditionReader:
    """Settles the temperature, or the field, for each measured column of one table."""

    def __init__(
        self,
        condition: str,
        table: TextTable,
        titles: list[Title],
        log: ReadingLog,
        outside_mentions: list[Mention],
    ):
        """Sort the mentions into those that head rows, and those that can only cause warnings."""
        self._condition = condition
        self._row_count = len(table.rows)
        self._titles = titles
        self._log = log
        self._option = log.options[condition]
        self._is_set_by_blocks = condition in log.block_conditions

        self._stated_from: dict[int, Mention] = {}
        """The index of a row → the mention that holds from there up to the next such row."""
        self._unused_mentions = [x for x in outside_mentions if x.condition == condition]
        for first_row, heading in table.headings.items():
            mentions = [x for x in heading if x.condition == condition]
            stated = self._stated_by(mentions)
            if stated is not None and first_row < self._row_count:
                self._stated_from[first_row] = stated
                mentions = [x for x in mentions if x.value != stated.value]
            self._unused_mentions += mentions
        self._compared_values: set[bytes] = set()
        """What the unused mentions have been compared with, since many columns share values."""

    def values_for(self, measured: MeasuredColumn, from_column: Real | None) -> RowValues:
        """`from_column` has the values of the measured column's T or H column, if there is one."""
        in_title = [x for x in measured.mentions if x.condition == self._condition]
        if from_column is not None:
            self._check_column(from_column, in_title)
            return RowValues(from_column, [""] * self._row_count)
        if in_title:
            return self._from_title(measured.title, in_title)

        rows = self._from_headings()
        is_unstated = np.isnan(rows.values)
        if is_unstated.any():
            rows.values[is_unstated] = self._option_or_default(measured.title)
        self._check_unused_mentions(np.unique(rows.values))
        return rows

    def _stated_by(self, heading: list[Mention]) -> Mention | None:
        """The mention that gives a heading its one clear value, if there is such a value."""
        candidates = [x for x in heading if x.is_statement]
        if not candidates and self._is_set_by_blocks:
            # Where values tell the blocks apart, a wordy heading is trusted too.
            candidates = [x for x in heading if not x.is_aside]
        if len({x.value for x in candidates}) != 1 or math.isnan(candidates[0].value):
            return None
        return candidates[0]

    def _from_title(self, title: Title, mentions: list[Mention]) -> RowValues:
        mention = mentions[0]
        if len({x.value for x in mentions}) > 1 or math.isnan(mention.value):
            said = " and ".join(repr(x.text) for x in mentions)
            raise InputError(
                f"the {self._condition} of {title.text!r} is not clear from {said}; name it in "
                "`columns`"
            )
        self._log_use_of(mention)
        return RowValues(np.full(self._row_count, mention.value), [mention.text] * self._row_count)

    def _from_headings(self) -> RowValues:
        """The value is NaN in rows that have no heading, or for which the user's option wins."""
        values = np.full(self._row_count, np.nan)
        phrases = [""] * self._row_count
        for start, stop in pairwise([*self._stated_from, self._row_count]):
            mention = self._stated_from[start]
            if self._option is not None and not self._is_set_by_blocks:
                self._warn_unless_among(mention, np.array([self._option]))
                continue
            values[start:stop] = mention.value
            phrases[start:stop] = [mention.text] * (stop - start)
            self._log_use_of(mention)
        return RowValues(values, phrases)

    def _option_or_default(self, title: Title) -> float:
        """The value for rows of which the file says nothing."""
        condition = self._condition
        if self._option is not None:
            self._log.options_used.add(condition)
            return self._option
        if condition == "field":
            if self._possible_field_titles:
                text = shortened(self._possible_field_titles[0].text)
                raise InputError(
                    f"is {text!r} the field? Name it with `columns`, or give `field` in tesla"
                )
            if title.quantity != "magnetization":
                self._log.add_note(f"field: none is given for {title.text!r}, so it is 0")
                return 0.0
        for number, other in enumerate(self._titles, start=1):
            if condition == "temperature" and (meanings := titles_by_unit(other, ["T"])):
                raise InputError(
                    f"is {other.text!r} the temperature? Say so with '{number}={meanings[0]}' in "
                    "`columns`, or give `temperature` in kelvin"
                )
        said = " and ".join(dict.fromkeys(repr(x.text) for x in self._unused_mentions[:3]))
        hint = f", and only mentions {said}" if said else ""
        advice = (
            f"give `{condition}` in {_UNIT_NAMES[condition]}, or name the column with `columns`"
        )
        if condition == "field" and conversion("mu_eff", title.unit or ""):
            advice += f"; if {title.text!r} is an effective moment, call it mu_eff there"
        raise InputError(f"it has no {condition} column{hint}; {advice}")

    @cached_property
    def _possible_field_titles(self) -> list[Title]:
        return [title for title in self._titles if may_be_field(title) and not title.skipped]

    def _log_use_of(self, mention: Mention) -> None:
        shown = self._with_unit(mention.value)
        self._log.add_note(f"{self._condition}: {shown}, from {mention.text!r}")
        if self._option is not None:
            agrees = math.isclose(self._option, mention.value, rel_tol=_SAME_TYPED_VALUE)
            self._log.record_option(self._condition, agrees_with_file=agrees)

    def _check_column(self, values: Real, in_title: list[Mention]) -> None:
        """Compare a column of values with the title, the option and the headings that it beats."""
        for mention in in_title:
            self._warn_unless_within(mention, values)
        if self._option is not None:
            differs = np.abs(values - self._option) > self._slack(self._option)
            self._log.record_option(self._condition, agrees_with_file=not differs.any())
        for start, stop in pairwise([*self._stated_from, self._row_count]):
            mention = self._stated_from[start]
            if mention.is_statement:
                self._warn_unless_within(mention, values[start:stop])

    def _check_unused_mentions(self, distinct_values: Real) -> None:
        if distinct_values.tobytes() in self._compared_values:
            return
        self._compared_values.add(distinct_values.tobytes())
        for mention in self._unused_mentions:
            self._warn_unless_among(mention, distinct_values)

    def _warn_unless_within(self, mention: Mention, column: Real) -> None:
        """A column may be swept, so the mention need only lie within its range."""
        if not self._agrees(mention, *_range_of(column)):
            self._warn(mention, column, advice="from its column")

    def _warn_unless_among(self, mention: Mention, values: Real) -> None:
        if not any(self._agrees(mention, value, value) for value in values):
            self._warn(mention, values, advice=f"give `{self._condition}` if that is wrong")

    def _agrees(self, mention: Mention, low: float, high: float) -> bool:
        """Either sign will do, since that of a field is often left out of a name."""
        slack = self._slack(mention.value)
        return any(low - slack <= x <= high + slack for x in (mention.value, -mention.value))

    def _slack(self, set_point: float) -> float:
        return _ABSOLUTE_SLACK[self._condition] + _RELATIVE_SLACK * abs(set_point)

    def _warn(self, mention: Mention, values: Real, advice: str) -> None:
        low, high = _range_of(values)
        used = self._with_unit(high)
        if high > low:
            used = f"{low:g} to {used}"
        self._log.add_warning(f"it mentions {mention.text!r}, but is read at {used} ({advice})")

    def _with_unit(self, value: float) -> str:
        return f"{value:g} {CONDITIONS[self._condition]}"


def _range_of(values: Real) -> tuple[float, float]:
    """The least and the largest that are not NaN; without any, a range that contains nothing."""
    low = np.nanmin(values, initial=_BEYOND_ANY_VALUE)
    high = np.nanmax(values, initial=-_BEYOND_ANY_VALUE)
    return low, high
