"""Synthetic measurements, and seeded fits to them."""

import warnings
from typing import Any

import numpy as np

import qtm
from qtm.fit._parameters import TERMS, model_parameters
from qtm.fit._points import QUANTITIES, Points
from qtm.fit._prediction import Predictor
from qtm.measurements._results import Curve, Measurement
from qtm.models._base import Model

_NEAR_ZERO = (1e-4, 5e-3, 0.02, 0.1)


def synthetic(
    model: Model,
    quantity: str,
    temperature: Any,
    field: Any,
    random: np.random.Generator,
    noise: str = "stated",
    **terms: float,
) -> Measurement:
    """`noise` is 0.3 % of the top value, `stated` in the data or `absolute`; or 1 % `relative`.

    With `chi_t` a susceptibility is given as χT, with that absolute noise. With `trapped`, M(H) has
    a stated relative noise of 0.1 %, and the magnet keeps up to 30 Oe.
    """
    t, h = (np.array(x, float) for x in np.broadcast_arrays(temperature, field))
    values = {**model_parameters(model), **dict.fromkeys(TERMS, 0.0), **terms}
    trapped = (
        random.uniform(-3e-3, 3e-3) if (noise, quantity) == ("trapped", "magnetization") else 0
    )
    exact = Predictor(model, Points(t, h - trapped, np.full(t.size, QUANTITIES.index(quantity))))(
        values
    )
    sigma = (
        0.01 * np.abs(exact)
        if noise == "relative"
        else np.full(t.size, 0.003 * np.abs(exact).max())
    )
    in_file = t if (noise, quantity) == ("chi_t", "susceptibility") else 1.0
    if noise == "chi_t":
        sigma = np.full(t.size, 0.003 * np.abs(in_file * exact).max()) / in_file
    if noise == "trapped":
        sigma = 1e-3 * np.abs(exact) + 1e-8
    noisy = exact + sigma * random.standard_normal(t.size)
    curve = Curve(
        quantity,
        t,
        h,
        noisy,
        sigma if noise in ("stated", "trapped") else None,
        quantity,
        in_file * noisy,
        np.arange(t.size),
    )
    return Measurement("synthetic", (curve,), {}, {}, None, None, None)


def pulls(seed: int, points: int = 40, noise: str | None = None) -> list[float]:
    """(fitted - true)/uncertainty of j, j_rung and g, from χ(T) and M(H) with `points` each."""
    random = np.random.default_rng(seed)
    noise = noise or ("stated", "absolute", "relative")[seed % 3]
    fields = np.linspace(3.0, 16.0, points)
    if noise == "trapped":
        fields[:4] = _NEAR_ZERO
    true = qtm.Ladder(
        random.uniform(0.6, 1.5), random.uniform(12.0, 16.0), g=random.uniform(2.0, 2.2)
    )
    data = [
        synthetic(true, "susceptibility", np.geomspace(2.0, 100.0, points), 0.1, random, noise),
        synthetic(true, "magnetization", 1.5, fields, random, noise),
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qtm.AccuracyWarning)
        fit = qtm.fit_model(data, qtm.Ladder(1.0, 14.0, g=2.1), ["j", "j_rung", "g"])
    return [
        (fit.parameters[name] - getattr(true, name)) / fit.uncertainties[name]
        for name in ("j", "j_rung", "g")
    ]


def is_warned(fault: str, points: int, seed: int) -> bool:
    """Isolated dimers, since the test does not depend on the model and these cost nothing."""
    random, noise = np.random.default_rng(seed), ("stated", "absolute", "relative")[seed % 3]
    if fault == "none in chi_t":
        noise = "chi_t"
    true = qtm.Ladder(0.0, random.uniform(8.0, 14.0), g=random.uniform(2.0, 2.2))
    t, impurity = np.geomspace(2.0, 80.0, points), 0.02 * (fault == "impurity")
    data = [synthetic(true, "susceptibility", t, 0.0, random, noise, impurity=impurity)]
    if fault == "bad point":
        data[0].curves[0].value[random.integers(points)] += 0.2 * data[0].curves[0].value.max()
    if fault in ("none in two", "none near zero", "mass"):
        fields = np.linspace(3.0, 16.0, points)
        if fault == "none near zero":
            fields[:4] = _NEAR_ZERO
        data.append(synthetic(true, "magnetization", 2.0, fields, random, noise))
        data[1].curves[0].value[:] *= 1.03 if fault == "mass" else 1.0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qtm.AccuracyWarning)
        return bool(qtm.fit_model(data, qtm.Ladder(0.0, 11.0, g=2.1), ["j_rung", "g"]).warnings)
