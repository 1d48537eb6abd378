"""One table's columns as curves per rung.

For each measured column (M, χ, χT, 1/χ, μ_eff, C or C/T), `TableReader`

1. finds the temperature and the field of every row (`_conditions`);
2. takes as its *points* the rows in which T, H and the value are all numbers;
3. warns of points that may be misread (`_suspect_rows`);
4. converts values and uncertainties to the package's units per rung (`_per_rung`), C/T to C,
   and χT, 1/χ and μ_eff to χ;
5. makes one curve for each T or H that headings give the rows, as "# T = 2 K" and "# T = 4 K" do,
   and for each scan if there are scans along both T and H (`_scans`).

A column that repeats another in a different unit is left out first (`_repeats`). At the end it logs
the rows and columns that no curve has used. It changes the log that it is given, and nothing else.
Columns are named by their position in the table, from 0.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bethe._arrays import Index, Real
from qtm._support.errors import InputError
from qtm._support.tables import shortened
from qtm.measurements import _instruments, _per_rung, _scans, _suspect_rows
from qtm.measurements._cells import Cells, RowMask
from qtm.measurements._column_groups import MeasuredColumn, measured_columns, unit_of
from qtm.measurements._conditions import ConditionReader, RowValues
from qtm.measurements._log import ReadingLog
from qtm.measurements._mentions import CONDITIONS, Mention, in_prose
from qtm.measurements._repeats import without_repeats
from qtm.measurements._results import Curve
from qtm.measurements._text_tables import NoMeasurement, TextTable
from qtm.measurements._titles import Title, titles_by_unit, with_effective_moments
from qtm.measurements._units import ARBITRARY


class _Observable(NamedTuple):
    """The curve's quantity is (the column's)^`power` × T^`power_of_t`."""

    quantity: str
    power_of_t: int
    power: int = 1


_OBSERVABLE_OF: dict[str | None, _Observable] = {
    "magnetization": _Observable("magnetization", 0),
    "susceptibility": _Observable("susceptibility", 0),
    "chi_t": _Observable("susceptibility", -1),
    "inverse_chi": _Observable("susceptibility", 0, power=-1),
    "mu_eff": _Observable("susceptibility", -1, power=2),
    "specific_heat": _Observable("specific_heat", 0),
    "c_over_t": _Observable("specific_heat", 1),
}
# A column that stays within this of the T or H in a title is a record of that set point; the
# absolute part is in K or T. Both are empirical choices. With smaller ones the title's value would
# replace an instrument's readings, and with larger ones a narrow sweep would pass for a set point.
_SET_POINT_RTOL = 0.03
_SET_POINT_ATOL = 0.002
_PER_CENT = 0.01
_AC_ONLY = "it has only AC measurements, and the model is compared with DC moments"


class TableReader:
    """Make one for a table, and call `curves` once."""

    def __init__(
        self, table: TextTable, titles: list[Title], log: ReadingLog, outside: list[Mention]
    ):
        """The `titles` are the table's, or what the user's argument `columns` has made of them.

        The mentions `outside` the table, as in the file's name, serve only for warnings.
        """
        titles = with_effective_moments(titles)
        self._titles = titles
        self._log = log
        has_instrument_titles = _instruments.are_instrument_titles(table.titles)
        # Only instruments write a preamble, the lines between [Header] and [Data].
        self._is_from_instrument = bool(table.preamble) or has_instrument_titles
        self._require_a_measured_title()

        self._cells = Cells(table, titles)
        self._table = table.with_first_heading_extended(self._notes_beside_titles())
        over_untitled_columns = [x for title in titles if not title.text for x in title.mentions]
        loose_mentions = [*outside, *self._cells.mentions, *over_untitled_columns]
        self._condition_readers = {
            condition: ConditionReader(condition, self._table, titles, log, loose_mentions)
            for condition in CONDITIONS
        }

        self._used_positions: set[int] = set()
        self._gave_a_point = np.zeros(len(table.rows), bool)
        self._gave_a_moment = np.zeros(len(table.rows), bool)
        self._lost_lines: dict[str, list[int]] = {}
        """A measured column's title → the lines where it holds something that gave no point."""

    @property
    def first_heading(self) -> list[Mention]:
        """What is mentioned above the first row, or beside the titles."""
        return self._table.headings[0]

    def curves(self) -> list[Curve]:
        columns = measured_columns(self._titles, self._cells)
        curves: list[Curve] = []
        for column in without_repeats(columns, self._titles, self._cells):
            curves += self._read_column(column)

        has_ac = any(_instruments.is_ac(self._titles[k]) for k in self._cells.numeric_columns)
        if not curves:
            raise NoMeasurement(
                _AC_ONLY if has_ac else "no row has a number in every column that is needed"
            )
        self._log_unused_rows(
            "without a DC moment" if has_ac else "with an empty or unreadable cell"
        )
        self._log_unused_columns()
        return curves

    def _require_a_measured_title(self) -> None:
        if any(title.is_measured and not title.skipped for title in self._titles):
            return
        if self._is_from_instrument and any(map(_instruments.is_ac, self._titles)):
            raise NoMeasurement(_AC_ONLY)
        for number, title in enumerate(self._titles, start=1):
            meanings = titles_by_unit(title, ("M", "chi", "chi*T", "1/chi", "C", "C/T"))
            if meanings and not _instruments.is_ac(title):
                entries = " or ".join(f"'{number}={meaning}'" for meaning in meanings)
                raise NoMeasurement(
                    f"the name of the column {title.text!r} is not known; if {entries} says what "
                    "it holds, give that as `columns`"
                )
        names = ", ".join(shortened(title.text) for title in self._titles[:8])
        raise NoMeasurement(
            f"none of its columns ({names}) is known as M, chi, chi*T, 1/chi, mu_eff, C or C/T; "
            "name them with `columns`"
        )

    def _notes_beside_titles(self) -> Iterator[Mention]:
        """A cell such as "H = 5 T" among the titles, with no numbers under it, is a heading."""
        for position, title in enumerate(self._titles):
            heads_a_column = title.is_recognised or position in self._cells.numeric_columns
            if title.mentions and not heads_a_column:
                yield from in_prose(title.text).mentions

    def _read_column(self, column: MeasuredColumn) -> list[Curve]:
        """The module's five steps."""
        numbers = self._cells.numbers[column.position]
        # The MPMS3 magnetometer has a second column of moments, for rows that the first left empty.
        if _instruments.is_fallback_moment(column.title):
            is_available = ~self._gave_a_moment
        else:
            is_available = np.ones(numbers.size, bool)
        if not np.isfinite(numbers[is_available]).any():
            return []

        unit_of(column.title)  # it refuses an unknown unit, before a T or an H is asked for
        temperature = self._row_values(column, "temperature")
        field = self._row_values(column, "field")
        self._refuse_rows(temperature.values <= 0.0, "a temperature that is not positive")
        if column.title.quantity == "inverse_chi":
            self._refuse_rows(numbers == 0.0, "an inverse susceptibility of zero")
        if column.title.quantity == "mu_eff":
            self._refuse_rows(numbers < 0.0, "a negative effective moment")
        is_point = is_available & np.isfinite(temperature.values + field.values + numbers)
        if not is_point.any():
            return []

        self._gave_a_point |= is_point
        if column.title.quantity == "magnetization":
            self._gave_a_moment |= is_point
        is_lost = is_available & self._cells.is_written[column.position] & ~is_point
        # Columns side by side may share a title.
        lost_lines = self._lost_lines.setdefault(column.title.text, [])
        lost_lines[:] = sorted({*lost_lines, *self._cells.line_numbers[is_lost].tolist()})

        for warning in _suspect_rows.title_warnings(column, field.values[is_point]):
            self._log.add_warning(warning)
        self._check_sweep(column, temperature.values, field.values, is_point)
        return self._converted_curves(column, temperature, field, is_point)

    def _row_values(self, column: MeasuredColumn, condition: str) -> RowValues:
        """T or H in each row of a measured column."""
        reader = self._condition_readers[condition]
        position = column.condition_positions.get(condition)
        if position is None:
            return reader.values_for(column, from_column=None)
        numbers = self._cells.numbers[position]
        values = numbers * _per_rung.factor_of(self._titles[position], numbers, self._log)
        if _belongs_to_another_curve(column, condition, values):
            return reader.values_for(column, from_column=None)
        self._mark_used(position, condition)
        return reader.values_for(column, from_column=values)

    def _refuse_rows(self, is_wrong: RowMask, fault: str) -> None:
        wrong_lines = self._cells.line_numbers[is_wrong]
        if wrong_lines.size:
            raise InputError(f"line {wrong_lines[0]} has {fault}")

    def _check_sweep(
        self, column: MeasuredColumn, temperatures: Real, fields: Real, is_point: RowMask
    ) -> None:
        """Warn of the slips of a table that a person has put together, with one swept column."""
        if self._is_from_instrument or len(column.condition_positions) != 1:
            return
        if "temperature" in column.condition_positions:
            swept, held, held_condition = temperatures, fields, "field"
        else:
            swept, held, held_condition = fields, temperatures, "temperature"
        lines = self._cells.line_numbers

        restart = _suspect_rows.restart_of_sweep(swept, held, is_point, self._table.headings)
        if restart is not None:
            self._log.add_warning(
                f"the sweep starts again at line {lines[restart]}, and is read at the same "
                f"{held_condition}; if that is wrong, put a comment such as '# H = 5 T, T = 2 K' "
                "there"
            )
        numbers = self._cells.numbers[column.position]
        for total in _suspect_rows.totals_in_last_point(swept[is_point], numbers[is_point]):
            self._log.add_warning(
                f"line {lines[is_point][-1]} is read as a point, but equals the {total} of the "
                "rows above it"
            )

    def _converted_curves(
        self, column: MeasuredColumn, temperature: RowValues, field: RowValues, is_point: RowMask
    ) -> list[Curve]:
        """Steps 4 and 5: value = (number × factor)^power × T^power_of_t / (moles of rungs).

        Without a mass that the unit needs, the moles are None, and the curve has only raw numbers.
        """
        title = column.title
        numbers = self._cells.numbers[column.position]
        observable = _OBSERVABLE_OF[title.quantity]
        self._mark_used(column.position, observable.quantity)
        per = unit_of(title).per  # what the unit refers to, such as the sample, a gram or an ion
        moles = _per_rung.moles_of_rungs(per, self._log)
        # This serves only to judge from the size of the numbers how a power of ten is meant.
        rough_moles = moles or _per_rung.TYPICAL_MOLES.get(per, 1.0)
        rough_divisor = rough_moles ** (1.0 / observable.power)
        factor = _per_rung.factor_of(title, numbers, self._log, rough_divisor)
        uncertainties = self._uncertainties(column, is_point, factor)

        curves = []
        for rows, label in _rows_of_each_curve(temperature, field, is_point):
            value = error = None
            if moles is not None:
                scale = temperature.values[rows] ** observable.power_of_t / moles
                base = numbers[rows] * factor
                value = base**observable.power * scale
                if uncertainties is not None:
                    error = _error_of_power(base, uncertainties[rows], observable.power) * scale
            curves.append(
                Curve(
                    quantity=observable.quantity,
                    temperature=temperature.values[rows],
                    field=field.values[rows],
                    value=value,
                    error=error,
                    column=title.text,
                    raw=numbers[rows],
                    line=self._cells.line_numbers[rows],
                    label=_listed(label, column.label),
                    ions_assumed=per == "ion" and self._log.options["ions_per_rung"] is None,
                    arbitrary_units=per == ARBITRARY,
                )
            )
        return curves

    def _uncertainties(
        self, column: MeasuredColumn, is_point: RowMask, value_factor: float
    ) -> Real | None:
        """For each row, in the unit of number × `value_factor`; None unless every point has one."""
        position = column.error_position
        if position is None:
            return None
        title = self._titles[position]
        numbers = self._cells.numbers[position]
        is_stated = numbers[is_point] > 0.0
        if not is_stated.any():
            return None
        if not is_stated.all():
            self._used_positions.add(position)  # this warning replaces that of an unused column
            self._log.add_warning(
                f"{title.text!r} is not used, since it is missing or not positive in "
                f"{np.sum(~is_stated)} of {is_stated.size} rows"
            )
            return None

        self._mark_used(position, "uncertainty")
        if title.unit == "%":
            sizes = np.abs(self._cells.numbers[column.position])
            return _PER_CENT * numbers * sizes * value_factor
        return numbers * _per_rung.factor_of_errors(title, column.title, value_factor)

    def _mark_used(self, position: int, meaning: str) -> None:
        self._used_positions.add(position)
        self._log.used_columns[self._titles[position].text] = meaning

    def _log_unused_rows(self, usual_reason: str) -> None:
        """A line without any point gets the first reason that applies. A stray one is no row."""
        unread = set(self._cells.line_numbers[~self._gave_a_point].tolist())
        unread.update(self._table.stray_lines)
        for reason, lines in self._cells.skipped_lines.items():
            self._log.add_skipped(reason, lines)
            unread.difference_update(lines)
        self._log.add_skipped(usual_reason, sorted(unread))
        for title, lines in self._lost_lines.items():
            read_in_part = [line for line in lines if line not in unread]
            self._log.add_skipped(f"in part, at {title!r}", read_in_part)

    def _log_unused_columns(self) -> None:
        """The columns of numbers that nothing has read are listed; surprising ones also warn."""
        user_left_out_a_curve = any(title.skipped and title.is_measured for title in self._titles)
        surprising = []
        for position in sorted(self._cells.numeric_columns - self._used_positions):
            title = self._titles[position]
            name = title.text or f"column {position + 1}"
            self._log.unused_columns.append(name)
            # The T, H or error of a column that the user has left out goes with it.
            is_auxiliary = title.is_recognised and not title.is_measured
            is_expected = title.skipped or (user_left_out_a_curve and is_auxiliary)
            if not is_expected:
                surprising.append(repr(name))
        # An instrument writes dozens of columns that nobody expects to be read.
        if surprising and not self._is_from_instrument:
            self._log.add_warning(
                f"the numbers in {shortened(', '.join(surprising), 300)} are not used; pick or "
                "name columns with `columns`"
            )


