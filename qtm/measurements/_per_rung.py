"""From a column's numbers to values per rung, in the package's units:

    value = number × factor / moles.

The factor is that of the title's unit, times any power of ten in the title. The moles are those of
rungs in the amount that the unit is per. With r rungs in a formula unit:

    per             example         moles of rungs
    rung            μ_B/rung        1
    ion             emu/mol Cu      1/(ions in a rung)
    formula         emu/mol         r
    atom            J/(g-at K)      r/(atoms in a formula unit)
    gram            emu/g           r/(molar mass)
    sample          emu             r (mass)/(molar mass)

For 1/χ and μ_eff, number × factor is inverted or squared before it is divided by the moles. Numbers
in arbitrary units are only multiplied by their power of ten.
"""

import numpy as np

from bethe._arrays import Real
from qtm._support.errors import InputError
from qtm.measurements._column_groups import unit_of
from qtm.measurements._log import ReadingLog
from qtm.measurements._powers import intended_exponent
from qtm.measurements._results import ASSUMED_IONS
from qtm.measurements._titles import Title
from qtm.measurements._units import ARBITRARY

# What must be known of the sample, for a unit that is per this amount.
_NEEDED_OF_SAMPLE = {
    "formula": set(),
    "atom": {"atoms"},
    "gram": {"molar_mass"},
    "sample": {"mass", "molar_mass"},
}
_GRAMS_PER_MG = 1e-3
TYPICAL_MOLES = {"sample": 2e-5, "gram": 2e-3}
"""In 10 mg and in 1 g, at 500 g/mol. They serve only to judge a power of ten while the sample is
not known, for which the order of magnitude is enough.
"""


def moles_of_rungs(per: str, log: ReadingLog) -> float | None:
    """The module's table; None if too little is known of the sample. It logs what it needs."""
    if per in ("rung", ARBITRARY):
        return 1.0
    if per == "ion":
        log.options_used.add("ions_per_rung")
        ions = log.options["ions_per_rung"]
        if ions is None:
            ions = ASSUMED_IONS
            log.add_note(f"a rung is taken to have {ions:g} magnetic ions")
        return 1.0 / ions

    sample = log.sample
    log.options_used |= {"rungs_per_formula", *_NEEDED_OF_SAMPLE[per]}
    missing = _NEEDED_OF_SAMPLE[per] - sample.keys()
    if "atoms" in missing:  # no option can supply them
        raise InputError(
            "its values are per gram-atom, but its header does not give the atoms of a formula "
            "unit; call them per mole in `columns`, and divide `rungs_per_formula` by the atoms"
        )
    if missing:
        log.missing |= missing
        return None

    if per == "sample":
        moles_of_formulas = _GRAMS_PER_MG * sample["mass"] / sample["molar_mass"]
    elif per == "gram":
        moles_of_formulas = 1.0 / sample["molar_mass"]
    elif per == "atom":
        moles_of_formulas = 1.0 / sample["atoms"]
    else:
        moles_of_formulas = 1.0
    return moles_of_formulas * (log.options["rungs_per_formula"] or 1.0)


def factor_of(title: Title, numbers: Real, log: ReadingLog, divisor: float = 1.0) -> float:
    """The column's factor.

    Its `numbers` and the `divisor` that makes them per rung only settle an unclear power of ten.
    """
    assert title.quantity is not None
    unit_factor, per = unit_of(title)
    if per == ARBITRARY:  # no size is impossible, and either meaning of a power is as good
        return 10.0**title.power.exponent
    largest = np.nanmax(np.abs(numbers), initial=0.0) * unit_factor / divisor
    exponent = intended_exponent(title.power, title.quantity, largest, title.text)
    if title.power.is_ambiguous:
        log.add_warning(
            f"the numbers under {title.text!r} are multiplied by {10.0**exponent:g}, since "
            f"{10.0**-exponent:g} would give impossible values"
        )
    return unit_factor * 10.0**exponent


def factor_of_errors(error_title: Title, value_title: Title, value_factor: float) -> float:
    """The factor of an uncertainty's column, whose title may have its own unit or power of ten."""
    if not error_title.unit and not error_title.power.exponent:
        return value_factor
    value_unit = unit_of(value_title)
    error_unit = unit_of(error_title, value_title.quantity) if error_title.unit else value_unit
    has_same_power = error_title.power == value_title.power
    # The size of an uncertainty cannot settle an ambiguous power, so that must be the values' own.
    has_unclear_power = error_title.power.is_ambiguous and not has_same_power
    if error_unit.per != value_unit.per or has_unclear_power:
        raise InputError(
            f"{error_title.text!r} is not in the units of {value_title.text!r}; fix it with "
            "`columns`"
        )
    if has_same_power:
        power_of_ten = value_factor / value_unit.factor  # as it was settled for the values
    else:
        power_of_ten = 10.0**error_title.power.exponent
    return error_unit.factor * power_of_ten
