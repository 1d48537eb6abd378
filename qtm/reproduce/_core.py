"""The figures of Appendix C, the lattice against the Bethe ansatz, and the Trotter limit."""

from typing import Any, NamedTuple

import h5py
import numpy as np

import qtm
from bethe.roots._state import state_from_roots
from bethe.series._sums import series_terms
from qtm._support import bars
from qtm._support.bethe_calls import solving
from qtm._support.extrapolation import TrotterLimit, even_in_1_over_n
from qtm._support.plots import COLOURS, mark_points, shade_strip
from qtm.finite._roots import Roots
from qtm.finite._zeros import Zeros, all_zeros, strip_verdict
from qtm.models._base import Model
from qtm.reproduce._report import Section
from qtm.reproduce._theory import paper_compound

_TROTTER = 12
_FIELDS = (5.0, 9.0, 13.0)
_OVERLAY_MARKERS = "D+x"
_ORDERS = (3, 5, 9, 40)
_CHAIN = qtm.Chain(1.0, [-2.0, 0.0, 0.0, 0.0])


class _Case(NamedTuple):
    name: str
    point: tuple[Model, float, int, float]
    roots: Roots
    zeros: Zeros


def write(section: Section) -> None:
    points: dict[str, tuple[Model, float, int, float]]
    points = {"no chemical potential": (qtm.Chain(0.6, [0.0] * 4), 1.0, _TROTTER, 0.0)}  # u = -0.05
    points.update({f"H = {h:g} T": (paper_compound("b5i2at"), 1.59, _TROTTER, h) for h in _FIELDS})
    with bars.bar("core", 4) as advance:
        cases = [
            _Case(name, at, qtm.bethe_roots(*at), qtm.zeros(*at, certify=True))
            for name, at in points.items()
        ]
        advance(1)
        _appendix_figures(section, cases)
        _appendix_numbers(section, cases)
        advance(2)
        _lattice_against_bethe(section, cases)
        _failing_strips(section, cases[0])
        _finite_nlie(section)
        advance(3)
        _trotter_limit(section)


