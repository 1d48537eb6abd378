"""The functions of a finite Trotter number. Private: use `qtm`."""

__all__: list[str] = []
