"""`qtm hte`."""

import math
from argparse import Namespace
from fractions import Fraction
from typing import Any

from qtm._support.errors import InputError
from qtm._support.strict_json import to_json
from qtm._support.tables import shortened
from qtm.series._check import Difference, Verdict, check_series, named
from qtm.series._coefficients import exact_weights, series_terms
from qtm.series._text import fraction_text, to_latex, to_text

_DEFAULT_ORDER = 9
_LONGEST_SHOWN = 2000  # characters of a difference; the JSON has all of it


def hte(options: Namespace) -> int:
    if options.weights is not None and options.symbolic:
        raise InputError("give --weights or --symbolic, not both")
    if options.latex and (options.json or options.check):
        raise InputError("--latex goes with neither --json nor --check")
    if options.rtol is not None and not options.check:
        raise InputError("--rtol belongs to --check; our own coefficients are exact")
    weights = None if options.weights is None else exact_weights(options.weights.split(","))
    if options.check:
        return _check(options, weights)
    if weights is None and not options.symbolic:
        raise InputError("give --weights, --symbolic or --check")
    _print_series(options, weights)
    return 0


def _print_series(options: Namespace, weights: list[Fraction] | None) -> None:
    order = _DEFAULT_ORDER if options.order is None else options.order
    series = series_terms(order, weights, options.n)
    settings: dict[str, Any] = (
        {"weights": list(map(fraction_text, weights))} if weights else {"n": options.n}
    )
    if options.json:
        print(to_json({**settings, "coefficients": list(map(to_text, series))}))
    elif options.latex:
        lines = (f"c_{{{k}}} &= {to_latex(terms)}" for k, terms in enumerate(series, 1))
        print("\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}")
    else:
        print("# ln T(0) = ln Q1 + sum of c_k (J/T)^k")
        if weights:
            print(f"# weights = {','.join(settings['weights'])}")
        elif options.n:
            print(f"# n = {options.n}")
        for k, terms in enumerate(series, 1):
            print(f"c{k} = {to_text(terms)}")


def _check(options: Namespace, weights: list[Fraction] | None) -> int:
    verdict = check_series(
        options.check,
        order=options.order,
        weights=weights,
        n=options.n,
        symbolic=options.symbolic,
        rtol=options.rtol,
    )
    if options.json:
        print(to_json(_document(verdict)))
    else:
        print(*_sentences(verdict, options.rtol), sep="\n")
    return 0 if verdict.agree else 1


def _document(verdict: Verdict) -> dict[str, Any]:
    document: dict[str, Any] = {
        "agree": verdict.agree,
        "checked": len(verdict.orders),
        "first_difference": None,
        "n": verdict.n,
        "n_assumed": verdict.is_n_assumed,
        "missing": verdict.missing,
        "notes": verdict.notes,
    }
    if verdict.differences:
        first = verdict.differences[0]
        document.update(
            first_difference=first.order,
            expected=to_text(first.ours) if first.order else "log(Q1)",
            found=to_text(first.given.terms) if first.order else first.given.entry.text,
            only_rounding=verdict.differences[-1].is_rounding,
        )
    return document


def _sentences(verdict: Verdict, rtol: float | None) -> list[str]:
    if verdict.weights is None:
        basis = f"for su({verdict.n})"
    else:
        basis = f"at the weights {shortened(','.join(map(fraction_text, verdict.weights)), 200)}"
    if rtol is not None:
        basis += f", within {rtol:g}"

    lines = []
    if verdict.missing:
        lines.append(f"Missing from the file: {named(verdict.missing)}.")
    if verdict.differences:
        lines += _on_differences(verdict.differences, basis)
    else:
        lines += _on_agreement(verdict, basis)
    return lines + [f"Note: {note}." for note in verdict.notes]


def _on_agreement(verdict: Verdict, basis: str) -> list[str]:
    orders, n = verdict.orders, verdict.n
    if len(orders) == 1:
        sentence = f"c{orders[0]} agrees {basis}"
    elif verdict.missing or orders[-1] != len(orders):
        sentence = f"{named(orders)} agree {basis}"
    else:
        sentence = f"All {len(orders)} coefficients agree {basis}"
    if n is None or not verdict.is_n_assumed:
        return [f"{sentence}."]
    first_to_change = next(k for k in orders if k >= n)
    return [
        f"{sentence}, but for no larger n.",
        f"n = {n} is assumed, since the file names no character beyond Q{n}. For su({n + 1}), "
        f"c{first_to_change} lacks its terms in Q{n + 1}. Give --n to say which is meant.",
    ]


def _on_differences(differences: list[Difference], basis: str) -> list[str]:
    rounded = [difference for difference in differences if difference.is_rounding]
    lines = []
    if rounded:
        largest = max(difference.relative for difference in rounded)
        enough = 10.0 ** math.ceil(math.log10(max(2.0 * largest, 1e-300)))
        where = named([difference.order for difference in rounded])
        opening = "Only rounding differs" if differences[-1].is_rounding else "Rounding differs"
        lines.append(
            f"{opening} {basis}: in {where}, by up to {largest:.1e} of the value. Decimals are "
            f"compared exactly, unless you allow for it with --rtol {enough:g}."
        )
    if not differences[-1].is_rounding:
        last = differences[-1]
        found, expected = _both_sides(last)
        lines += [
            f"c{last.order} is the first that differs {'by more ' if rounded else ''}{basis}:",
            f"  file: {shortened(found, _LONGEST_SHOWN)}",
            f"  ours: {shortened(expected, _LONGEST_SHOWN)}",
        ]
    return lines


def _both_sides(difference: Difference) -> tuple[str, str]:
    """The terms that differ. A decimal is shown as it was written."""
    written, ours = difference.given.entry.text, to_text(difference.our_terms)
    if difference.order == 0:
        return written, "ln Q1"
    is_number = not any(difference.given.terms) and not any(difference.ours)
    if is_number and difference.given.has_decimals:
        return written, f"{ours} (a relative difference of {difference.relative:.1e})"
    return to_text(difference.file_terms), ours
