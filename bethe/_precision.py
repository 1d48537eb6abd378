"""flint's working precision, which is one setting for the whole process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_TURN = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Threads take turns. That costs nothing, since flint holds the GIL."""
    with _TURN, ctx.workprec(bits):
        yield
