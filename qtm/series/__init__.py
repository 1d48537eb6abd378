"""The exact series, and its text forms. Private: use `qtm`."""

__all__: list[str] = []
