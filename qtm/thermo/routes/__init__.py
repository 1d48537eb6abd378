"""A file for each way to the thermodynamics, and one table of them all."""

__all__: list[str] = []
