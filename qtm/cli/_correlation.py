"""`qtm correlation` prints ξ and its wave number for N → ∞, at every pair of a T and an H."""

from argparse import Namespace
from typing import Any

import qtm
from qtm._support.strict_json import to_json
from qtm.cli._common import check_plot_path, model_from, parse_values, print_table, save_plot


def correlation(options: Namespace) -> None:
    model = model_from(options)
    temperatures = parse_values("-T", options.temperature)
    fields = parse_values("-H", options.field)
    check_plot_path(options.plot)
    # A column of T and a row of H broadcast to all their pairs.
    curves = qtm.correlation(model, temperatures[:, None], fields, sector=options.sector)
    if options.json:
        print(to_json({"points": _points_with_sectors(curves)}))
    else:
        table = curves._table(is_short=False)
        print_table(table.header, table.rows)
    if options.plot:
        save_plot(curves, options.plot, panel_count=2)


def _points_with_sectors(curves: Any) -> list[dict[str, Any]]:
    """Each point has its longest ξ, and under "sectors" that of every sector that was searched."""
    points_of_sectors = [sector._points() for sector in curves.sectors]
    points = []
    for k, point in enumerate(curves._points()):
        sectors = [_without_conditions(of_sector[k]) for of_sector in points_of_sectors]
        points.append({**point, "sectors": sectors})
    return points


def _without_conditions(point: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in point.items() if name not in ("temperature", "field")}
