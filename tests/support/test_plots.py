import itertools

import numpy as np
import pytest

from qtm._support import plots


def shown_labels(pyplot, low, high):
    axes = pyplot.figure(figsize=(4, 3)).add_subplot()
    axes.plot(np.geomspace(low, high, 5), np.arange(5))
    plots.logarithmic_x(axes)
    axes.figure.canvas.draw()
    left, right = axes.get_xlim()
    labels = axes.get_xticklabels(which="both")
    return [x for x in labels if x.get_text() and left <= x.get_position()[0] <= right]


def test_one_decade_has_plain_ticks(pyplot):
    assert [x.get_text() for x in shown_labels(pyplot, 2, 20)] == ["2", "3", "5", "10", "20"]


@pytest.mark.parametrize(
    ("low", "high"), [(2, 3), (1.8, 7), (0.05, 1.2), (1.8, 300), (0.002, 0.5), (1e-6, 1e6)]
)
def test_logarithmic_ticks_are_enough_and_do_not_touch(pyplot, low, high):
    boxes = [label.get_window_extent() for label in shown_labels(pyplot, low, high)]
    assert len(boxes) >= 3
    assert all(one.x1 < other.x0 for one, other in itertools.pairwise(boxes))
