"""The tensors of an operator that conserves a charge, stored as block-diagonal matrices.

A site of a matrix product operator is a tensor B[a, s, b]. Its physical index s = 4 · ket + bra
has 16 values, and carries the charge of the ket's level less that of the bra's. The indices a and
b belong to the bonds on its left and right. A bond is described by an array that says how many
states it has of each charge. B vanishes unless

    charge(b) = charge(a) + charge(s)    modulo CHARGES.

So B is block diagonal in two ways, according to the bond with which s is grouped:

    tall, (s, a) × b,                   wide, a × (s, b),
    a block for each charge of b        a block for each charge of a

                  b                            s = 0   s = 1       s = 15
              ┌───────┐                      ┌───────┬───────┬───┬───────┐
      s = 0   │ a     │                    a │ b     │ b     │ … │ b     │
              ├───────┤                      └───────┴───────┴───┴───────┘
      s = 1   │ a     │
              ├───────┤                 In each part, the bond that is grouped with s runs over
              │ ⋮     │                 its states of the one charge that the rule allows.
              └───────┘

Contracting a bond is then a product of matrices, block by block. The blocks of a matrix lie one
after the other in one array, each row by row. They are too small for a library's calls from
Python, so the algebra is compiled.
"""

from typing import NamedTuple

import numba
import numpy as np

from qtm.heisenberg._rungs import CHARGES, Index, Real

kernel = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
inner_kernel = numba.njit(error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True)
"""For what only other kernels call, which compiles faster without a wrapper for Python."""

SITE_VALUES = 16
# The two forms, as the sign with which charge(s) leads from the grouped bond to the block. They are
# NumPy integers because Numba would compile a kernel anew for each Python literal.
TALL = np.int64(1)
WIDE = np.int64(-1)


class Blocks(NamedTuple):
    """A block-diagonal matrix. The block of charge c has the shape (rows[c], columns[c])."""

    data: Real
    rows: Index
    columns: Index
    site_charges: Index
    """The charge of each s."""


@inner_kernel
def block_starts(matrix: Blocks) -> Index:
    """Where the block of each charge starts in `matrix.data`."""
    starts = np.zeros(CHARGES + 1, np.int64)
    for charge in range(CHARGES):
        starts[charge + 1] = starts[charge] + matrix.rows[charge] * matrix.columns[charge]
    return starts


@inner_kernel
def empty_blocks(rows: Index, columns: Index, site_charges: Index) -> Blocks:
    size = 0
    for charge in range(CHARGES):
        size += rows[charge] * columns[charge]
    return Blocks(np.empty(size), rows, columns, site_charges)


@inner_kernel
def block(matrix: Blocks, charge: int) -> Real:
    """One block, as a view that can be written to."""
    rows, columns = matrix.rows, matrix.columns
    start = 0
    for lower in range(charge):
        start += rows[lower] * columns[lower]
    end = start + rows[charge] * columns[charge]
    return matrix.data[start:end].reshape(rows[charge], columns[charge])


@kernel
def part_offsets(bond: Index, site_charges: Index, form: int) -> Index:
    """[s, charge]: where the part of s starts in the block of that charge.

    For the `form` TALL, `bond` is the left one and the offsets count rows. For WIDE it is the right
    one and they count columns. The last entry, [SITE_VALUES], has the blocks' heights or widths.
    """
    offsets = np.zeros((SITE_VALUES + 1, CHARGES), np.int64)
    for s in range(SITE_VALUES):
        for charge in range(CHARGES):
            bond_charge = (charge - form * site_charges[s]) % CHARGES
            offsets[s + 1, charge] = offsets[s, charge] + bond[bond_charge]
    return offsets


@inner_kernel
def _regrouped(site: Blocks, left: Index, right: Index, form: int) -> Blocks:
    """A copy in the given `form` of a site that has the opposite form, between these bonds."""
    to_tall = form == TALL
    row_offsets = part_offsets(left, site.site_charges, TALL)
    column_offsets = part_offsets(right, site.site_charges, WIDE)
    rows = row_offsets[SITE_VALUES] if to_tall else left
    columns = right if to_tall else column_offsets[SITE_VALUES]
    result: Blocks = empty_blocks(rows, columns, site.site_charges)
    source, target = site.data, result.data
    source_starts = block_starts(site)
    target_starts = block_starts(result)
    for left_charge in range(CHARGES):
        if left[left_charge] == 0:
            continue
        width = column_offsets[SITE_VALUES, left_charge]
        for s in range(SITE_VALUES):
            right_charge = (left_charge + site.site_charges[s]) % CHARGES
            for a in range(left[left_charge]):
                # B[a, s, :] is contiguous in both forms, and starts here within its block.
                in_tall = (row_offsets[s, right_charge] + a) * right[right_charge]
                in_wide = a * width + column_offsets[s, left_charge]
                # Unsigned indices spare the innermost loop Numba's test for negative ones.
                if to_tall:
                    read = np.uint64(source_starts[left_charge] + in_wide)
                    write = np.uint64(target_starts[right_charge] + in_tall)
                else:
                    read = np.uint64(source_starts[right_charge] + in_tall)
                    write = np.uint64(target_starts[left_charge] + in_wide)
                for b in range(np.uint64(right[right_charge])):
                    target[write + b] = source[read + b]
    return result


@kernel
def tall(wide_site: Blocks, right_bond: Index) -> Blocks:
    result: Blocks = _regrouped(wide_site, wide_site.rows, right_bond, TALL)
    return result


@kernel
def wide(tall_site: Blocks, left_bond: Index) -> Blocks:
    result: Blocks = _regrouped(tall_site, left_bond, tall_site.columns, WIDE)
    return result


@kernel
def times(a: Blocks, b: Blocks) -> Blocks:
    """The product a b."""
    result: Blocks = empty_blocks(a.rows, b.columns, a.site_charges)
    for charge in range(CHARGES):
        if result.rows[charge] > 0 and result.columns[charge] > 0:
            np.dot(block(a, charge), block(b, charge), block(result, charge))
    return result


@kernel
def contract_rows(a: Blocks, b: Blocks) -> Blocks:
    """The product aᵀ b."""
    result: Blocks = empty_blocks(a.columns, b.columns, a.site_charges)
    for charge in range(CHARGES):
        if result.rows[charge] > 0 and result.columns[charge] > 0:
            np.dot(block(a, charge).T, block(b, charge), block(result, charge))
    return result


@kernel
def contract_columns(a: Blocks, b: Blocks) -> Blocks:
    """The product a bᵀ."""
    result: Blocks = empty_blocks(a.rows, b.rows, a.site_charges)
    for charge in range(CHARGES):
        if result.rows[charge] > 0 and result.columns[charge] > 0:
            np.dot(block(a, charge), block(b, charge).T, block(result, charge))
    return result
