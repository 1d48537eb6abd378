"""The failures and warnings a user can meet."""


class InputError(ValueError):
    """Bad input, or a size that is refused. The command line exits with status 2."""


class ConvergenceError(RuntimeError):
    """A computation did not reach its accuracy. The command line exits with status 1."""


class AccuracyWarning(UserWarning):
    """A result was returned, but is less reliable than one would assume."""
