"""When two levels are one, apart from the solvers so that asking does not import SciPy."""

EQUAL_WITHIN = 1e-13
"""Of J. The edge of the Fermi sea between closer levels is lost in rounding."""
