"""`qtm fit`."""

from argparse import Namespace
from typing import Any

from qtm._support import validation
from qtm._support.errors import InputError, warn
from qtm._support.strict_json import to_json
from qtm._support.text_files import require_destination
from qtm.cli._common import check_plot, model_values, print_table
from qtm.cli._parser import in_flags
from qtm.cli._read import read_all
from qtm.fit._least_squares import fit_model
from qtm.fit._parameters import TERMS
from qtm.models._base import Model, describe
from qtm.models._registry import build_model

_PLACEHOLDERS = {"j": 0.0, "j_rung": 1.0}  # for what the search will find


def _start(options: Namespace, values: dict[str, Any], free: list[str]) -> Model:
    legless = {name: x for name, x in values.items() if name not in ("gs", "gt")}
    model = build_model(options.model, options.compound, legless)
    if not {"gs", "gt"} & {*free, *values}:
        return model
    own = describe(model)  # a ladder's g stands for the legs that are not given
    legs = {name: values.get(name, own.get(name, own.get("g", 2.0))) for name in ("gs", "gt")}
    if legs["gs"] == legs["gt"] and {"gs", "gt"} <= set(free):
        legs["gs"] += 0.1  # equal legs are a saddle point
    legless.pop("g", None)
    return build_model(options.model, options.compound, {**legless, **legs})


def fit(options: Namespace) -> None:
    free = [name.strip().replace("-", "_").replace("zJ", "zj") for name in options.free.split(",")]
    values = model_values(options)
    each_g = validation.one_a_file("g", values.pop("g", None), len(options.files))
    if is_shared := len(set(each_g)) == 1:
        values.update({} if each_g[0] is None else {"g": each_g[0]})
    search = [
        name
        for name in free
        if not (name in values or options.compound or name.startswith(("level_", "moment_")))
    ]
    values.update({name: x for name, x in _PLACEHOLDERS.items() if name in search})
    model = _start(options, values, free)
    check_plot(options.plot, options.files)
    if options.csv:
        require_destination(options.csv, options.files)
    if options.chi_t and not (options.plot or options.csv):
        raise InputError("--chi-t changes what is drawn or written; give --plot or --csv")
    names = (*TERMS, "direction", "t_min", "t_max", "weighting")
    given = {name: x for name in names if (x := getattr(options, name)) is not None}
    files = read_all(options, options.files)
    found = fit_model(files, model, free, search=search, g=None if is_shared else each_g, **given)
    if options.chi_t and not any(curve._has_chi_t for curve in found.curves):
        warn("--chi-t is not used, since no curve is a susceptibility, or M(T) in a field")
    if options.json:
        curves = [{k: x for k, x in vars(c).items() if x is not None} for c in found.curves]
        doubts = list(map(in_flags, found.warnings))
        changes = {"model": describe(found.model), "curves": curves, "warnings": doubts}
        print(to_json({**vars(found), **changes}))
    else:
        _, header, rows, notes = found._table()
        print_table(header, rows)
        print("", *notes, *["", f"Note: {found.note}"] * bool(found.note), sep="\n")
    if options.csv:
        found.to_csv(options.csv, chi_t=options.chi_t)
    if options.plot:
        from qtm.fit._pictures import plot_fit

        plot_fit(found, options.plot, chi_t=options.chi_t)
