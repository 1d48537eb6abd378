"""The thermodynamic Bethe ansatz: dressed energies at T = 0, and strings at T > 0."""

__all__: list[str] = []
