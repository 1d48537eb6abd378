"""The one failure this package reports."""


class SolverError(RuntimeError):
    """A solver did not converge; the message says where it stopped and what to try."""
