"""`qtm fit` fits a model to measurement files, and prints, writes and draws the result.

`qtm.fit_model` needs a whole model to start from, while the command line lets a user leave out the
values that are to be fitted. Most of this module fills those in.
"""

from argparse import Namespace
from typing import Any

from qtm._support import validation
from qtm._support.errors import InputError, warn
from qtm._support.strict_json import to_json
from qtm._support.tables import counted
from qtm._support.text_files import require_destination
from qtm.cli._common import check_plot_path, given_options, given_parameters, print_table
from qtm.cli._flags import in_flags
from qtm.cli._read import read_all
from qtm.fit._least_squares import fit_model
from qtm.fit._parameters import TERMS
from qtm.models._base import Model, describe
from qtm.models._registry import build_model

# A model cannot be built without these. Where the fit searches for its own start, they stand in.
_PLACEHOLDERS = {"j": 0.0, "j_rung": 1.0, "alternation": 0.5}

_G_OF_LEGS = ("gs", "gt")
_DEFAULT_G = 2.0

# If gs and gt are both free, gs = gt is a saddle point that the fit would not leave, so gs starts
# this much higher. The size is a judgement. It only sets the start, and need not be near the truth.
_SPLIT_OF_LEGS = 0.1

_PASSED_ON = (
    *TERMS,
    *("direction", "powder", "g_parallel", "g_perpendicular", "debye_temperature"),
    *("t_min", "t_max", "h_min", "h_max", "skip_lines", "weighting"),
)
"""These options go to `fit_model` as they are."""


def fit(options: Namespace) -> None:
    """Check everything that can be refused, then read the files, fit, and give the results."""
    free = _free_parameters(options.free)
    values = given_parameters(options)
    common_g, g_per_file = _common_or_separate_g(values.pop("g", None), len(options.files))
    if common_g is not None:
        values["g"] = common_g
    searched = [name for name in free if not _has_start(name, values, options)]
    values.update({name: value for name, value in _PLACEHOLDERS.items() if name in searched})
    model = _starting_model(options, values, free)
    _check_outputs(options)

    measurements = read_all(options, options.files)
    settings = given_options(options, _PASSED_ON)
    result = fit_model(measurements, model, free, search=searched, g=g_per_file, **settings)

    if options.chi_t:
        _warn_of_missing_chi_t(result.curves)
    if options.json:
        print(to_json(_document(result)))
    else:
        _print_fit(result)
    if options.csv:
        result.to_csv(options.csv, chi_t=options.chi_t)
    if options.plot:
        from qtm.fit._pictures import plot_fit

        plot_fit(result, options.plot, chi_t=options.chi_t)


def _free_parameters(text: str) -> list[str]:
    """Users may write a name as its flag does, j-rung, and the mean field as zJ."""
    return [name.strip().replace("-", "_").replace("zJ", "zj") for name in text.split(",")]


def _common_or_separate_g(given: Any, file_count: int) -> tuple[float | None, list[Any] | None]:
    """The model's g if all files agree on one, or else each file's own. The other is None."""
    g_per_file = validation.one_a_file("g", given, file_count)
    if len(set(g_per_file)) == 1:
        return g_per_file[0], None
    return None, g_per_file


def _has_start(name: str, values: dict[str, Any], options: Namespace) -> bool:
    """Whether a free parameter starts from a value that the user or a compound has given."""
    is_entry_of_list = name.startswith(("level_", "moment_"))  # from --levels or --moments
    return name in values or bool(options.compound) or is_entry_of_list


def _starting_model(options: Namespace, values: dict[str, Any], free: list[str]) -> Model:
    """A model has either one g, or gs and gt. It gets those two if either is given or free."""
    other_values = {name: value for name, value in values.items() if name not in _G_OF_LEGS}
    model = build_model(options.model, options.compound, other_values)
    if not any(name in free or name in values for name in _G_OF_LEGS):
        return model

    # A leg's g is the user's, or else the model's own for that leg, or else the model's common g.
    known = {**describe(model), **values}
    common_g = describe(model).get("g", _DEFAULT_G)
    gs = known.get("gs", common_g)
    gt = known.get("gt", common_g)
    if gs == gt and "gs" in free and "gt" in free:
        gs += _SPLIT_OF_LEGS
    other_values.pop("g", None)
    return build_model(options.model, options.compound, {**other_values, "gs": gs, "gt": gt})


def _check_outputs(options: Namespace) -> None:
    """This comes before the fit, so that a bad name neither wastes it nor overwrites the data."""
    check_plot_path(options.plot, inputs=options.files)
    if options.csv:
        require_destination(options.csv, options.files)
    if options.chi_t and not (options.plot or options.csv):
        raise InputError("--chi-t changes what is drawn or written; give --plot or --csv")


def _warn_of_missing_chi_t(curves: Any) -> None:
    as_chi_t = [curve for curve in curves if curve._has_chi_t]
    if not as_chi_t:
        warn("--chi-t is not used, since no curve is a susceptibility, or M(T) in a field")
    for curve in as_chi_t:
        if count := int(curve._lacks_chi_t.sum()):
            warn(
                f"{curve.path}: M at zero field has no χT, so what is drawn or written lacks "
                f"{counted(count, 'point')} of the fit"
            )


def _document(result: Any) -> dict[str, Any]:
    document = dict(vars(result))
    document["model"] = describe(result.model)
    document["curves"] = [
        {name: value for name, value in vars(curve).items() if value is not None}
        for curve in result.curves
    ]
    document["warnings"] = [in_flags(warning) for warning in result.warnings]
    return document


def _print_fit(result: Any) -> None:
    table = result._table()
    print_table(table.header, table.rows)
    print()
    for note in table.notes:
        print(note)
    if result.note:
        print(f"\nNote: {result.note}")
