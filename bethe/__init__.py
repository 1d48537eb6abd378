"""What integrability gives: plain numbers in (J/T, -μ/T, N), arrays out.

This package is private to the distribution; the public interface is `qtm`.

Notation: n colours, r = n - 1, m = N/2, u = -J/(T N), `coupling` = J/T, and
`log_weights` = ln x_a = -μ_a/T.
"""

__all__: list[str] = []
