"""Sweep files, the HDF5 store and the engines. Private: use `qtm run` and `qtm.load`."""

__all__: list[str] = []
