"""The one exception of this package. `qtm` passes its message on as a `ConvergenceError`."""


class SolverError(RuntimeError):
    """A solver did not converge; the message says where it stopped and what to try."""
