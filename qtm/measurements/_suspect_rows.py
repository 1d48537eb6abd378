"""Signs that a column or its rows are not what they are read as.

These only give warnings, and change no value. Their thresholds are empirical choices between a
missed mistake and a false alarm; the tests in tests/measurements have cases of both.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from bethe._arrays import Index, Real
from qtm.measurements._cells import RowMask
from qtm.measurements._column_groups import MeasuredColumn
from qtm.measurements._repeats import LABEL_BY_NUMBER
from qtm.measurements._titles import is_ambiguous_moment

# A block counts as a sweep from so many points on.
_FEWEST_IN_A_SWEEP = 3
# A sweep starts again if it covers more than this share of the narrower of two ranges once more.
# With a smaller share, a sweep that was taken in overlapping pieces would be warned of.
_OVERLAP = 0.5
# A total needs so many rows above it, since among fewer an equality may well be chance.
_FEWEST_IN_A_TOTAL = 3
# The relative difference that a total may have from the exact one, for its rounding.
_ROUNDING_OF_A_TOTAL = 2e-3


def title_warnings(column: MeasuredColumn, fields: Real) -> Iterator[str]:
    """The `fields` are those of the column's points."""
    text = column.title.text
    if column.label.startswith(LABEL_BY_NUMBER):
        yield (
            f"{text!r} in {column.label} is read as more of the same curve; if its field or "
            "temperature differs, name that in `columns`"
        )
    if is_ambiguous_moment(column.title):
        read_as, other = ("mu_eff", "M") if column.title.quantity == "mu_eff" else ("M", "mu_eff")
        yield (
            f"{text!r} is read as {read_as}; if it is {other}, give "
            f"'{column.position + 1}={other} (muB)' in `columns`"
        )
    if text.lower().startswith(("chi'", "χ'")) and fields.any():
        yield f"{text!r} is compared with M/H, though in a field an AC susceptibility is dM/dH"


def restart_of_sweep(
    swept: Real, held: Real, is_point: RowMask, block_starts: Iterable[int]
) -> int | None:
    """The first row of a block that sweeps the previous block's range again at the same `held`.

    Such a block was probably taken at another T or H, which its heading does not give.
    """
    starts = [start for start in block_starts if start < is_point.size]
    blocks: list[Index] = [
        start + np.flatnonzero(is_point[start:stop])
        for start, stop in pairwise([*starts, is_point.size])
    ]
    sweeps = [rows for rows in blocks if rows.size >= _FEWEST_IN_A_SWEEP]
    for earlier_rows, later_rows in pairwise(sweeps):
        earlier = swept[earlier_rows]
        later = swept[later_rows]
        overlap = min(earlier.max(), later.max()) - max(earlier.min(), later.min())
        narrower_range = min(np.ptp(earlier), np.ptp(later))
        is_held_the_same = held[earlier_rows[-1]] == held[later_rows[0]]
        if is_held_the_same and overlap > _OVERLAP * narrower_range:
            return int(later_rows[0])
    return None


def totals_in_last_point(swept: Real, values: Real) -> Iterator[str]:
    """Yields "sum" or "mean" if both numbers of the last point are that of the points above it."""
    points = np.column_stack([swept, values])
    above = points[:-1]
    if len(above) < _FEWEST_IN_A_TOTAL or np.ptp(swept[:-1]) == 0.0:
        return
    totals = {"sum": above.sum(axis=0), "mean": above.mean(axis=0)}
    for word, total in totals.items():
        # A total of zero is no sign, since a symmetric loop may well end at the origin.
        if total.all() and np.allclose(points[-1], total, rtol=_ROUNDING_OF_A_TOTAL, atol=0.0):
            yield word
