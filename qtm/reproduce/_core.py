"""The default topic: Appendix C, and three independent routes to the QTM's largest eigenvalue."""

import qtm
from qtm._support import bars
from qtm.reproduce import _appendix_c
from qtm.reproduce._section import Section
from qtm.reproduce._trotter_limit import CHAIN, write_trotter_limit


def write(section: Section) -> None:
    with bars.bar("core", 4) as advance:
        cases = _appendix_c.solve_cases()
        advance(1)
        _appendix_c.draw(section, cases)
        _appendix_c.write_numbers(section, cases)
        advance(2)
        _lattice_against_bethe(section, cases)
        _appendix_c.check_that_the_strip_can_fail(section, cases[0])
        _lattice_against_nlie(section)
        advance(3)
        write_trotter_limit(section)


def _value_and_error(eigenvalue: qtm.Eigenvalue) -> tuple[float, str]:
    return eigenvalue.log_eigenvalue, f"{eigenvalue.error:.0e}"


def _lattice_against_bethe(section: Section, cases: list[_appendix_c.Case]) -> None:
    section.text("ln Λ₁ at N = 12 from the operator (387 136 states) and from the roots:")
    rows = []
    for case in cases:
        lattice = qtm.largest_eigenvalue(*case.point, method="lattice")
        bethe = qtm.largest_eigenvalue(*case.point, method="bethe")
        rows.append((case.name, *_value_and_error(lattice), *_value_and_error(bethe)))
        miss = lattice.log_eigenvalue - bethe.log_eigenvalue
        section.check_close(f"ln Λ₁, lattice − Bethe, {case.name}", miss, 0.0, within=1e-11)
    header = ("case", "lattice", "lattice error", "bethe", "bethe error")
    section.table("eigenvalues", header, rows, show=True)


def _lattice_against_nlie(section: Section) -> None:
    section.text(
        "The NLIE at finite N (§4.4) is solved as a polynomial system, which follows from the "
        "T-system alone. Its ln Λ₁ for the su(4) chain with levels (−2J, 0, 0, 0):"
    )
    rows = []
    for coupling, trotter in ((0.25, 2), (0.5, 4), (1.0, 8), (2.0, 12)):
        nlie = qtm.largest_eigenvalue(CHAIN, 1.0 / coupling, trotter, method="nlie")
        lattice = qtm.largest_eigenvalue(CHAIN, 1.0 / coupling, trotter, method="lattice")
        rows.append((coupling, trotter, *_value_and_error(nlie), lattice.log_eigenvalue))
        name = f"ln Λ₁, NLIE − lattice, J/T = {coupling:g}, N = {trotter}"
        miss = nlie.log_eigenvalue - lattice.log_eigenvalue
        section.check_close(name, miss, 0.0, within=nlie.error + lattice.error)
    section.table("finite-nlie", ("J/T", "N", "nlie", "nlie error", "lattice"), rows, show=True)
