"""The user's options for one file, and the log of what was used, assumed and left out.

Every step of the reading writes into the same log. At the end `read_measurement` turns it into
warnings, and into the fields of the `Measurement`.
"""

from collections import defaultdict
from dataclasses import dataclass, field


@dataclass
class ReadingLog:
    options: dict[str, float | None]
    """By the names of `read_measurement`'s arguments; None for one that was not given."""
    options_used: set[str] = field(default_factory=set)
    """Those that some column has a use for, or that agree with the file."""
    options_overruled: set[str] = field(default_factory=set)
    """Those for which the file has, somewhere, another value."""

    block_conditions: set[str] = field(default_factory=set)
    """Of "temperature" and "field", those that differ between the headings of the file's blocks."""
    in_sheet: str = ""
    """The words " in the sheet 'name'" while one of several sheets is read, to end messages."""
    sample: dict[str, float] = field(default_factory=dict)
    """As far as they are known: "mass" in mg, "molar_mass" in g/mol, and "atoms" in a formula."""
    missing: set[str] = field(default_factory=set)
    """The keys that a conversion needed and did not find in `sample`."""

    used_columns: dict[str, str] = field(default_factory=dict)
    """Title → what the column was read as."""
    unused_columns: list[str] = field(default_factory=list)
    skipped_lines: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    """Reason → line numbers."""
    # These two are dictionaries without values, so that each text appears once and in order.
    notes: dict[str, None] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)

    def record_option(self, option: str, *, agrees_with_file: bool) -> None:
        if agrees_with_file:
            self.options_used.add(option)
        else:
            self.options_overruled.add(option)

    def add_note(self, text: str) -> None:
        self.notes[text] = None

    def add_warning(self, text: str) -> None:
        self.warnings[text + self.in_sheet] = None

    def add_skipped(self, reason: str, lines: list[int]) -> None:
        if lines:
            self.skipped_lines[reason + self.in_sheet] += lines
