"""`qtm hte` prints the exact high-temperature series, or checks a file's series against it.

The series is ln T(0) = ln Q1 + Σ c_k (J/T)^k, and the constant ln Q1 counts as order 0. The c_k are
fractions at given weights, or else symbolic in the characters Q1, Q2, …. With --all, the paper's
c^(a)_{n,j} of every function follow, written c[a,n,j]. The comparison itself is made in
`qtm.series`, and this module puts its verdict into words or into JSON. The status of a check is 1
unless the file agrees.
"""

import math
from argparse import Namespace
from fractions import Fraction
from typing import Any

from qtm._support.errors import InputError
from qtm._support.strict_json import to_json
from qtm._support.tables import shortened
from qtm.series._check import (
    Difference,
    Verdict,
    check_series,
    first_to_change,
    listed,
    order_ranges,
)
from qtm.series._coefficients import checked_order, exact_weights, series_terms
from qtm.series._functions import Index, function_count, function_terms, indices
from qtm.series._text import fraction_text, to_latex, to_text

_DEFAULT_ORDER = 9

# Longer texts are cut short on the screen.
_MOST_CHARACTERS_OF_TERMS = 2000
_MOST_CHARACTERS_OF_WEIGHTS = 200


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
    order = checked_order(order, weights, options.n)
    count = function_count(order, weights, options.n) if options.all else 0
    table = function_terms(order, count, weights, options.n) if options.all else []
    series = series_terms(order, weights, options.n)
    functions = {i: table[i.a - 1][i.order - 1][i.j] for i in indices(order, count)}
    weight_texts = [fraction_text(weight) for weight in weights or ()]
    if options.json:
        document: dict[str, Any] = {"weights": weight_texts} if weights else {"n": options.n}
        document["coefficients"] = [to_text(terms) for terms in series]
        if options.all:
            document["functions"] = [[list(map(to_text, row)) for row in rows] for rows in table]
        print(to_json(document))
    elif options.latex:
        lines = [f"c_{{{k}}} &= {to_latex(terms)}" for k, terms in enumerate(series, start=1)]
        lines += [
            f"c^{{({i.a})}}_{{{i.order},{i.j}}} &= {to_latex(terms)}"
            for i, terms in functions.items()
        ]
        print(r"\begin{align*}")
        print(*lines, sep=" \\\\\n")
        print(r"\end{align*}")
    else:
        # --check reads this form back, and takes the weights or n from the comments.
        print("# ln T(0) = ln Q1 + sum of c_k (J/T)^k")
        if weights:
            print(f"# weights = {','.join(weight_texts)}")
        elif options.n:
            print(f"# n = {options.n}")
        for k, terms in enumerate(series, start=1):
            print(f"c{k} = {to_text(terms)}")
        if options.all:
            print("# ln T^(a)(v) = ln Qa + sum of c[a,n,j] v^(2j) (J/T)^n / (v^2 + (a+1)^2/4)^n")
        for index, terms in functions.items():
            print(f"{index} = {to_text(terms)}")


def _check(options: Namespace, weights: list[Fraction] | None) -> int:
    verdict = check_series(
        options.check,
        order=options.order,
        weights=weights,
        n=options.n,
        symbolic=options.symbolic,
        rtol=options.rtol,
        all_functions=options.all,
    )
    if options.json:
        print(to_json(_document(verdict)))
    else:
        print(*_sentences(verdict, options.rtol), sep="\n")
    return 0 if verdict.agree else 1


def _document(verdict: Verdict) -> dict[str, Any]:
    """The JSON of a check. It gives the first difference in full, even one of rounding."""
    document: dict[str, Any] = {
        "agree": verdict.agree,
        "checked": len(verdict.orders),
        "first_difference": None,
        "n": verdict.n,
        "n_assumed": verdict.is_n_assumed,
        "missing": verdict.missing,
        "notes": verdict.notes,
        "functions_checked": len(verdict.functions),
        "functions_missing": list(map(_as_list, verdict.missing_functions)),
    }
    if verdict.differences:
        first = verdict.differences[0]
        is_constant = first.order == 0
        document.update(
            first_difference=first.order,
            index=_as_list(first.given.entry.indices),
            expected="log(Q1)" if is_constant else to_text(first.ours),
            found=first.given.entry.text if is_constant else to_text(first.given.terms),
            only_rounding=_is_only_rounding(verdict.differences),
        )
    return document


def _as_list(index: Index | None) -> list[int] | None:
    """The paper's a, n and j."""
    return None if index is None else [index.a, index.order, index.j]


def _is_only_rounding(differences: list[Difference]) -> bool:
    """The comparison stops at the first difference that is more than rounding, so that is last."""
    return differences[-1].is_rounding


