"""Hamiltonians and compounds. Private: use `qtm`."""

__all__: list[str] = []
