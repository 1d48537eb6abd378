"""The failures and warnings a user can meet."""


class InputError(ValueError):
    """Bad input, or a size that is refused. The command line exits with status 2."""


class MemoryRefusal(InputError):
    """A size that was refused for want of memory, and the bytes that it needs."""

    def __init__(self, message: str, needed: float = 0.0):
        super().__init__(message)
        self.needed = needed


class ConvergenceError(RuntimeError):
    """A computation did not reach its accuracy. The command line exits with status 1."""


class AccuracyWarning(UserWarning):
    """A result was returned, but is less reliable than one would assume."""
