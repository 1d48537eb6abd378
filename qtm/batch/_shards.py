"""Shards: independent runs, such as those of a job array, that each do a part of one sweep.

They write into one folder, and need no contact with each other, since the plan alone decides which
chunks belong to which shard.
"""

import re
from typing import NamedTuple

from qtm._support import launcher
from qtm._support.errors import InputError


class Shard(NamedTuple):
    """The I and N of "I/N". Since I = N stands for I = 0, users may count from 0 or from 1."""

    number: int
    total: int


WHOLE_SWEEP = Shard(0, 1)


def parse_shard(text: str | None) -> Shard:
    if text is None:
        return WHOLE_SWEEP
    if match := re.fullmatch(r"(\d{1,9})/(\d{1,9})", str(text)):
        shard = Shard(number=int(match[1]), total=int(match[2]))
        if shard.total > 0 and shard.number <= shard.total:
            return shard
    raise InputError(f"`shard` takes I/N with I from 0 to N - 1, or from 1 to N; got {text!r}")


def refuse_duplicate_runs(shard_text: str | None, advice: str) -> None:
    """Refuse to be one of several copies under `srun` or `mpiexec` that have no shards."""
    if launcher.ranks() > 1 and shard_text is None:
        raise InputError(
            f"{launcher.ranks()} copies were started, and each would compute the whole sweep; "
            + advice
        )
