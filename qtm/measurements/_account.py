"""What was given for one file, and the record of what was used, assumed and left out."""

from collections import defaultdict
from dataclasses import dataclass, field


@dataclass
class Account:
    options: dict[str, float | None]
    """The user's, by the names of `read_measurement`'s arguments."""
    varying: set[str] = field(default_factory=set)
    """The conditions that differ between the headings of the file's blocks."""
    where: str = ""
    """The sheet that is being read, if there are several."""
    sample: dict[str, float] = field(default_factory=dict)
    lacking: set[str] = field(default_factory=set)
    needed: set[str] = field(default_factory=set)
    """The options that were used, or that agree with the file."""
    overruled: set[str] = field(default_factory=set)
    """Those for which the file has, somewhere, another value."""
    used: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    skipped: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    notes: dict[str, None] = field(default_factory=dict)
    doubts: dict[str, None] = field(default_factory=dict)

    def offer(self, option: str, holds: bool) -> None:
        (self.needed if holds else self.overruled).add(option)

    def note(self, text: str) -> None:
        self.notes[text] = None

    def doubt(self, text: str) -> None:
        self.doubts[text + self.where] = None

    def skip(self, reason: str, lines: list[int]) -> None:
        if lines:
            self.skipped[reason + self.where] += lines
