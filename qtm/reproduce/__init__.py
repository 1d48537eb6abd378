"""The paper's figures and the checks on them. Private: use `qtm reproduce`."""

__all__: list[str] = []
