"""Two thresholds on the distance between levels at T = 0, both in units of |J|.

They stand apart from `_seas`, so that a module which needs only them does not import SciPy.
"""

# Closer levels count as equal, and the Fermi sea between them as full. At the edge of that sea the
# dressed energy is about as small as the gap, but is a sum of terms of order J. So with a smaller
# threshold the edge would be lost in rounding. A larger one would give more close levels the χ of
# equal ones, which they approach only logarithmically.
EQUAL_WITHIN = 1e-13

# A level this far above the lowest is empty, and so is any higher one. A rung's two bonds can gain
# at most 4J, so any value above 4 would do; the rest is a margin. Higher levels may be lowered to
# this height without changing the ground state, which keeps μ/J finite for a tiny J.
OUT_OF_REACH = 5.0
