"""The parser of the command line, which is argparse with three changes.

It raises `InputError` instead of ending the process, it refuses an option that is given twice with
different values, and it accepts values that start with a minus sign. Nothing heavy is imported, so
that `--help` is instant.
"""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from qtm import __version__
from qtm._support.errors import InputError
from qtm.cli._commands import add_all_commands

_FLAG = re.compile(r"--?[A-Za-z][\w-]*")
_START_OF_NEGATIVE_NUMBER = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)


class _StoreOnce(argparse.Action):
    """argparse itself would keep the last of two values, and drop the first without a word.

    The action remembers that it was used, so a parser serves only one command line.
    """

    _was_given = False

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        earlier = getattr(options, self.dest)
        # The values are compared as text, so that NaN counts as equal to itself.
        if self._was_given and repr(earlier) != repr(value):
            raise InputError(f"{flag} is given twice, as {earlier} and as {value}; keep one")
        self._was_given = True
        setattr(options, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any):
        super().__init__(allow_abbrev=False, **settings)
        self.register("action", None, _StoreOnce)  # for every option that names no action

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def build() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="qtm", description="Exact thermodynamics of integrable su(n) chains and spin ladders."
    )
    parser.add_argument("--version", action="version", version=f"ladder-qtm {__version__}")
    add_all_commands(parser.add_subparsers(title="commands", metavar="COMMAND", required=True))
    return parser


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    return build().parse_args(_with_negative_values_joined(arguments))


def _with_negative_values_joined(arguments: Sequence[str]) -> list[str]:
    """Turn `--levels -2,0` into `--levels=-2,0`, since argparse would take "-2,0" for a flag."""
    joined: list[str] = []
    for argument in arguments:
        follows_flag = bool(joined and _FLAG.fullmatch(joined[-1]))
        if follows_flag and _START_OF_NEGATIVE_NUMBER.match(argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined
