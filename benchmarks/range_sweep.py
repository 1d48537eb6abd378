"""Seeded random cases over the whole stated range: do they converge, and are the errors honest?

The reference is the NLIE for |J|/T ≤ 1.5, which shares nothing with the Bethe roots. Beyond that it
is a second extrapolation that goes two Trotter numbers further. Rounding grows with N, so where
the reference's own rounding exceeds the estimate under test, that is the yardstick instead.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from itertools import islice, tee
from typing import Any

import numpy as np

import qtm
from bethe._continuation import Work
from bethe._trotter import WarmStart, jets
from qtm._bethe_calls import solving
from qtm._machine import cpus
from qtm._models import Model
from qtm.reproduce._report import markdown_table
from qtm.thermo._bethe_route import by_bethe
from qtm.thermo._curves import DEFAULT_TOLERANCE, solver
from qtm.thermo._extrapolation import TrotterLimit
from qtm.thermo._limits import Route
from qtm.thermo._point import Estimate, Point, Real


def random_case(seed: int, largest: float = 300.0) -> tuple[Model, float, float]:
    """(model, T, H), with |J|/T log-uniform from 0.001 up and one case in a hundred at the very
    end.
    """
    random = np.random.default_rng(seed)
    j = random.choice([1.0, -1.0, 0.0], p=[0.68, 0.3, 0.02])
    top = largest if j > 0 else min(largest, 100.0)
    temperature = 1.0 / (
        top if random.random() < 0.01 else np.exp(random.uniform(np.log(1e-3), np.log(top)))
    )
    scale = random.choice([0.3, 1.0, 3.0, 12.0, 3.0 * temperature, 1e4 * temperature])
    gs, gt = random.uniform(1.0, 2.5, 2)
    kind = random.integers(6)
    model: Model
    if kind < 3:
        n = random.integers(2, 10)
        levels = scale * random.random(n)
        if kind == 0:  # degenerate levels
            levels = random.choice(levels[: (n + 1) // 2], n)
        model = qtm.Chain(j, levels.tolist(), random.integers(-2, 3, n).tolist())
    elif kind == 3:
        model = qtm.Ladder(j, scale * random.normal(), gs=gs, gt=random.choice([gs, gt]))
    elif kind == 4:
        model = qtm.MixedLadder(j, scale * random.normal(), gs, gt)
    else:
        model = qtm.SpinOrbital(j, scale * random.normal(), scale * random.normal(), gs, gt)
    place = random.choice(["zero", "random", "critical", "crossing"], p=[0.25, 0.4, 0.2, 0.15])
    field = 0.0 if place == "zero" else scale * random.random()
    if place == "critical":
        field = random.choice(qtm.critical_fields(model).critical_fields or [0.0])
    elif place == "crossing":  # the lowest levels cross where a free chain has its transitions
        free = type(model)(**{**vars(model), "j": 0.0})
        field = random.choice(qtm.critical_fields(free).critical_fields or [0.0])
    return model, float(temperature), float(field)


def solve_twice(point: Point) -> tuple[Estimate, Real, Real, float]:
    """The default result, the reference, the yardstick, and the seconds that the former took."""
    start = time.perf_counter()
    if abs(point.coupling) <= 1.5 or point.gaps.size == 1:
        found = solver(Route())(point)
        seconds = time.perf_counter() - start
        return found, solver(Route("nlie"))(point).values, found.errors, seconds
    first, second = tee(jets(point.coupling, point.log_weights, point.tilt, Work(), WarmStart()))
    found = point._complete(by_bethe(point, DEFAULT_TOLERANCE, first))
    seconds, limit = time.perf_counter() - start, TrotterLimit()
    for trotter, jet, noise in islice(second, 1, None):
        limit.add(trotter, point.observables(jet), point.uncertainty(noise))
        if len(limit.trotters) > 3 and limit.trotters[-3] >= found.trotter:
            break
    return (
        found,
        point._complete(Estimate(limit.value, limit.error)).values,
        np.maximum(found.errors, limit.noise),
        seconds,
    )


def check_case(seed: int, largest: float = 300.0) -> dict[str, Any]:
    record: dict[str, Any] = {"seed": seed}
    try:
        model, temperature, field = random_case(seed, largest)
        point = Point(model, temperature, field)
        record.update(coupling=point.coupling, levels=point.gaps.size)
        with solving():
            found, reference, yardstick, record["seconds"] = solve_twice(point)
    except qtm.ConvergenceError as failure:
        return {**record, "failure": str(failure)}
    shortfall = np.abs(found.values - reference) / yardstick
    negative = (found.values + found.errors)[[3, 5]].min() < 0.0
    return {
        **record,
        "shortfall": shortfall.max(),
        "entry": int(shortfall.argmax()),
        "negative": bool(negative),
        "warned": bool(found.doubt),
    }


def summarise(records: list[dict[str, Any]]) -> dict[str, Any]:
    solved = [record for record in records if "failure" not in record]
    return {
        "cases": len(records),
        "failed": [record for record in records if "failure" in record],
        "warned of a derivative above its target": sum(record["warned"] for record in solved),
        "negative C or chi beyond the error": sum(record["negative"] for record in solved),
        "every error bounded by its estimate": sum(
            bool(record["shortfall"] <= 1.0) for record in solved
        ),
        "largest error/estimate": round(max(record["shortfall"] for record in solved), 2),
        "cases with |J|/T > 30": sum(abs(record["coupling"]) > 30.0 for record in solved),
        "slowest case (s)": round(max(record["seconds"] for record in solved), 1),
    }


def report(records: list[dict[str, Any]]) -> str:
    summary = summarise(records)
    failed = [f"- seed {record['seed']}: {record['failure']}" for record in summary["failed"]]
    rows = {**summary, "failed": len(failed)}.items()
    return "\n\n".join([markdown_table(("", "count or value"), rows), *failed])


def measure() -> str:
    with ProcessPoolExecutor(cpus()) as pool:
        return report(list(pool.map(check_case, range(2000))))
