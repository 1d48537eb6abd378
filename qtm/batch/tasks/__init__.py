"""A file for each thing that a sweep can compute, and one table of them all."""

__all__: list[str] = []
