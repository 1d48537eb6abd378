"""The result of `qtm.prove_strip`, and the words for what was proved and for what failed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from qtm._support.result import Result
from qtm._support.tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Range = tuple[float, float]

# What it means when a step of docs/proof.md fails.
_MEANINGS = {
    "strip": "a T̃^(a)_1 comes too near to 0, or to a negative value, on the edge of the strip",
    "contraction": "Krawczyk's test does not enclose the solution",
    "tail": "the tails of the series cannot be bounded",
    "division": "a function that the equations divide by may vanish",
    "newton": "Newton's method finds no solution to enclose",
    "memory": "the boxes have become too many for the memory that a proof may take",
    "gluing": "the solution may differ from that of the box before",
    "start": "the solution may not vanish at J = 0",
    "cover": "no box covers it",
    "domain": "it does not belong to this proof",
    "flint": "flint does not confirm the check in doubles, which is a fault of this package",
}


@dataclass(frozen=True, repr=False, eq=False)
class StripProof(Result):
    """What `prove_strip` has proved. docs/proof.md states the theorem in full.

    Attributes
    ----------
    proved : bool
        Whether the theorem holds on the whole range that was asked for.
    reason : str or None
        If it is not proved, the step that failed and the box on which it did. A failure does not
        show that the claim is false.
    statement : str
        The theorem for `proved_coupling`, in words.
    boxes : int
        The number of boxes that the proof of `proved_coupling` consists of.
    rechecked : int
        How many of them were verified again in flint's ball arithmetic.
    n : int
        The number of levels.
    coupling : tuple of float
        The range of J/T that was asked for.
    proved_coupling : tuple of float
        The range of J/T that is proved. After a failure it is a part of `coupling`. That part is
        only 0 if a first trial of single points has failed.
    min_trotter : int
        The least Trotter number that the theorem covers.
    half_width : float
        The half-width of the strip that the theorem covers. It is at least ½.
    failed_step : str or None
        The name that docs/proof.md gives to the step that failed.
    failed_box : dict of str to tuple of float, or None
        The ranges of "coupling", "epsilon" (2/N) and "r1", "r2", … in which it failed. The r_a =
        Q_{a+1}/(Q_1 Q_a) stand for the levels.

    Examples
    --------
    >>> qtm.prove_strip(2, (-0.1, 0)).proved_coupling
    (-0.1, 0.0)
    """

    proved: bool
    reason: str | None
    statement: str
    boxes: int
    rechecked: int
    n: int
    coupling: Range
    proved_coupling: Range
    min_trotter: int
    half_width: float
    failed_step: str | None
    failed_box: dict[str, Range] | None

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the region of J/T and 1/N that was asked for, the proved part, and any failure.

        Parameters
        ----------
        ax : Axes, optional
            By default a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> qtm.prove_strip(2, (0, 0.1)).plot().get_xlabel()
        '$J/T$'
        """
        from qtm._support import plots

        axes: Axes = plots.panels(ax, 1)[0]
        top = 1 / self.min_trotter
        axes.fill_between(self.coupling, 0, top, fc="none", ec="black", label="asked for")
        if self.boxes:
            axes.fill_between(self.proved_coupling, 0, top, fc="lightblue", label="proved")
        if self.failed_box is not None:
            coupling = sum(self.failed_box["coupling"]) / 2
            epsilon = sum(self.failed_box["epsilon"]) / 2
            label = f'the step "{self.failed_step}" fails'
            axes.plot(coupling, epsilon / 2, "X", color=plots.COLOURS[1], label=label)
        title = rf"su({self.n}): no zeros with $|\mathrm{{Im}}\,v| \leq {self.half_width:g}$"
        axes.set(xlabel="$J/T$", ylabel="$1/N$", title=title)
        axes.legend(loc="center left")
        return axes

    def _table(self) -> Table:
        title = "The strip is proved free of zeros" if self.proved else "The strip is NOT proved"
        row = [str(self.n), _as_text(self.proved_coupling), str(self.min_trotter), str(self.boxes)]
        notes = [self.statement] if self.reason is None else [self.reason, self.statement]
        return Table(title, ("n", "proved J/T", "N from", "boxes"), [row], notes)


def _exact(number: float) -> str:
    """All digits, since a rounded end would claim more than is proved."""
    return repr(number).removesuffix(".0")


def _as_text(ends: Range) -> str:
    return f"{_exact(ends[0])} to {_exact(ends[1])}"


def statement_of(n: int, coupling: Range, min_trotter: int, half_width: float) -> str:
    low, high = coupling
    if low == high:
        return "Nothing is proved for J ≠ 0."
    return (
        f"For su({n}), all real levels, {_exact(low)} ≤ J/T ≤ {_exact(high)}, every even N ≥ "
        f"{min_trotter} and the limit N → ∞: in the state of the QTM's largest eigenvalue, no "
        f"T̃^(a)_1(v) has a zero with |Im v| ≤ {_exact(half_width)}."
    )


def reason_of(step: str, box: dict[str, Range]) -> str:
    names = {"coupling": "J/T", "epsilon": "2/N"}
    ranges = []
    for name, (low, high) in box.items():
        values = f"= {low:.6g}" if low == high else f"from {low:.6g} to {high:.6g}"
        ranges.append(f"{names.get(name, name)} {values}")
    return f'The step "{step}" fails in the box {", ".join(ranges)}: {_MEANINGS[step]}.'
