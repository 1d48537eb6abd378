"""The thermodynamics from the Bethe roots: one compiled call, from J = 0 to the limit N → ∞.

The levels rise and |J|/T is moderate, so no two roots nearly coincide and none of the ties of
`bethe.roots` are needed.
"""

__all__: list[str] = []
