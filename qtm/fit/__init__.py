"""Measurement files, laboratory units and least squares. Private: use `qtm`."""

__all__: list[str] = []
