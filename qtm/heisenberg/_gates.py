"""Operators of two rungs, applied to the ket and to the bra of a pair of sites.

A *pair* is the product of a tall site and a wide one (see `_blocks`), Θ[(s₁, a), (s₂, b)], with a
block for each charge of the bond between them. The gates G and G' are 16 × 16 matrices:

    Θ[ket, bra; a, b]  ←  Σ G[ket, ket'] G'[bra, bra'] Θ[ket', bra'; a, b].

They group the four levels differently from the sites:

    s₁ = 4 ket₁ + bra₁        ket = 4 ket₁ + ket₂
    s₂ = 4 ket₂ + bra₂        bra = 4 bra₁ + bra₂        row = 16 ket + bra

The entries that a gate mixes thus lie in different blocks. So they are gathered into a buffer of
256 rows with (a, b) along its columns, mixed there, and scattered back. The gates conserve the
charge, and so for given charges of a and b only the rows that carry their difference take part.
"""

import numpy as np

from qtm.heisenberg._blocks import (
    SITE_VALUES,
    TALL,
    WIDE,
    Blocks,
    block_starts,
    inner_kernel,
    kernel,
    part_offsets,
)
from qtm.heisenberg._rungs import CHARGES, Index, Real

_ROWS = 256
# The columns of the buffer, few enough for it to stay in the cache. This only affects speed.
_BUFFER_COLUMNS = 264
# What one unit of the ket or the bra adds to a row. As NumPy integers they share one compilation.
_KET_STRIDE = np.int64(16)
_BRA_STRIDE = np.int64(1)


@inner_kernel
def _mix(source: Real, target: Real, gate: Real, rows: Index, stride: int, columns: int) -> None:
    """target = gate · source in these rows of the buffer; `stride` selects the ket or the bra."""
    for row in rows:
        outgoing = row // stride % 16
        for k in range(columns):
            target[row, k] = 0.0
        for incoming in range(16):
            factor = gate[outgoing, incoming]
            if factor != 0.0:
                source_row = row + stride * (incoming - outgoing)
                for k in range(columns):
                    target[row, k] += factor * source[source_row, k]


@inner_kernel
def _site_values(row: int) -> tuple[int, int]:
    """s₁ and s₂ of a row of the buffer."""
    ket, bra = row // 16, row % 16
    return 4 * (ket // 4) + bra // 4, 4 * (ket % 4) + bra % 4


@kernel
def apply_in_place(pair: Blocks, bond: Index, on_ket: Real, on_bra: Real) -> None:
    """Apply the two gates to a `pair` that has the same `bond` on its left and on its right."""
    data, site_charges = pair.data, pair.site_charges
    starts = block_starts(pair)
    row_offsets = part_offsets(bond, site_charges, TALL)
    column_offsets = part_offsets(bond, site_charges, WIDE)

    # Sort the rows of the buffer by the charge of s₁ and s₂ together.
    rows_by_charge = np.empty((CHARGES, _ROWS), np.int64)
    row_counts = np.zeros(CHARGES, np.int64)
    for row in range(_ROWS):
        s1, s2 = _site_values(row)
        carried = (site_charges[s1] + site_charges[s2]) % CHARGES
        rows_by_charge[carried, row_counts[carried]] = row
        row_counts[carried] += 1

    # The buffer must hold all b of one charge, for at least one a.
    capacity = _BUFFER_COLUMNS
    for states in bond:
        capacity = max(capacity, states)
    buffer = np.empty((_ROWS, capacity))
    halfway = np.empty((_ROWS, capacity))

    for left_charge in range(CHARGES):
        if bond[left_charge] == 0:
            continue
        for carried in range(CHARGES):
            b_count = bond[(left_charge + carried) % CHARGES]
            if b_count == 0 or row_counts[carried] == 0:
                continue
            rows = rows_by_charge[carried, : row_counts[carried]]
            batch = capacity // b_count
            for first_a in range(0, bond[left_charge], batch):
                a_count = min(batch, bond[left_charge] - first_a)
                # Gathering and scattering visit the same entries, and so share these loops.
                for gathers in (True, False):
                    for row in rows:
                        s1, s2 = _site_values(row)
                        middle_charge = (left_charge + site_charges[s1]) % CHARGES
                        width = column_offsets[SITE_VALUES, middle_charge]
                        top = row_offsets[s1, middle_charge] + first_a
                        corner = starts[middle_charge] + column_offsets[s2, middle_charge]
                        # Unsigned indices spare the innermost loop a test for negative ones.
                        buffer_row = np.uint64(row)
                        for a in range(a_count):
                            in_pair = np.uint64(corner + (top + a) * width)
                            in_buffer = np.uint64(a * b_count)
                            for b in range(np.uint64(b_count)):
                                if gathers:
                                    buffer[buffer_row, in_buffer + b] = data[in_pair + b]
                                else:
                                    data[in_pair + b] = buffer[buffer_row, in_buffer + b]
                    if gathers:
                        _mix(buffer, halfway, on_ket, rows, _KET_STRIDE, a_count * b_count)
                        _mix(halfway, buffer, on_bra, rows, _BRA_STRIDE, a_count * b_count)
