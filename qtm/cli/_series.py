"""`qtm hte`."""

from argparse import Namespace
from fractions import Fraction
from typing import Any

from qtm._support.errors import InputError
from qtm._support.strict_json import to_json
from qtm.series._coefficients import exact_weights, hte_coefficients, symbolic_terms
from qtm.series._files import read_coefficients
from qtm.series._text import Terms, fraction_text, to_latex, to_text

_DEFAULT_ORDER = 9


def _generate(order: int, weights: list[Fraction] | None, n: int | None) -> list[Terms]:
    if weights is None:
        return symbolic_terms(order, n)
    return [{(): c} if c else {} for c in hte_coefficients(order, weights, n=n).coefficients]


def hte(options: Namespace) -> int:
    if options.weights is not None and options.symbolic:
        raise InputError("give --weights or --symbolic, not both")
    if options.latex and (options.json or options.check):
        raise InputError("--latex goes with neither --json nor --check")
    weights = None if options.weights is None else exact_weights(options.weights.split(","))
    if options.check:
        return _check(options, weights)
    if weights is None and not options.symbolic:
        raise InputError("give --weights, --symbolic or --check")
    series = _generate(
        _DEFAULT_ORDER if options.order is None else options.order, weights, options.n
    )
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
        if weights or options.n:
            print(
                f"# weights = {','.join(settings['weights'])}" if weights else f"# n = {options.n}"
            )
        for k, terms in enumerate(series, 1):
            print(f"c{k} = {to_text(terms)}")
    return 0


def _check(options: Namespace, weights: list[Fraction] | None) -> int:
    theirs, settings = read_coefficients(options.check)
    if options.order is not None:
        theirs = {k: terms for k, terms in theirs.items() if k <= options.order}
        if not theirs:
            raise InputError(f"{options.check} has no coefficient up to order {options.order}")
    highest_character = max(
        (len(powers) for terms in theirs.values() for powers in terms), default=0
    )
    n = options.n
    if weights is None and not highest_character and not options.symbolic:
        if settings.get("weights") is None:
            raise InputError(f"{options.check} holds numbers but not their weights; give --weights")
        weights = exact_weights(settings["weights"])
    elif weights is not None and highest_character:
        raise InputError(f"{options.check} is symbolic; leave out --weights")
    elif weights is None and n is None:
        # A file with no character beyond Q_n is a series for su(n), as Appendix A is for su(4).
        stated = str(settings.get("n"))
        n = int(stated) if stated.isdecimal() and len(stated) < 6 else max(2, highest_character)
    ours = _generate(max(theirs), weights, n)
    first = next((k for k in sorted(theirs) if theirs[k] != ours[k - 1]), None)
    document: dict[str, Any] = {
        "agree": first is None,
        "checked": len(theirs),
        "first_difference": first,
        "n": n,
    }
    basis = (
        f"for su({n})"
        if weights is None
        else f"at the weights {','.join(map(fraction_text, weights))}"
    )
    message = f"All {len(theirs)} coefficients agree {basis}."
    if first is not None:
        mine, other = ours[first - 1], theirs[first]
        document.update(expected=to_text(mine), found=to_text(other))
        differing = {
            powers for powers in mine.keys() | other.keys() if mine.get(powers) != other.get(powers)
        }
        mine, other = (
            {p: c for p, c in terms.items() if p in differing} for terms in (mine, other)
        )
        message = (
            f"c{first} is the first that differs {basis}:\n  file: {to_text(other)}\n  ours: "
            f"{to_text(mine)}"
        )
    print(to_json(document) if options.json else message)
    return int(first is not None)
