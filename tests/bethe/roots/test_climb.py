"""Carrying roots to a larger N must give the roots that are found there from high temperature."""

import math

import numpy as np
import pytest

from bethe.roots._climb import Climb
from bethe.roots._continuation import Work, from_high_temperature, polish
from bethe.roots._equations import Parameters


def u_of(beta):
    return lambda m: -0.5 * math.tanh(beta / m)


def solved(beta, logs, m, work):
    return polish(from_high_temperature(m, Parameters(u_of(beta)(m), np.array(logs)), work), work)


@pytest.mark.parametrize(
    ("beta", "logs", "start", "end"),
    [(1, [0, 0, -2.0], 4, 40), (20, [0, -30, -35, -35.0], 50, 160), (-12, [0, -1, -3.0], 20, 64)],
)
def test_a_climb_ends_on_the_same_roots_without_a_new_path(beta, logs, start, end):
    work = Work()
    climb = Climb(solved(beta, logs, start, Work()), u_of(beta), work)
    climbed = climb.to(end)
    np.testing.assert_allclose(
        climbed.all_shifts, solved(beta, logs, end, Work()).all_shifts, atol=1e-9, rtol=0
    )
    assert work.steps == 0 < work.newton_iterations


@pytest.mark.parametrize(("failing", "restarts"), [({12}, False), (range(11, 99), True)])
def test_hops_that_fail_are_leapt_over_or_give_way_to_a_new_path(monkeypatch, failing, restarts):
    logs, work, hop = [0, -0.5], Work(), Climb._try
    climb = Climb(solved(3, logs, 10, Work()), u_of(3), work)
    climb._hop = 1e-9  # so that the first one is the shortest
    monkeypatch.setattr(Climb, "_try", lambda self, m: None if m in failing else hop(self, m))
    np.testing.assert_allclose(
        climb.to(20).all_shifts, solved(3, logs, 20, Work()).all_shifts, atol=1e-11, rtol=0
    )
    assert (work.steps > 0) == restarts