def _sentences(verdict: Verdict, rtol: float | None) -> list[str]:
    basis = _basis_of_comparison(verdict, rtol)
    lines = []
    if verdict.missing:
        lines.append(f"Missing from the file: {order_ranges(verdict.missing)}.")
    if verdict.missing_functions:
        lines.append(f"Missing from the file: {listed(verdict.missing_functions)}.")
    if verdict.differences:
        lines += _on_differences(verdict.differences, basis)
    else:
        lines += _on_agreement(verdict, basis)
    return lines + [f"Note: {note}." for note in verdict.notes]


def _basis_of_comparison(verdict: Verdict, rtol: float | None) -> str:
    """Words such as "for su(4)", or "at the weights 1,2, within 1e-12"."""
    if verdict.weights is None:
        basis = f"for su({verdict.n})"
    else:
        weights = ",".join(map(fraction_text, verdict.weights))
        basis = f"at the weights {shortened(weights, _MOST_CHARACTERS_OF_WEIGHTS)}"
    return basis if rtol is None else f"{basis}, within {rtol:g}"


def _on_agreement(verdict: Verdict, basis: str) -> list[str]:
    """Say which coefficients agree, and whether that depends on an n that was only assumed."""
    orders = verdict.orders
    has_gaps = bool(verdict.missing) or orders != list(range(1, len(orders) + 1))
    if verdict.functions:
        sentence = f"{_compared_with_functions(verdict)} {basis}"
    elif len(orders) == 1:
        sentence = f"c{orders[0]} agrees {basis}"
    elif has_gaps:
        sentence = f"{order_ranges(orders)} agree {basis}"
    else:
        sentence = f"All {len(orders)} coefficients agree {basis}"

    n = verdict.n
    if n is None or not verdict.is_n_assumed:
        return [f"{sentence}."]
    name = first_to_change(n, orders, verdict.functions)
    return [
        f"{sentence}, but for no larger n.",
        f"n = {n} is assumed, since the file names no character beyond Q{n}. For su({n + 1}), "
        f"{name} lacks its terms in Q{n + 1}. Give --n to say which is meant.",
    ]


def _compared_with_functions(verdict: Verdict) -> str:
    """Words such as "c1 to c3, and 12 coefficients c[a,n,j] with a ≤ 2 and n ≤ 3, agree"."""
    functions = verdict.functions
    if len(functions) == 1:
        names = str(functions[0])
    else:
        extent = f"a ≤ {max(index.a for index in functions)} and n ≤ {functions[-1].order}"
        names = f"{len(functions)} coefficients c[a,n,j] with {extent}"
    if verdict.orders:
        return f"{order_ranges(verdict.orders)}, and {names}, agree"
    return f"{names} agrees" if len(functions) == 1 else f"{names} agree"


def _on_differences(differences: list[Difference], basis: str) -> list[str]:
    """One sentence covers all that is rounding. A larger difference is shown term by term."""
    if _is_only_rounding(differences):
        return [f"Only rounding differs {basis}: {_extent_of_rounding(differences)}"]
    *rounded, larger = differences
    if rounded:
        lines = [
            f"Rounding differs {basis}: {_extent_of_rounding(rounded)}",
            f"{larger.name} is the first that differs by more {basis}:",
        ]
    else:
        lines = [f"{larger.name} is the first that differs {basis}:"]
    in_file, ours = _both_sides(larger)
    lines.append(f"  file: {shortened(in_file, _MOST_CHARACTERS_OF_TERMS)}")
    lines.append(f"  ours: {shortened(ours, _MOST_CHARACTERS_OF_TERMS)}")
    return lines


def _extent_of_rounding(rounded: list[Difference]) -> str:
    """The advised --rtol is twice the largest difference, rounded up to a power of ten."""
    largest = max(difference.relative for difference in rounded)
    with_margin = max(2.0 * largest, 1e-300)  # a tiny exact difference may be 0 as a float
    advised_rtol = 10.0 ** math.ceil(math.log10(with_margin))
    orders = order_ranges([x.order for x in rounded if x.given.entry.indices is None])
    functions = listed(
        [x.given.entry.indices for x in rounded if x.given.entry.indices is not None]
    )
    names = ", ".join(filter(None, (orders, functions)))
    return (
        f"in {names}, by up to {largest:.1e} of the value. Decimals are compared exactly, "
        f"unless you allow for it with --rtol {advised_rtol:g}."
    )


def _both_sides(difference: Difference) -> tuple[str, str]:
    """The terms that differ, in the file and in our series. A decimal is shown as it is written."""
    as_written = difference.given.entry.text
    ours = to_text(difference.our_terms)
    if difference.order == 0:
        return as_written, "ln Q1"
    # A term's key lists its powers of the characters, and so is empty for a plain number.
    is_number = not any(difference.given.terms) and not any(difference.ours)
    if is_number and difference.given.has_decimals:
        return as_written, f"{ours} (a relative difference of {difference.relative:.1e})"
    return to_text(difference.file_terms), ours
