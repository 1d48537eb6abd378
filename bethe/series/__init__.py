"""The high-temperature expansion, its sums, and the NLIE."""

__all__: list[str] = []
