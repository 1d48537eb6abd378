"""From laboratory files and their units to curves per rung. Private: use `qtm`.

`read_measurement` takes a file through these steps:

    file → text         `_workbooks` turns each sheet of a workbook into text.
    text → tables       `_text_tables` tells rows from words, with `_lines` for a single line and
                        `_headers` for the lines above the rows.
    title → meaning     `_titles`, with `_units`, `_powers` (of ten) and `_mentions` ("at 5 T").
                        `_column_choice` applies the user's `columns`, and `_instruments` knows
                        the habits of instruments' files.
    table → curves      `_curves` leads these steps:
                          `_cells` and `_numbers` make arrays of the columns;
                          `_column_groups` finds the T, H and error of each measured column;
                          `_repeats` drops a curve that is given again in another unit;
                          `_conditions` settles T and H of each row;
                          `_scans` tells scans along T from scans along H;
                          `_per_rung` converts the values to the package's units;
                          `_suspect_rows` warns of rows that may be misread.

Each step writes what it used, assumed or left out into one `_log.ReadingLog`. The results are in
`_results`, and `_curve_base` has what a measured curve shares with a fitted one.

A *condition* is the temperature or the field. A *measured* quantity is M, χ, χT, 1/χ, μ_eff, C or
C/T.

Two rules hold throughout. What can be read in two ways is refused or warned of, since a wrong
guess would give a plausible but wrong fit. And the work is linear in the number of columns, which
tests/measurements/test_sizes.py checks.
"""

__all__: list[str] = []
