"""`qtm eigen`, `qtm roots` and `qtm zeros`, which work at one T, one H and one Trotter number N."""

from argparse import Namespace
from typing import Any, NamedTuple

import qtm
from qtm._support.errors import InputError
from qtm._support.strict_json import to_json
from qtm.cli._common import check_plot_path, model_from, print_table, save_plot, with_error
from qtm.models._base import Model


class _Point(NamedTuple):
    """The first arguments of every public function at a finite N, in their order."""

    model: Model
    temperature: float
    trotter: int
    field: float


def _point_from(options: Namespace) -> _Point:
    return _Point(model_from(options), options.temperature, options.trotter, options.field)


class _EigenResults(NamedTuple):
    """All but the first are None unless their option was given."""

    largest: Any
    spectrum: Any
    length: Any
    """The correlation length at the given N."""
    length_limit: Any
    """The correlation length for N → ∞."""


def eigen(options: Namespace) -> None:
    point = _point_from(options)
    _check_eigen_options(options)
    results = _compute_eigen(point, options)
    if options.json:
        print(to_json(_eigen_document(results)))
        return
    largest = results.largest
    print(f"ln Λ₁ = {with_error(largest.log_eigenvalue, largest.error)}  ({_work_done(largest)})")
    if results.spectrum is not None:
        _print_spectrum(results.spectrum)
    if results.length is not None:
        _print_length(f"N = {point.trotter}", results.length)
    if results.length_limit is not None:
        _print_length("N → ∞", results.length_limit)


def _check_eigen_options(options: Namespace) -> None:
    if options.method != "lattice" and options.count is not None:
        raise InputError("--count goes with --method lattice")
    if options.method not in ("lattice", "bethe") and options.correlation_length:
        raise InputError("--correlation-length goes with --method lattice or bethe")
    if options.extrapolate and not options.correlation_length:
        raise InputError("--extrapolate goes with --correlation-length; qtm thermo extrapolates Λ₁")
    if options.sector and not options.correlation_length and options.count is None:
        raise InputError("--sector goes with --count or --correlation-length")


def _compute_eigen(point: _Point, options: Namespace) -> _EigenResults:
    """The most demanding part comes first, so that a refusal does not wait for the cheaper ones."""
    method = options.method
    sector = options.sector
    max_memory = options.max_memory

    def correlation_length(extrapolate: bool) -> Any:
        return qtm.correlation_length(
            *point, method=method, sector=sector, extrapolate=extrapolate, max_memory=max_memory
        )

    length_limit = correlation_length(extrapolate=True) if options.extrapolate else None
    length = correlation_length(extrapolate=False) if options.correlation_length else None
    spectrum = None
    if options.count is not None:
        spectrum = qtm.spectrum(*point, count=options.count, sector=sector, max_memory=max_memory)
    largest = qtm.largest_eigenvalue(
        *point, method=method, max_memory=max_memory, tol=options.tol, max_bond=options.max_bond
    )
    return _EigenResults(largest, spectrum, length, length_limit)


def _eigen_document(results: _EigenResults) -> dict[str, Any]:
    document = dict(vars(results.largest))
    if results.spectrum is not None:
        document["spectrum"] = results.spectrum
    if results.length is not None:
        document["correlation_length"] = results.length.correlation_length
        document["wave_number"] = results.length.wave_number
        document["correlation"] = results.length
    if results.length_limit is not None:
        document["correlation_limit"] = results.length_limit
    return document


def _work_done(largest: Any) -> str:
    """Words such as "lattice: 31 products, residual 2.0e-15"."""
    if largest.method == "nlie":
        return "nlie"
    is_bethe = largest.method == "bethe"
    work = f"{largest.steps} steps" if is_bethe else f"{largest.products} products"
    if largest.bond:
        return f"{largest.method}: {work}, bond dimension {largest.bond}"
    return f"{largest.method}: {work}, residual {largest.residual:.1e}"


def _print_spectrum(spectrum: Any) -> None:
    print(f"\nsector {spectrum.sector}")
    all_rows = map(spectrum._cells, range(spectrum.error.size))  # its own table is shortened
    print_table(spectrum._table().header, all_rows)


def _print_length(heading: str, length: Any) -> None:
    """Print the longest ξ, and a row for each sector. One that is not established is a bound."""
    relation = "=" if length.established else "≥"
    value = with_error(length.correlation_length, length.error)
    print(f"\n{heading}: ξ {relation} {value} in sector {length.sector}")
    rows = []
    for in_sector in length.sectors:
        bound_sign = "" if in_sector.established else "≥ "
        rows.append(
            (
                str(in_sector.sector),
                f"{bound_sign}{in_sector.correlation_length:.10f}",
                f"{in_sector.error:.1e}",
                f"{in_sector.wave_number:.10f}",
                f"{in_sector.wave_number_error:.1e}",
            )
        )
    print_table(("sector", "ξ", "error", "wave number", "error"), rows)


def roots(options: Namespace) -> None:
    point = _point_from(options)
    check_plot_path(options.plot)
    result = qtm.bethe_roots(*point, sector=options.sector)
    if options.json:
        print(to_json(result))
    else:
        _print_complex_numbers("v", result.roots)
        work = f"after {result.steps} continuation steps"
        if result.sector is not None:
            work = f"in the leading excited state of sector {result.sector}"
        print(f"\nresidual {result.residual:.1e} {work}")
    if options.plot:
        save_plot(result, options.plot)


def zeros(options: Namespace) -> None:
    point = _point_from(options)
    check_plot_path(options.plot)
    result = qtm.zeros(
        *point,
        half_width=options.half_width,
        certify=options.certify,
        extrapolate=options.extrapolate,
        sector=options.sector,
    )
    if options.json:
        print(to_json(result))
    else:
        _print_complex_numbers("z", result.zeros)
        print()
        _print_margins(result)
        print()
        _print_verdict(result, certificate_was_asked=options.certify)
    if options.plot:
        save_plot(result, options.plot)


def _print_complex_numbers(symbol: str, families: Any) -> None:
    """Row a - 1 of `families` has the roots of colour a, or the zeros of T̃^(a)_1."""
    rows = (
        (str(a), f"{number.real:.12f}", f"{number.imag:.12f}")
        for a, family in enumerate(families, start=1)
        for number in family
    )
    print_table(("a", f"Re {symbol}", f"Im {symbol}"), rows)


def _print_margins(result: Any) -> None:
    columns = {
        "a": [str(a) for a in range(1, len(result.margin) + 1)],
        "margin": [f"{margin:.12f}" for margin in result.margin],
        "zeros inside": [str(count) for count in result.count],
    }
    if result.certified_margin:
        # A proved bound is printed with all its digits, since rounding could raise it.
        columns["proved lower bound"] = [repr(bound) for bound in result.certified_margin]
    if result.margin_limit is not None and result.margin_limit_error is not None:
        columns["N → ∞"] = list(map(with_error, result.margin_limit, result.margin_limit_error))
    print_table(list(columns), zip(*columns.values(), strict=True))


def _print_verdict(result: Any, *, certificate_was_asked: bool) -> None:
    verdict = "is free of zeros" if result.holds else "is NOT free of zeros"
    print(f"The strip |Im v| ≤ {result.half_width:g} {verdict} (zeros good to {result.error:.0e}).")
    if result.sector is not None:
        print(f"This is the leading excited state of sector {result.sector}, not that of Λ₁.")
    if certificate_was_asked:
        print("Certified." if result.certified else f"Not certified: {result.reason}.")
