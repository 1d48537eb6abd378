"""The failures and warnings a user can meet.

A message names Python's arguments, in backticks: `tol`, `method="bethe"`. The command line turns
those into its flags.
"""

import sys
import warnings
from types import FrameType


class InputError(ValueError):
    """Bad input, or a size that is refused. The command line exits with status 2.

    Examples
    --------
    >>> try:
    ...     qtm.compound("bpbc")
    ... except qtm.InputError as refusal:
    ...     print(refusal)
    unknown compound 'bpbc'; did you mean 'bpcb'?
    """


class MemoryRefusal(InputError):
    """A size that was refused for want of memory, and the bytes that it needs."""

    def __init__(self, message: str, needed: float = 0.0):
        super().__init__(message)
        self.needed = needed


class ConvergenceError(RuntimeError):
    """A computation did not reach its accuracy; the message says what to try.

    The command line exits with status 1.

    Examples
    --------
    >>> try:
    ...     qtm.thermodynamics(qtm.Chain(1, [0, 0, 0]), 1, tol=1e-14)
    ... except qtm.ConvergenceError as failure:
    ...     print("rounding" in str(failure))
    True
    """


class AccuracyWarning(UserWarning):
    """A result was returned, but is less reliable than one would assume.

    Examples
    --------
    A script that must not go on with such a result turns the warning into an error:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=qtm.AccuracyWarning):
    ...     qtm.thermodynamics(qtm.Chain(1, [0, 0]), 0.2, method="hte")
    Traceback (most recent call last):
    qtm._support.errors.AccuracyWarning: ... the high-temperature series does not converge...
    """


def warn(message: str) -> None:
    """Give an AccuracyWarning that points at the user's own line, however deep the call is."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] == "qtm":
        frame = frame.f_back
        level += 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)
