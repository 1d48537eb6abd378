"""The entry point: runs one command, and turns failures into one line and an exit status."""

import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from qtm._support import bars
from qtm._support.errors import AccuracyWarning, ConvergenceError, InputError
from qtm._support.spelling import SPELL_OUT, readable
from qtm.cli._parser import in_flags, parse

_INTERRUPTED, _CLOSED_PIPE = 130, 141


def _say(kind: str, message: object) -> None:
    one_line = " ".join(readable(str(message)).split())
    print(f"qtm: {kind}: {in_flags(one_line)}", file=sys.stderr)


@contextmanager
def _without_plot_backend() -> Iterator[None]:
    """A notebook passes its MPLBACKEND on, and Matplotlib cannot be imported if that is missing.

    The commands draw only into files, and so have no use for it.
    """
    inherited = os.environ.pop("MPLBACKEND", None)
    try:
        yield
    finally:
        if inherited is not None:
            os.environ["MPLBACKEND"] = inherited


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a job's locale may not know μ or χ
            stream.reconfigure(errors=SPELL_OUT)
    try:
        options = parse(sys.argv[1:] if arguments is None else arguments)
        bars.enable()
        module, function = options.handler.split(":")
        with warnings.catch_warnings(), _without_plot_backend():
            warnings.simplefilter("default", AccuracyWarning)
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            status: int | None = getattr(import_module(f"qtm.cli.{module}"), function)(options)
        sys.stdout.flush()
    except (InputError, ConvergenceError) as failure:
        _say("error", failure)
        return 2 if isinstance(failure, InputError) else 1
    except BrokenPipeError:  # as in `qtm export … | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _CLOSED_PIPE
    except OSError as failure:
        _say(
            "error",
            f"{failure.strerror or failure}"
            + (f": {failure.filename}" if failure.filename else ""),
        )
        return 2
    except MemoryError:
        _say("error", "the machine ran out of memory; try a smaller size")
        return 2
    except KeyboardInterrupt:
        _say("error", "interrupted")
        return _INTERRUPTED
    return status or 0
