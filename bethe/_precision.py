"""Sets the precision of flint's long numbers safely, although it is one setting for all threads."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_PRECISION_LOCK = threading.RLock()  # a thread that holds it may enter again, so blocks can nest


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Compute with so many bits, while any other thread that wants a precision waits.

    The waiting costs no speed: flint holds the GIL, so its threads could not run side by side.
    """
    with _PRECISION_LOCK, ctx.workprec(bits):
        yield
