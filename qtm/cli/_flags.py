"""Rewriting the library's messages for users of the command line.

A message names Python's arguments in backticks. Where the command line has such a flag, it takes
the name's place:

    use `method="bethe"`, or a larger `max_bond`    →    use --method bethe, or a larger --max-bond
"""

import argparse
import re
from collections.abc import Iterator

from qtm.cli._commands import flag_for
from qtm.cli._parser import build

# The backticks must stand apart as a word, so that those in a file's name are left alone.
_NAME_IN_BACKTICKS = re.compile(
    r"""
    (?<!\S)                             # after a space, or at the start
    `(?P<name>[\w.]+)                   # an argument or a function
    (?:="?(?P<value>[\w.,+-]+)"?)?`      # perhaps with a value
    (?=[,;]?(?:[ ]|$))                  # before a space or the end, perhaps with a comma between
    """,
    re.VERBOSE,
)

_FIXED_REPLACEMENTS = {
    "qtm.thermodynamics": "qtm thermo",
    "qtm.correlation": "qtm correlation",
    "qtm.ground_state": "qtm ground",
    "at": "--at AXIS=VALUE",
}
_SHORT_FLAGS = {"temperature": "-T", "field": "-H"}


def in_flags(message: str) -> str:
    if "`" not in message:
        return message
    known_flags = set(_all_flags(build()))

    def replacement(match: re.Match[str]) -> str:
        name = match["name"]
        if name in _FIXED_REPLACEMENTS:
            return _FIXED_REPLACEMENTS[name]
        flag = _SHORT_FLAGS.get(name, flag_for(name))
        if flag not in known_flags:
            return match[0]
        return f"{flag} {match['value']}" if match["value"] else flag

    return _NAME_IN_BACKTICKS.sub(replacement, message)


def _all_flags(parser: argparse.ArgumentParser) -> Iterator[str]:
    """The flags of a parser and of its commands. argparse has no public way to list them."""
    for action in parser._actions:
        yield from action.option_strings
        if isinstance(action.choices, dict):  # this action holds the parsers of the commands
            for command in action.choices.values():
                yield from _all_flags(command)
