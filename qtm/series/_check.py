"""The series checker: a user's coefficients against ours.

A series agrees only if every order that was asked for is in the file and equal to ours. Whatever in
the file was not compared, and whatever had to be assumed, is said in a note. The steps of
`check_series` append those to the file's own `notes`.
"""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq

from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.tables import shortened
from qtm.series._coefficients import MAX_ORDER, characters_needed, exact_weights, series_terms
from qtm.series._files import Given, SeriesFile, read_series
from qtm.series._functions import Index, function_terms, indices, require_functions
from qtm.series._text import Terms, constant, fraction_text, rational

_QUICK_ORDER = 12  # up to here our series takes no noticeable time
# A decimal that differs from ours is put down to rounding if it is within this share of it, since a
# recursion in doubles loses some digits, or if it is our value printed with one of these numbers of
# digits. Both are judgements. Rounding still counts as a difference, except in the irrational c0.
_ROUNDING_OF_DOUBLES = 1e-10
_PRINTED_DIGITS = range(3, 18)
_MOST_WEIGHT_DIGITS = 5000  # in a file, all together; 64 doubles have fewer than 2500
_MOST_DIGITS_OF_N = 5  # a longer n in a file is not used, and a note says so
_MOST_NAMES = 6  # of coefficients c^(a)_{n,j} in one message


class Difference(NamedTuple):
    """A coefficient of the file that is not ours."""

    order: int
    given: Given
    ours: Terms
    relative: float
    """The largest relative difference of a term; infinite for a term that we do not have."""
    is_rounding: bool
    file_terms: Terms
    our_terms: Terms
    """Both hold only the terms that differ."""

    @property
    def name(self) -> str:
        return str(self.given.entry.indices or f"c{self.order}")


@dataclass
class Verdict:
    """The outcome of a check. It has `weights` for a series of numbers, and otherwise `n`."""

    weights: list[Fraction] | None
    n: int | None
    is_n_assumed: bool
    """Whether n was taken from the highest character, and a larger n would have more terms."""
    orders: list[int]
    """Of the file, from c1 on, as far as they were asked for."""
    missing: list[int]
    notes: list[str]
    functions: list[Index]
    """The file's c^(a)_{n,j}, as far as they were asked for."""
    missing_functions: list[Index] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    """In rising order, the c_k before the functions. They end with the first beyond rounding."""

    @property
    def agree(self) -> bool:
        return not self.differences and not self.missing and not self.missing_functions


def check_series(
    path: str | os.PathLike[str],
    *,
    order: int | None,
    weights: list[Fraction] | None,
    n: int | None,
    symbolic: bool,
    rtol: float | None,
    all_functions: bool = False,
) -> Verdict:
    """Compare a file with our series. The arguments are the options of `qtm hte --check`."""
    if order is not None:
        validation.integer("`order`", order, 1, MAX_ORDER)
    if rtol is not None and not 0.0 <= rtol < 1.0:
        raise InputError(f"`rtol` must be at least 0 and below 1, not {rtol:g}")
    file = read_series(path)
    try:
        weights = _weights_for(file, weights, symbolic)
        if weights is not None and n is not None:
            raise InputError("`n` belongs to the symbolic series; the weights already fix it")
        by_order, functions = _up_to(order, _numbered(file, weights), file)
        is_n_known = weights is not None or n is not None or _stated_n(file) is not None
        n, is_n_assumed = _n_for(file, by_order, functions, weights, n)

        orders = sorted(by_order.keys() - {0})
        present = {*orders, *(index.order for index in functions)}
        missing = [k for k in range(1, (order or 0) + 1) if k not in present]
        verdict = Verdict(weights, n, is_n_assumed, orders, missing, file.notes, sorted(functions))
        if functions:
            _require_comparable(functions, verdict)
        if all_functions:
            # The series for every su(n) has no last function, so there the file says where it ends.
            is_general = not is_n_known and not is_n_assumed and bool(functions)
            count = _highest_a(functions) if is_general else _levels(verdict) - 1
            verdict.missing_functions = _absent(verdict, order or max(present), count)
        elif functions and (
            absent := _absent(verdict, max(functions).order, _highest_a(functions))
        ):
            file.notes.append(f"not in the file: {listed(absent)}")
    except InputError as failure:
        raise InputError(f"{path}: {failure}") from None

    if 0 in by_order and (difference := _constant_difference(by_order[0], verdict, rtol)):
        verdict.differences.append(difference)
        return verdict
    for k, given, ours in _pairs(by_order, functions, verdict):
        if difference := _difference(k, given, ours, rtol):
            verdict.differences.append(difference)
            if not difference.is_rounding:
                break
    return verdict


