"""The paper's Appendix C: the Bethe roots, and the zeros of T̃^(a)_1, for su(4) at N = 12.

Its first figure has equal levels and u = -0.05. The other two show the compound B5i2aT below,
between and above its critical fields.
"""

from typing import Any, NamedTuple

import h5py
import numpy as np

import qtm
from bethe.roots._state import state_from_roots
from qtm._support.bethe_calls import solving
from qtm._support.plots import mark_points, shade_strip
from qtm.finite._zeros import all_zeros, strip_verdict
from qtm.reproduce._drawn import label
from qtm.reproduce._paper import paper_compound
from qtm.reproduce._section import Section

# From the figures' captions
_TROTTER = 12
_TEMPERATURE = 1.59
_FIELDS = (5.0, 9.0, 13.0)

_OVERLAY_MARKERS = "D+x"
_TITLES = {
    "roots": "Bethe roots $v_k^{{({})}}$",
    "zeros": r"Zeros of $\widetilde{{T}}^{{({})}}_1(v)$",
}


class Case(NamedTuple):
    name: str
    point: tuple[qtm.Model, float, int, float]
    """The model, T, N and H."""
    roots: qtm.Roots
    zeros: qtm.Zeros

    def places(self, kind: str) -> Any:
        """The "roots" or the "zeros", with a row for each a."""
        return self.roots.roots if kind == "roots" else self.zeros.zeros


def points_of_the_cases() -> dict[str, tuple[qtm.Model, float, int, float]]:
    """That of equal levels, and then one for each field."""
    equal_levels: qtm.Model = qtm.Chain(0.6, [0.0] * 4)  # at T = 1, u = -J/(T N) = -0.05
    points = {"no chemical potential": (equal_levels, 1.0, _TROTTER, 0.0)}
    for field in _FIELDS:
        points[f"H = {field:g} T"] = (paper_compound("b5i2at"), _TEMPERATURE, _TROTTER, field)
    return points


def solve_cases() -> list[Case]:
    return [
        Case(name, point, qtm.bethe_roots(*point), qtm.zeros(*point, certify=True))
        for name, point in points_of_the_cases().items()
    ]


def draw(section: Section, cases: list[Case]) -> None:
    equal_levels, *in_fields = cases
    _draw_equal_levels(section, equal_levels)
    _draw_in_fields(section, "appendix-c-2", "roots", in_fields)
    _draw_in_fields(section, "appendix-c-3", "zeros", in_fields)


def _draw_equal_levels(section: Section, case: Case) -> None:
    caption = "Roots and zeros for su(4), N = 12, u = −0.05 and no chemical potentials."
    with section.figure("appendix-c-1", caption, 1, 2, (4.4, 3.8)) as (left, right):
        for axes, kind in ((left, "roots"), (right, "zeros")):
            for a, places in enumerate(case.places(kind)):
                mark_points(axes, places, a, f"$a = {a + 1}$")
            axes.set_title(_TITLES[kind].format("a"))
        shade_strip(right)
        right.figure.legend(*right.get_legend_handles_labels(), loc="outside lower center", ncols=4)


def _draw_in_fields(section: Section, name: str, kind: str, cases: list[Case]) -> None:
    """The first panel overlays everything, with a style for each a. The others have one a each."""
    caption = f"The {kind} for B5i2aT at N = 12, T = 1.59 K and H = 5, 9 and 13 T."
    with section.figure(name, caption, 2, 2, (4.4, 3.5)) as (overlay, *panels):
        for a, axes in enumerate(panels):
            for k, case in enumerate(cases):
                places = case.places(kind)[a]
                once = label(f"$a = {a + 1}$", in_legend=k == 0)
                mark_points(overlay, places, a, once, _OVERLAY_MARKERS)
                mark_points(axes, places, k, case.name)
            axes.set_title(_TITLES[kind].format(a + 1))
        overlay.set_title(_TITLES[kind].format("a") + ", all three fields")
        if kind == "zeros":
            shade_strip(overlay)
            for axes in panels:
                shade_strip(axes, label=None)
        handles, labels = overlay.get_legend_handles_labels()
        field_handles, field_labels = panels[0].get_legend_handles_labels()
        overlay.figure.legend(
            handles + field_handles, labels + field_labels, loc="outside lower center", ncols=7
        )


def write_numbers(section: Section, cases: list[Case]) -> None:
    """The roots and zeros as CSV and HDF5, and the checks that the strip is free of zeros."""
    with h5py.File(section.folder / "appendix-c.h5", "w") as file:
        for case in cases:
            _store(file, case)
    rows = []
    for case in cases:
        for kind in ("root", "zero"):
            for a, places in enumerate(np.round(case.places(f"{kind}s"), 11), 1):
                rows += [(case.name, kind, a, v.real, v.imag) for v in np.sort(places)]
        name = f"residual of the Bethe equations, {case.name}"
        section.check_close(name, case.roots.residual, 0.0, within=1e-12)
        section.check_above(f"smallest margin, {case.name}", case.zeros.margin.min(), 0.0)
        section.check_equal(f"strip certified, {case.name}", case.zeros.certified, True)
    section.table("appendix-c", ("case", "kind", "a", "re", "im"), rows)
    section.text("appendix-c.csv and appendix-c.h5 have these roots and zeros to more digits.")


def _store(file: h5py.File, case: Case) -> None:
    model, temperature, trotter, field = case.point
    group = file.create_group(case.name.replace(" = ", "_").replace(" ", "_"))
    group.attrs.update(
        j=model.j,
        levels=model.chemical_potentials(field),
        temperature=temperature,
        trotter=trotter,
        field=field,
        residual=case.roots.residual,
        zeros_error=case.zeros.error,
    )
    group["margin"] = case.zeros.margin
    for kind in ("roots", "zeros"):
        group[kind] = np.array(case.places(kind))


def check_that_the_strip_can_fail(section: Section, equal_levels: Case) -> None:
    """A test that always passed would show nothing, so here are two cases that must not pass."""
    # The N zeros of a = 1 lie near Im v = ±1, and those of higher a beyond ±1.5.
    wide = qtm.zeros(*equal_levels.point, half_width=1.2)
    name = "zeros counted in a strip of half-width 1.2, by a"
    section.check_equal(name, list(wide.count), [_TROTTER, 0, 0])
    # The state without any roots solves the Bethe equations, but is an excited one.
    with solving():
        vacuum = state_from_roots(-0.05, _TROTTER // 2, np.zeros(2), [np.empty(0, complex)])
        holds = strip_verdict(vacuum, all_zeros(vacuum), 0.5)["holds"]
    section.check_equal("the strip holds for an excited su(2) state", holds, False)
