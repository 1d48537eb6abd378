"""The quantum transfer matrix itself: sectors, kernels, eigensolvers and tensor networks.

It shares no code with the Bethe ansatz, so that each checks the other. Private: use `qtm`.
"""

__all__: list[str] = []