def _pairs(
    by_order: dict[int, Given], functions: dict[Index, Given], verdict: Verdict
) -> Iterator[tuple[int, Given, Terms]]:
    """The order of each coefficient of the file, its value there, and ours."""
    weights, n = verdict.weights, verdict.n
    for done, stage in _stages(max(verdict.orders, default=0)):
        series = series_terms(stage, weights, n)
        for k in verdict.orders:
            if done < k <= stage:
                yield k, by_order[k], series[k - 1]
    for done, stage in _stages(max((index.order for index in functions), default=0)):
        table = function_terms(stage, _highest_a(functions), weights, n)
        for index in verdict.functions:
            if done < index.order <= stage:
                yield index.order, functions[index], table[index.a - 1][index.order - 1][index.j]


def _levels(verdict: Verdict) -> int:
    return verdict.n or len(verdict.weights or ())


def _highest_a(functions: dict[Index, Given]) -> int:
    return max((index.a for index in functions), default=0)


def _require_comparable(functions: dict[Index, Given], verdict: Verdict) -> None:
    levels = _levels(verdict)
    for index, given in functions.items():
        if index.a >= levels:
            raise InputError(
                f"{given.entry.place}: there is no {index}; for {levels} levels, a ends at "
                f"{levels - 1}"
            )
    require_functions(max(functions).order, _highest_a(functions), verdict.weights, verdict.n)


def _absent(verdict: Verdict, order: int, count: int) -> list[Index]:
    """What the file lacks of so many functions. A c_k stands for c^(1)_{k,0}, which it equals."""
    require_functions(order, count, verdict.weights, verdict.n)
    present = {*verdict.functions, *(Index(k, 1, 0) for k in verdict.orders)}
    return sorted(set(indices(order, count)) - present)


def _highest_character(coefficients: list[Given]) -> int:
    return max((len(powers) for given in coefficients for powers in given.terms), default=0)


def _weights_for(
    file: SeriesFile, chosen: list[Fraction] | None, symbolic: bool
) -> list[Fraction] | None:
    """Those of the command, or else of the file; None for a symbolic series."""
    stated = file.settings.get("weights")
    # The Q1 in c0 = ln Q1 does not make a series symbolic.
    without_c0 = [given for given in file.coefficients if not given.is_logarithm]
    if symbolic or _highest_character([*without_c0, *file.functions.values()]) > 0:
        if chosen is not None:
            raise InputError("it is symbolic; leave out `weights`")
        if stated is not None:
            file.notes.append("the file's weights were not used, since its series is symbolic")
        return None
    if chosen is None and stated is None:
        raise InputError("it holds numbers but not their weights; give `weights`")
    if chosen is None:
        return _stated_weights(stated)
    try:
        is_overruled = stated is not None and _stated_weights(stated) != chosen
    except InputError:
        is_overruled = True
    if is_overruled:
        file.notes.append("the file states other weights, which were not used")
    return chosen


def _stated_weights(stated: object) -> list[Fraction]:
    """Long weights make our own series slow, and a file is not trusted with that choice."""
    weights = exact_weights(stated)
    if sum(len(fraction_text(weight)) for weight in weights) > _MOST_WEIGHT_DIGITS:
        raise InputError(
            f"its weights have over {_MOST_WEIGHT_DIGITS} digits; if that is meant, give `weights`"
        )
    return weights


