"""The figure of `qtm fit --plot`: each curve in a panel, with its residuals in a flat one below.

The results draw their own panels. This module only lays them out.
"""

import math
from pathlib import Path
from typing import Any

from qtm._support.plots import figure
from qtm._support.tables import counted
from qtm.fit._results import Fit

_MOST_ACROSS = 4


def plot_fit(fit: Fit[Any], path: Path, *, chi_t: bool) -> None:
    count = len(fit.curves)
    down = math.ceil(count / _MOST_ACROSS)
    across = math.ceil(count / down)
    with figure([path], 2 * down, across, (4.4, 2.5)) as panels:
        panels[0].get_gridspec().set_height_ratios([2.6, 1.0] * down)
        # Rows of curves and rows of residuals alternate.
        grid = panels.reshape(2 * down, across)
        pairs = list(zip(grid[0::2].ravel(), grid[1::2].ravel(), strict=True))
        for top, bottom in pairs[count:]:
            top.remove()
            bottom.remove()
        for (top, bottom), curve in zip(pairs[:count], fit.curves, strict=True):
            fit._draw(top, curve._in_usual_units(chi_t=chi_t), chi_t=chi_t)
            if chi_t and curve._has_chi_t and curve._lacks_chi_t.any():
                left_out = counted(int(curve._lacks_chi_t.sum()), "point")
                top.set_title(f"{top.get_title()}\nwithout {left_out} in zero field")
            curve._draw_residuals(bottom)
            bottom.sharex(top)
            top.set_xlabel("")
            top.tick_params(labelbottom=False)
        panels[0].legend()
