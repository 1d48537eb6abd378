"""`qtm fit`."""

from argparse import Namespace

from qtm._support.strict_json import to_json
from qtm.cli._common import check_plot, model_values, print_table
from qtm.cli._read import read_all
from qtm.models._base import describe
from qtm.models._table import build_model


def fit(options: Namespace) -> None:
    free = [name.strip().replace("-", "_") for name in options.free.split(",")]
    values = model_values(options)
    search = [name for name in free if name not in values and options.compound is None]
    starts = {"j": 0.0, "j_rung": 1.0}  # placeholders for what the search will find
    values.update({name: starts[name] for name in search if name in starts})
    model = build_model(
        options.model, options.compound, {k: x for k, x in values.items() if k not in ("gs", "gt")}
    )
    if {"gs", "gt"} & {*free, *values}:  # a ladder's g stands for the legs that are not given
        own = describe(model)
        legs = {name: values.get(name, own.get(name, own.get("g", 2.0))) for name in ("gs", "gt")}
        if legs["gs"] == legs["gt"] and {"gs", "gt"} <= set(free):
            legs["gs"] += 0.1  # equal legs are a saddle point
        model = build_model(
            options.model,
            options.compound,
            {**{k: x for k, x in values.items() if k != "g"}, **legs},
        )
    search = [name for name in search if not name.startswith(("level_", "moment_"))]
    check_plot(options.plot)
    measurements = read_all(options, options.files)
    from qtm.fit._least_squares import fit_model
    from qtm.fit._parameters import BACKGROUNDS

    given = {name: getattr(options, name) for name in (*BACKGROUNDS, "t_min", "t_max")}
    found = fit_model(
        measurements,
        model,
        free,
        search=search,
        **{k: x for k, x in given.items() if x is not None},
    )
    if options.json:
        curves = [{k: x for k, x in vars(c).items() if x is not None} for c in found.curves]
        print(to_json({**vars(found), "model": describe(found.model), "curves": curves}))
    else:
        _, header, rows, notes = found._table()
        print_table(header, rows)
        print("", *notes, "", f"Note: {found.note}", sep="\n")
    if options.plot:
        from qtm.fit._pictures import plot_fit

        plot_fit(found, options.plot)