def _numbered(file: SeriesFile, weights: list[Fraction] | None) -> dict[int, Given]:
    """The coefficients by their order. One without a label follows the one before it."""
    if not file.coefficients:
        return {}
    first = file.coefficients[0]
    following = 1
    if first.entry.order is None and len(file.coefficients) > 1 and _is_constant(first, weights):
        file.notes.append("the first entry was taken for c0")
        following = 0
    by_order: dict[int, Given] = {}
    for given in file.coefficients:
        order = following if given.entry.order is None else given.entry.order
        if order in by_order:
            raise InputError(f"{given.entry.place}: c{order} is given twice")
        if given.is_logarithm and order > 0:
            raise InputError(f"{given.entry.place}: only c0 is a logarithm, and this is c{order}")
        by_order[order] = given
        following = order + 1
    return by_order


def _is_constant(first: Given, weights: list[Fraction] | None) -> bool:
    """Whether an entry without a label is c0 rather than c1."""
    if first.is_logarithm:
        return True
    c1 = series_terms(1, weights, None)[0]
    if not first.terms:  # an entry 0 is c0, unless c1 is 0 too
        return bool(c1)
    if weights is None:
        return False

    def is_near(ours: Terms) -> bool:
        difference = _difference(0, first, ours, None)
        return difference is None or difference.is_rounding

    return is_near(_log_q1(weights)) and not is_near(c1)


def _up_to(
    order: int | None, by_order: dict[int, Given], file: SeriesFile
) -> tuple[dict[int, Given], dict[Index, Given]]:
    """The c_k and the c^(a)_{n,j} that were asked for."""
    if order is None and max(by_order, default=0) > MAX_ORDER:
        raise InputError(
            f"it goes to c{max(by_order)}, and our series to c{MAX_ORDER}; give `order`"
        )
    kept = {k: given for k, given in by_order.items() if order is None or k <= order}
    functions = {
        i: given for i, given in file.functions.items() if order is None or i.order <= order
    }
    if not any(k > 0 for k in kept) and not functions:
        raise InputError(f"it has no coefficient from c1 {f'to c{order}' if order else 'on'}")
    if beyond := sorted(by_order.keys() - kept.keys()):
        file.notes.append(f"beyond the order asked for, and not compared: {order_ranges(beyond)}")
    if left_out := sorted(file.functions.keys() - functions.keys()):
        file.notes.append(f"beyond the order asked for, and not compared: {listed(left_out)}")
    return kept, functions


def _stated_n(file: SeriesFile) -> int | None:
    stated = str(file.settings.get("n", ""))
    return int(stated) if stated.isdecimal() and len(stated) <= _MOST_DIGITS_OF_N else None


def _n_for(
    file: SeriesFile,
    by_order: dict[int, Given],
    functions: dict[Index, Given],
    weights: list[Fraction] | None,
    n: int | None,
) -> tuple[int | None, bool]:
    """The n of su(n) for a symbolic series, and whether it is only assumed."""
    stated = str(file.settings.get("n", ""))
    is_assumed = False
    if weights is None and n is None:
        n = _stated_n(file)
        if n is None:
            # A file with no character beyond Q_n is a series for su(n), as Appendix A is for su(4).
            highest = _highest_character([*by_order.values(), *functions.values()])
            n = max(2, highest, _highest_a(functions) + 1)
            is_assumed = bool(first_to_change(n, sorted(by_order), sorted(functions)))
    if stated and stated != str(n if weights is None else len(weights)):
        file.notes.append(f"the file's n = {shortened(stated, 20)} was not used")
    if weights is None:
        # This refuses a series that is too long, before any work.
        characters_needed(max([1, *by_order]), n)
    return n, is_assumed


def first_to_change(n: int, orders: list[int], functions: list[Index]) -> str | None:
    """The name of the first of these coefficients that has further terms for su(n + 1).

    c_k holds Q_b for b ≤ k + 1, and c^(a)_{k,j} for b ≤ k + a.
    """
    names = [f"c{k}" for k in orders if k >= n]
    names += [str(index) for index in functions if index.order + index.a > n]
    return names[0] if names else None