def _appendix_figures(section: Section, cases: list[_Case]) -> None:
    caption = "Roots and zeros for su(4), N = 12, u = −0.05 and no chemical potentials."
    with section.figure("appendix-c-1", caption, 1, 2, (4.4, 3.8)) as (left, right):
        for a in range(3):
            mark_points(left, cases[0].roots.roots[a], a, f"$a = {a + 1}$")
            mark_points(right, cases[0].zeros.zeros[a], a, f"$a = {a + 1}$")
        shade_strip(right)
        left.set_title("Bethe roots $v_k^{(a)}$")
        right.set_title(r"Zeros of $\widetilde{T}^{(a)}_1(v)$")
        right.figure.legend(*right.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    for number, kind, symbol in (
        (2, "roots", "Bethe roots $v_k^{{({})}}$"),
        (3, "zeros", r"Zeros of $\widetilde{{T}}^{{({})}}_1(v)$"),
    ):
        caption = f"The {kind} for B5i2aT at N = 12, T = 1.59 K and H = 5, 9 and 13 T."
        with section.figure(f"appendix-c-{number}", caption, 2, 2, (4.4, 3.5)) as (
            overlay,
            *panels,
        ):
            for a, axes in enumerate(panels):
                for k, case in enumerate(cases[1:]):
                    found = (case.roots.roots if kind == "roots" else case.zeros.zeros)[a]
                    mark_points(
                        overlay, found, a, "_" * bool(k) + f"$a = {a + 1}$", _OVERLAY_MARKERS
                    )
                    mark_points(axes, found, k, case.name)
                axes.set_title(symbol.format(a + 1))
            overlay.set_title(symbol.format("a") + ", all three fields")
            for axes in (overlay, *panels) if kind == "zeros" else ():
                shade_strip(axes, label="physical strip" if axes is overlay else None)
            entries = zip(
                *(axes.get_legend_handles_labels() for axes in (overlay, panels[0])), strict=True
            )
            overlay.figure.legend(
                *(one + two for one, two in entries), loc="outside lower center", ncols=7
            )


def _appendix_numbers(section: Section, cases: list[_Case]) -> None:
    rows = []
    with h5py.File(section.folder / "appendix-c.h5", "w") as file:
        for case in cases:
            model, temperature, trotter, field = case.point
            group = file.create_group(case.name.replace(" = ", "_").replace(" ", "_"))
            group.attrs.update(
                j=model.j,
                levels=model.chemical_potentials(field),
                temperature=temperature,
                trotter=trotter,
                field=field,
            )
            group.attrs.update(residual=case.roots.residual, zeros_error=case.zeros.error)
            group["margin"] = case.zeros.margin
            for kind, table in (("root", case.roots.roots), ("zero", case.zeros.zeros)):
                group[f"{kind}s"] = np.array(table)
                cells = np.round(table, 11)
                rows += [
                    (case.name, kind, a, z.real, z.imag)
                    for a, row in enumerate(cells, 1)
                    for z in np.sort(row)
                ]
            section.close(
                f"residual of the Bethe equations, {case.name}", case.roots.residual, 0.0, 1e-12
            )
            section.above(f"smallest margin, {case.name}", case.zeros.margin.min(), 0.0)
            section.equal(f"strip certified, {case.name}", case.zeros.certified, True)
    section.table("appendix-c", ("case", "kind", "a", "re", "im"), rows)
    section.text("appendix-c.csv and appendix-c.h5 have these roots and zeros to more digits.")


def _lattice_against_bethe(section: Section, cases: list[_Case]) -> None:
    section.text("ln Λ₁ at N = 12 from the operator (387 136 states) and from the roots:")
    rows = []
    for case in cases:
        lattice, bethe = (
            qtm.largest_eigenvalue(*case.point, method=method) for method in ("lattice", "bethe")
        )
        rows.append(
            (
                case.name,
                lattice.log_eigenvalue,
                f"{lattice.error:.0e}",
                bethe.log_eigenvalue,
                f"{bethe.error:.0e}",
            )
        )
        section.close(
            f"ln Λ₁, lattice − Bethe, {case.name}",
            lattice.log_eigenvalue - bethe.log_eigenvalue,
            0.0,
            1e-11,
        )
    section.table(
        "eigenvalues", ("case", "lattice", "lattice error", "bethe", "bethe error"), rows, show=True
    )


def _finite_nlie(section: Section) -> None:
    section.text(
        "The NLIE at finite N (§4.4) is solved as a polynomial system, which follows from the "
        "T-system alone. Its ln Λ₁ for the su(4) chain with levels (−2J, 0, 0, 0):"
    )
    rows = []
    for coupling, trotter in ((0.25, 2), (0.5, 4), (1.0, 8), (2.0, 12)):
        nlie, lattice = (
            qtm.largest_eigenvalue(_CHAIN, 1.0 / coupling, trotter, method=method)
            for method in ("nlie", "lattice")
        )
        rows.append(
            (coupling, trotter, nlie.log_eigenvalue, f"{nlie.error:.0e}", lattice.log_eigenvalue)
        )
        miss = nlie.log_eigenvalue - lattice.log_eigenvalue
        section.close(
            f"ln Λ₁, NLIE − lattice, J/T = {coupling:g}, N = {trotter}",
            miss,
            0.0,
            nlie.error + lattice.error,
        )
    section.table("finite-nlie", ("J/T", "N", "nlie", "nlie error", "lattice"), rows, show=True)


def _failing_strips(section: Section, case: _Case) -> None:
    wide = qtm.zeros(*case.point, half_width=1.2)
    section.equal(
        "zeros counted in a strip of half-width 1.2, by a", list(wide.count), [_TROTTER, 0, 0]
    )
    with solving():  # the state without roots is an exact excited state
        vacuum = state_from_roots(-0.05, _TROTTER // 2, np.zeros(2), [np.empty(0, complex)])
        section.equal(
            "the strip holds for an excited su(2) state",
            strip_verdict(vacuum, all_zeros(vacuum), 0.5)["holds"],
            False,
        )


def _finite_free_energies(
    coupling: float, method: str, trotters: Any
) -> tuple[list[float], TrotterLimit]:
    """f/J at each N, and its limit."""
    values, limit = [], TrotterLimit()
    for trotter in trotters:
        found = qtm.largest_eigenvalue(_CHAIN, 1.0 / coupling, trotter, method=method)
        even = even_in_1_over_n(found.log_eigenvalue, -coupling / trotter, trotter // 2)
        values.append(-even / coupling)
        limit.add(trotter, values[-1:], found.error / coupling)
    return values, limit


def _trotter_limit(section: Section) -> None:
    couplings = np.round(np.arange(1, 41) * 0.05, 2)
    exact = qtm.thermodynamics(_CHAIN, 1.0 / couplings, tol=1e-12)
    terms = np.array(
        [series_terms(-beta * np.array(_CHAIN.levels), max(_ORDERS)) for beta in couplings]
    )
    sums = np.cumsum(terms * couplings[:, None] ** np.arange(terms.shape[1]), axis=1)
    series = {order: 1.0 - sums[:, order] / couplings for order in _ORDERS}  # f = J - T ln 𝒯(0)
    caption = (
        "The su(4) chain with levels (−2J, 0, 0, 0). (a) The finite-N free energy is a straight "
        "line in 1/N². (b, c) Its limit beside the series, whose orders cross where it "
        "stops converging."
    )
    rows: list[tuple[Any, ...]] = []
    with section.figure("trotter-limit", caption, 1, 3, (3.9, 3.5)) as (finite, curves, errors):
        for k, coupling in enumerate((0.5, 1.0, 1.5)):
            limit = float(exact.free_energy[couplings == coupling][0])
            for method, trotters, style in (
                ("lattice", (4, 6, 8, 10, 12), "o"),
                ("bethe", (4, 6, 8, 10, 12, 16, 24, 40), "+-"),
            ):
                values, own = _finite_free_energies(coupling, method, trotters)
                label = f"$J/T = {coupling:g}$, {method}"
                finite.plot(
                    np.array(trotters) ** -2.0,
                    np.array(values) - limit,
                    style,
                    color=COLOURS[k],
                    mfc="none",
                    lw=0.7,
                    label=label,
                )
                rows += [
                    (coupling, method, trotter, value, None)
                    for trotter, value in zip(trotters, values, strict=True)
                ]
                rows.append((coupling, method, "limit", own.value[0], f"{own.error[0]:.0e}"))
                name = f"f/J at J/T = {coupling:g}: the limit of {method} Λ₁ against qtm thermo"
                section.close(name, own.value[0], limit, own.error[0] + 1e-12)
        finite.set(xlabel="$1/N^2$", ylabel=r"$(f_N - f)/J$", xlim=(0.0, None))
        finite.legend(fontsize=8)
        curves.plot(couplings, exact.free_energy, "k-", lw=2.2, label=r"$N \to \infty$")
        for k, (order, values) in enumerate(series.items(), 1):
            # Draw each series until it leaves the frame.
            shown = np.cumsum(np.abs(values - exact.free_energy) > 2.0) < 2
            curves.plot(
                couplings[shown], values[shown], "--", color=COLOURS[k], label=f"HTE order {order}"
            )
            errors.semilogy(
                couplings,
                np.maximum(np.abs(values - exact.free_energy), 1e-14),
                "--",
                color=COLOURS[k],
                label=f"HTE order {order}",
            )
        curves.set(xlabel="$J/T$", ylabel="$f/J$", xlim=(0.4, 2.0), ylim=(-3.6, -1.0))
        errors.set(xlabel="$J/T$", ylabel=r"$|f_\mathrm{HTE} - f|/J$", ylim=(1e-13, 1e3))
        curves.legend(fontsize=8)
    section.table("trotter-sequences", ("J/T", "method", "N", "f/J", "error"), rows)
    header = ("J/T", "f/J", "error", *(f"order {order}" for order in _ORDERS))
    table = list(
        zip(
            couplings,
            exact.free_energy,
            (f"{e:.0e}" for e in exact.error.free_energy),
            *series.values(),
            strict=True,
        )
    )
    section.table(
        "series-limit", header, [table[k] for k in (1, 4, 9, 14, 19, 24, 29, 39)], show=True
    )
    misses = {order: np.abs(values - exact.free_energy) for order, values in series.items()}
    crossing = couplings[np.argmax(misses[40] > misses[9] + 1e-10)]
    section.text(
        f"Order 40 is worse than order 9 from J/T = {crossing:g} on: the series has stopped "
        "converging."
    )
    section.close(
        "largest |f(order 40) − f|/max(J, T) for J/T ≤ 0.5",
        (misses[40] * couplings)[couplings <= 0.5].max(),
        0.0,
        1e-12,
    )
    section.above("|f(order 40) − f|/J at J/T = 2", misses[40][-1], 1.0)
