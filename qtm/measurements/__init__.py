"""From laboratory files and their units to curves. Private: use `qtm`."""

__all__: list[str] = []