def _stages(highest: int) -> Iterator[tuple[int, int]]:
    """The order reached so far, and the next. It doubles, so that an early slip is found at once.

    The cost grows at least as k⁴, so all earlier stages together add less than a tenth.
    """
    stages = [highest]
    while stages[-1] > _QUICK_ORDER:
        stages.append(stages[-1] // 2)
    if highest > 0:
        yield from pairwise([0, *reversed(stages)])


def _log_q1(weights: list[Fraction]) -> Terms:
    """ln Q1, as a double."""
    total = sum(weights)
    is_near_one = Fraction(1, 2) < total < 2
    if is_near_one:
        logarithm = math.log1p(total - 1)
    else:
        logarithm = math.log(total.numerator) - math.log(total.denominator)
    return constant(rational(Fraction(repr(logarithm))))


def _constant_difference(given: Given, verdict: Verdict, rtol: float | None) -> Difference | None:
    """c0 is ln Q1, or 0 for someone who keeps ln Q1 apart from the sum."""
    weights = verdict.weights
    q1: Terms = {(1,): fmpq(1)}
    if not given.terms and not given.is_logarithm:
        verdict.notes.append("c0 is 0, so ln Q1 is taken to stand apart from the series")
        return None
    if given.is_logarithm or weights is None:
        ours = q1 if weights is None else constant(rational(sum(weights, Fraction(0))))
        if given.is_logarithm and given.terms in (q1, ours):
            verdict.notes.append("c0 agrees with ln Q1")
            return None
        return Difference(0, given, ours, math.inf, False, given.terms, ours)
    difference = _difference(0, given, _log_q1(weights), rtol)
    if difference is None or difference.is_rounding:
        verdict.notes.append("c0 agrees with ln Q1, which is irrational, up to rounding")
        return None
    return difference


def _difference(order: int, given: Given, ours: Terms, rtol: float | None) -> Difference | None:
    """Term by term: |file - ours| ≤ rtol |ours|."""
    if given.terms == ours:
        return None
    tolerance = rational(Fraction(rtol or 0))
    file_terms: Terms = {}
    our_terms: Terms = {}
    largest = 0.0
    is_rounding = given.has_decimals
    for powers in given.terms.keys() | ours.keys():
        found = given.terms.get(powers, fmpq(0))
        expected = ours.get(powers, fmpq(0))
        if abs(found - expected) <= tolerance * abs(expected):
            continue
        if found:
            file_terms[powers] = found
        if expected:
            our_terms[powers] = expected
        relative = _as_float(abs(found / expected - 1)) if expected else math.inf
        largest = max(largest, relative)
        if relative > _ROUNDING_OF_DOUBLES and not _rounds_to(expected, found):
            is_rounding = False
    if not file_terms and not our_terms:
        return None
    return Difference(order, given, ours, largest, is_rounding, file_terms, our_terms)


def _rounds_to(exact: fmpq, printed: fmpq) -> bool:
    value = _as_float(exact)
    shown = _as_float(printed)
    if not 0.0 < abs(shown) < math.inf:
        return False
    return any(float(f"{value:.{digits}g}") == shown for digits in _PRINTED_DIGITS)


def _as_float(value: fmpq) -> float:
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        return math.inf


def listed(functions: list[Index]) -> str:
    """As "c[1,2,1], c[2,1,0], c[2,2,0] and 7 more"."""
    names = ", ".join(map(str, functions[:_MOST_NAMES]))
    more = len(functions) - _MOST_NAMES
    return f"{names} and {more} more" if more > 0 else names


def order_ranges(orders: list[int]) -> str:
    """Rising orders as "c1, c3 to c9"."""
    runs: list[list[int]] = []
    for k in orders:
        if runs and runs[-1][-1] == k - 1:
            runs[-1].append(k)
        else:
            runs.append([k])
    names = (f"c{run[0]} to c{run[-1]}" if len(run) > 1 else f"c{run[0]}" for run in runs)
    return shortened(", ".join(names), 200)