def _error_of_power(base: Real, error: Real, power: int) -> Real:
    """To first order, d(x^p) = |p| |x|^(p-1) dx. The square of 0 ± dx gets dx², and not zero."""
    size = np.maximum(np.abs(base), 0.5 * error)
    return np.asarray(abs(power) * size ** (power - 1) * error)


def _belongs_to_another_curve(column: MeasuredColumn, condition: str, values: Real) -> bool:
    """Whether the T or H column with these `values` is to give way to the measured one's title.

    In "H, M 2K, T, chi 1T" both curves see both columns, but T is only χ's and H only M's. So a
    column gives way if the title states another value, and the other condition is left to be swept.
    """
    in_title = {mention.condition: mention.value for mention in column.mentions}
    left_to_sweep = column.condition_positions.keys() - in_title.keys()
    if condition not in in_title or not left_to_sweep:
        return False
    recorded = values[np.isfinite(values)]  # an empty cell says nothing either way
    if not recorded.size:
        return True
    return not np.allclose(
        recorded, in_title[condition], rtol=_SET_POINT_RTOL, atol=_SET_POINT_ATOL
    )


def _rows_of_each_curve(
    temperature: RowValues, field: RowValues, is_point: RowMask
) -> Iterator[tuple[Index, str]]:
    """The rows of each curve, and the T or H that tells it from the others."""
    for in_block in _points_of_each_set_point(temperature, field, is_point):
        rows = np.flatnonzero(in_block)
        phrases = temperature.phrases[rows[0]], field.phrases[rows[0]]
        for part in _scans.divided(temperature.values[rows], field.values[rows]):
            yield rows[part.indices], _listed(*phrases, part.label)


def _listed(*phrases: str) -> str:
    return ", ".join(phrase for phrase in phrases if phrase)


def _points_of_each_set_point(
    temperature: RowValues, field: RowValues, is_point: RowMask
) -> Iterator[RowMask]:
    """The points, divided by each condition that comes from words; a column of values does not."""
    # A row's phrase is the words, such as "2 K", that gave its value, and is empty if none did.
    from_words = [condition.values for condition in (temperature, field) if any(condition.phrases)]
    if not from_words:
        yield is_point
        return
    set_points = np.column_stack(from_words)
    for set_point in dict.fromkeys(map(tuple, set_points[is_point].tolist())):
        yield is_point & (set_points == set_point).all(axis=1)
