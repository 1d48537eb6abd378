"""One table's columns as curves per rung."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from bethe._arrays import Real
from qtm._support.errors import InputError
from qtm._support.tables import shortened
from qtm.measurements import _instruments, _powers
from qtm.measurements._account import Account
from qtm.measurements._cells import Cells
from qtm.measurements._conditions import Condition
from qtm.measurements._mentions import CONDITIONS, Mention, in_prose
from qtm.measurements._repeats import without_repeats
from qtm.measurements._results import ASSUMED_IONS, Curve
from qtm.measurements._sources import Source, find_sources, unit_of
from qtm.measurements._tables import NoMeasurement, Table
from qtm.measurements._titles import Title

# What is measured → (the observable, the power of T that turns one into the other).
_MEASURED = {
    "magnetization": ("magnetization", 0),
    "susceptibility": ("susceptibility", 0),
    "chi_t": ("susceptibility", -1),
    "specific_heat": ("specific_heat", 0),
    "c_over_t": ("specific_heat", 1),
}
_NEEDS = {"sample": ("mass", "molar_mass"), "gram": ("molar_mass",), "atom": ("atoms",)}
_USUAL_MOLES = {"sample": 2e-5, "gram": 2e-3}  # of 10 mg and 1 g, to judge a power of ten by
_AC_ONLY = "it has only AC measurements, and the model is compared with DC moments"


class TableReader:
    def __init__(self, table: Table, titles: list[Title], account: Account, around: list[Mention]):
        """`around` are mentions outside the table that may concern it."""
        self._table, self._titles, self._account = table, titles, account
        self._is_instruments = bool(table.preamble) or _instruments.is_instruments(table.titles)
        if not any(title.is_measured and not title.skipped for title in titles):
            names = ", ".join(shortened(title.text) for title in titles[:8])
            raise NoMeasurement(
                _AC_ONLY
                if any(map(_instruments.is_ac, titles)) and self._is_instruments
                else f"none of its columns ({names}) is M, chi, chi*T or C; name them with "
                "`columns`"
            )
        self._cells = Cells(table, titles)
        untitled = (x for title in titles if not title.text for x in title.mentions)
        around = [*around, *self._cells.mentions, *untitled]
        for k, title in enumerate(titles):  # a note beside the titles, with nothing under it
            if title.mentions and not (title.is_recognised or k in self._cells.filled):
                table.headings[0] += in_prose(title.text)[0]
        self._conditions = [Condition(x, table, titles, account, around) for x in CONDITIONS]
        self._used: set[int] = set()
        self._lost: dict[str, list[int]] = {}
        """For each measured column, the lines where it holds something that gave no point."""
        self._read = np.zeros(len(table.rows), bool)

    def curves(self) -> list[Curve]:
        sources = find_sources(self._titles, self._cells)
        sources = without_repeats(sources, self._titles, self._cells)
        curves: list[Curve] = []
        moments = np.zeros_like(self._read)
        for source in sources:
            is_moment = source.title.quantity == "magnetization"
            free = ~moments if _instruments.is_alternative(source.title) else np.ones_like(moments)
            if (free & np.isfinite(self._cells.numbers[source.place])).any():
                own = list(self._curves_of(source, free))
                moments |= is_moment & np.isin(self._cells.lines, [k for c in own for k in c.line])
                curves += own
        has_ac = any(_instruments.is_ac(self._titles[k]) for k in self._cells.filled)
        if not curves:
            raise NoMeasurement(
                _AC_ONLY if has_ac else "no row has a number in every column that is needed"
            )
        self._account_for_rows("without a DC moment" if has_ac else None)
        self._account_for_columns()
        return curves

    def _curves_of(self, source: Source, free: Any) -> Iterator[Curve]:
        """One for each heading that gives the column other conditions."""
        (t, t_words), (field, field_words) = (
            condition.of(source, self._column(source, name))
            for name, condition in zip(CONDITIONS, self._conditions, strict=True)
        )
        numbers, lines = self._cells.numbers[source.place], self._cells.lines
        rows = free & np.isfinite(t + field + numbers)
        if (cold := lines[t <= 0.0]).size:
            raise InputError(f"line {cold[0]} has a temperature that is not positive")
        if not rows.any():
            return
        self._read |= rows
        lost = lines[free & ~rows & self._cells.written[source.place]]
        self._lost[source.title.text] = lost.tolist()
        self._doubt_rows(source, t, field, rows)
        measured = source.title.quantity or ""
        quantity, power = _MEASURED[measured]
        self._use(source.place, quantity)
        per = unit_of(source.title, measured).per
        moles = self._moles(per)
        factor = self._factor(source.place, measured, moles or _USUAL_MOLES.get(per, 1.0))
        errors = self._uncertainties(source, rows, factor)
        places = {
            name: values
            for name, values, words in (("t", t, t_words), ("h", field, field_words))
            if any(words)
        }
        keys = np.column_stack([np.zeros(t.size), *places.values()])
        for key in dict.fromkeys(map(tuple, keys[rows].tolist())):
            own = rows & (keys == key).all(axis=1)
            first = int(own.argmax())
            scale = None if moles is None else t[own] ** power / moles
            words = (t_words[first], field_words[first], source.label)
            yield Curve(
                quantity,
                t[own],
                field[own],
                None if scale is None else numbers[own] * factor * scale,
                None if scale is None or errors is None else errors[own] * scale,
                source.title.text,
                numbers[own],
                lines[own],
                label=", ".join(filter(None, words)),
                ions_assumed=per == "ion" and self._account.options["ions_per_rung"] is None,
            )

    def _use(self, place: int, meaning: str) -> None:
        self._used.add(place)
        self._account.used[self._titles[place].text] = meaning

    def _column(self, source: Source, name: str) -> Real | None:
        place = source.conditions.get(name)
        if place is None:
            return None
        values = self._cells.numbers[place] * self._factor(place, name, 1.0)
        # In H, M 2K, T, chi 1T each curve has one of the two columns; what is left must be swept.
        titled = {mention.name: mention.value for mention in source.mentions}
        has_other = source.conditions.keys() - titled.keys()
        if name in titled and has_other and not np.allclose(values, titled[name], 0.03, 0.002):
            return None
        self._use(place, name)
        return values

    def _factor(self, place: int, quantity: str, moles: float) -> float:
        """From the column's numbers to the package's units, with the title's power of ten."""
        title = self._titles[place]
        factor = unit_of(title, quantity).factor
        largest = np.nanmax(np.abs(self._cells.numbers[place]), initial=0.0) * factor / moles
        exponent = _powers.resolve(title.power, quantity, largest, title.text)
        if title.power.either_way:
            self._account.doubt(
                f"the numbers under {title.text!r} are multiplied by {10.0**exponent:g}, since "
                f"{10.0**-exponent:g} would give impossible values"
            )
        return factor * 10.0**exponent

    def _moles(self, per: str) -> float | None:
        """Of rungs, in the amount that a unit refers to; None if the sample is not known."""
        account, needs = self._account, _NEEDS.get(per, ())
        account.needed |= set(needs)
        if per == "rung":
            return 1.0
        if per == "ion":
            account.needed.add("ions_per_rung")
            if (ions := account.options["ions_per_rung"]) is None:
                account.note(f"a rung is taken to have {ASSUMED_IONS:g} magnetic ions")
            return 1.0 / (ions or ASSUMED_IONS)
        account.needed.add("rungs_per_formula")
        if per == "atom" and "atoms" not in account.sample:
            raise InputError(
                "its values are per gram-atom, but its header does not give the atoms of a formula "
                "unit; call them per mole in `columns`, and divide `rungs_per_formula` by the atoms"
            )
        if lacking := set(needs) - account.sample.keys():
            account.lacking |= lacking
            return None
        formulas = 1e-3 * account.sample["mass"] if per == "sample" else 1.0
        formulas /= account.sample[needs[-1]] if needs else 1.0
        return formulas * (account.options["rungs_per_formula"] or 1.0)

    def _uncertainties(self, source: Source, rows: Any, factor: float) -> Real | None:
        """Only if every row has one. `factor` is that of the values."""
        if (place := source.error_place) is None:
            return None
        title, numbers = self._titles[place], self._cells.numbers[place]
        if not (stated := numbers[rows] > 0.0).all():
            if stated.any():
                self._used.add(place)
                self._account.doubt(
                    f"{title.text!r} is not used, since it is missing or not positive in "
                    f"{np.sum(~stated)} of {stated.size} rows"
                )
            return None
        quantity = source.title.quantity or ""
        theirs = unit_of(source.title, quantity)
        if title.unit == "%":
            numbers = 0.01 * numbers * np.abs(self._cells.numbers[source.place])
        elif title.unit or title.power.exponent:
            own = unit_of(title if title.unit else source.title, quantity)
            same_power = title.power == source.title.power
            if own.per != theirs.per or (title.power.either_way and not same_power):
                raise InputError(
                    f"{title.text!r} is not in the units of {source.title.text!r}; fix it with "
                    "`columns`"
                )
            power = factor / theirs.factor if same_power else 10.0**title.power.exponent
            factor = own.factor * power
        self._use(place, "uncertainty")
        return numbers * factor

    def _doubt_rows(self, source: Source, t: Real, field: Real, rows: Any) -> None:
        """Signs that rows are not what they are read as."""
        lines, account = self._cells.lines, self._account
        if source.label.startswith("column "):
            account.doubt(
                f"{source.title.text!r} in {source.label} is read as more of the same curve; if "
                "its field or temperature differs, name that in `columns`"
            )
        if source.title.text.lower().startswith(("chi'", "χ'")) and field[rows].any():
            account.doubt(
                f"{source.title.text!r} is compared with M/H, though in a field an AC "
                "susceptibility is dM/dH"
            )
        if len(source.conditions) != 1 or self._is_instruments:
            return
        (name,) = source.conditions
        swept, held = (t, field) if name == "temperature" else (field, t)
        starts = [k for k in self._table.headings if k < rows.size]
        blocks = [k + np.flatnonzero(rows[k:stop]) for k, stop in pairwise([*starts, rows.size])]
        for one, other in pairwise(block for block in blocks if block.size > 2):
            ranges = np.array([[swept[x].min(), swept[x].max()] for x in (one, other)])
            overlap = ranges[:, 1].min() - ranges[:, 0].max()
            if held[one[-1]] == held[other[0]] and overlap > 0.5 * np.ptp(ranges, axis=1).min():
                (lacking,) = CONDITIONS.keys() - {name}
                account.doubt(
                    f"the sweep starts again at line {lines[other[0]]}, and is read at the same "
                    f"{lacking}; if that is wrong, put a comment such as '# H = 5 T, T = 2 K' there"
                )
                break
        data = np.column_stack([swept, self._cells.numbers[source.place]])[rows]
        if len(data) > 3 and np.ptp(data[:-1, 0]) > 0.0:
            for word, total in (("sum", data[:-1].sum(axis=0)), ("mean", data[:-1].mean(axis=0))):
                if np.allclose(data[-1], total, rtol=2e-3, atol=0.0) and total.all():
                    account.doubt(
                        f"line {lines[rows][-1]} is read as a point, but equals the {word} of the "
                        "rows above it"
                    )

    def _account_for_rows(self, reason: str | None) -> None:
        account, cells = self._account, self._cells
        for why, lines in cells.skipped.items():
            account.skip(why, lines)
        unread = set(cells.lines[~self._read].tolist()) | set(self._table.strays)
        unread -= {line for lines in cells.skipped.values() for line in lines}
        account.skip(reason or "with an empty or unreadable cell", sorted(unread))
        for title, lines in self._lost.items():
            account.skip(f"in part, at {title!r}", [k for k in lines if k not in unread])

    def _account_for_columns(self) -> None:
        places = sorted(self._cells.filled - self._used)
        names = {k: self._titles[k].text or f"column {k + 1}" for k in places}
        self._account.unused += names.values()
        # The T, H or error of a column that the user has left out goes with it.
        chosen = any(title.skipped and title.is_measured for title in self._titles)
        unasked = [
            repr(names[k])
            for k, title in ((k, self._titles[k]) for k in places)
            if not (title.skipped or (chosen and title.is_recognised and not title.is_measured))
        ]
        if unasked and not self._is_instruments:
            self._account.doubt(
                f"the numbers in {shortened(', '.join(unasked), 300)} are not used; pick or name "
                "columns with `columns`"
            )
