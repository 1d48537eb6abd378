"""The QTM Bethe equations, their continuation, and the Trotter limit."""

__all__: list[str] = []
