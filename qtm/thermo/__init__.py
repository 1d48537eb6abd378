"""The routes to the thermodynamics, and the observables. Private: use `qtm`."""

__all__: list[str] = []
