"""Seeded cases in limits that are known without the method that they test.

A finer run of a method shares its faults. These references are closed forms, series and exact
diagonalisation. Each comes with the size of the first term that it leaves out, as its error.
"""

import math

import numpy as np
from scipy.special import digamma

import qtm
from tests.references.cases import log_uniform
from tests.references.clusters import open_cluster
from tests.references.comparisons import Comparison, length_and_wave_number

THERMAL = ("free_energy", "entropy", "specific_heat", "magnetization", "susceptibility")


def _observed(names, *case, **options):
    found = qtm.thermodynamics(*case, **options)
    values = [getattr(found, name) for name in names]
    errors = [getattr(found.error, name) for name in names]
    return values, errors


def free_magnons(random):
    """One level lies so low that the others are rare. They move freely, in a band of width 4|J|."""
    j = random.choice([1.0, 1.0, -1.0])
    temperature = 1.0 / log_uniform(random, 20.0, 1e6 if j > 0 else 1e4)
    depth = 4.0 * max(j, 0.0)  # of the band's bottom below its level
    levels = depth + temperature * random.uniform(14.0, 40.0, random.integers(1, 5))
    moments = random.uniform(0.5, 2.0, levels.size)
    model = qtm.Chain(j, [0.0, *levels], [0.0, *moments], mu_b=1.0)

    def reference():
        # The trapezoidal rule is exact to rounding once it resolves the thermal wave length.
        k = np.linspace(-np.pi, np.pi, 40 * math.ceil(temperature**-0.5), endpoint=False)
        energies = ((levels - depth)[:, None] + 4.0 * np.sin(0.5 * k) ** 2) / temperature
        occupation = np.exp(-energies) / k.size
        densities = occupation.sum(axis=1)
        magnons = np.array(
            [
                -temperature * densities.sum(),
                (occupation * (1.0 + energies)).sum(),
                (occupation * energies**2).sum(),
                densities @ moments,
                densities @ moments**2 / temperature,
            ]
        )
        # Two magnons meet with a probability of the order of the largest occupation.
        meeting = 30.0 * np.exp(-energies.min()) + 1e-13
        background = np.array([j, 0.0, 0.0, 0.0, 0.0])
        return background + magnons, meeting * np.abs(magnons) + 1e-16 * np.abs(background)

    case = model, temperature
    return Comparison(case, lambda: _observed(THERMAL, *case), reference)


def _entry_level(count):
    """How far above `count` equal levels another one starts to fill, in units of J."""
    return 2.0 / count * (digamma(0.5 + 1.0 / count) - digamma(0.5))


def full_seas(random):
    """At T = 0, k equal levels are Sutherland's su(k) chain, whose velocity is 2πJ/k."""
    j, count = log_uniform(random, 1e-3, 1e3), int(random.integers(2, 8))
    above_entry = 10.0 ** random.uniform(-8.0, 1.0, random.integers(3))
    levels = [0.0] * count + list(j * (_entry_level(count) + above_entry))
    moments = random.normal(size=len(levels))
    model = qtm.Chain(j, levels, moments, mu_b=1.0)

    def reference():
        energy = j * (1.0 - 2.0 / count * (digamma(1.0) - digamma(1.0 / count)))
        velocity = 2.0 * math.pi * j / count
        susceptibility = count * moments[:count].var() / (math.pi * velocity)
        values = np.array([energy, moments[:count].mean(), susceptibility])
        return values, 2e-15 * np.array([j, 1.0, susceptibility])

    names = ("energy", "magnetization", "susceptibility")
    return Comparison(model, lambda: _observed(names, model, 0.0), reference)


def shallow_sea(random):
    """At T = 0 and a distance δ from saturation, magnons are fermions of density √(δ/J)/π."""
    level = 4.0 - log_uniform(random, 1e-10, 1e-3)
    model = qtm.Chain(1.0, [0.0, level], [0.0, 1.0], mu_b=1.0)

    def reference():
        distance = 4.0 - level
        density = math.sqrt(distance) / math.pi
        change = np.array([-2.0 / 3.0 * distance * density, density, 0.5 * density / distance])
        # Their scattering changes each of these by a share of the order of the density.
        background = np.array([1.0, 0.0, 0.0])
        return background + change, 3.0 * density * np.abs(change) + 2e-16 * background

    names = ("energy", "magnetization", "susceptibility")
    return Comparison(model, lambda: _observed(names, model, 0.0), reference)


def exact_ground_state(random):
    return (full_seas if random.random() < 0.7 else shallow_sea)(random)


def exact_critical_fields(random):
    """The field lowers one level through k equal ones. It has emptied them once 4J below them."""
    j, count = log_uniform(random, 1e-3, 1e3), int(random.integers(1, 7))
    entry = j * _entry_level(count)
    height, moment = entry + j * log_uniform(random, 1e-4, 1e4), random.uniform(0.3, 3.0)
    model = qtm.Chain(j, [0.0] * count + [height], [0.0] * count + [moment], mu_b=1.0)

    def result():
        found = qtm.critical_fields(model)
        return found.critical_fields, found.error

    def reference():
        fields = np.array([height - entry, height + 4.0 * j]) / moment
        return fields, 1e-15 * fields[1]

    return Comparison(model, result, reference)


def _one_swap(random, colours):
    """The sector e_a - e_b, and its a and b."""
    a, b = random.permutation(colours)[:2]
    sector = np.zeros(colours, int)
    sector[a], sector[b] = 1, -1
    return sector.tolist(), a, b


def hot_correlation(random):
    """At small β = J/T, Λ₂/Λ₁ = -β (x_a - x_b)/(Q₁ ln(x_a/x_b)) in the sector e_a - e_b."""
    beta = log_uniform(random, 1e-8, 1e-3)
    log_weights = random.uniform(-3.0, 0.0, random.integers(2, 7))
    sector, a, b = _one_swap(random, log_weights.size)
    model = qtm.Chain(beta, -log_weights)

    def reference():
        x = np.exp(log_weights)
        ratio = beta * (x[a] - x[b]) / (x.sum() * (log_weights[a] - log_weights[b]))
        length = -1.0 / math.log(ratio)
        # The ratio's next term is of the order β², also where the weights make the first small.
        return (length, math.pi), ((beta + 0.3 * beta**2 / ratio) * length**2, 1e-12)

    return Comparison(
        (model, sector),
        lambda: length_and_wave_number(qtm.correlation(model, 1.0, sector=sector)),
        reference,
    )


def gapped_correlation(random):
    """Rare magnons decay where their energy Δ - 2J + 2J cos k vanishes, at k = π + i/ξ."""
    temperature = 1.0 / log_uniform(random, 0.1, 100.0)
    gap = 4.0 + temperature * log_uniform(random, 15.0, 300.0)
    model = qtm.Chain(1.0, [0.0, gap])
    sector = _one_swap(random, 2)[0]

    def reference():
        length = 1.0 / math.acosh(0.5 * gap - 1.0)
        occupation = math.exp(-(gap - 4.0) / temperature)
        return (length, math.pi), ((10.0 * occupation + 1e-14) * max(length, length**2), 1e-12)

    return Comparison(
        (model, temperature, sector),
        lambda: length_and_wave_number(qtm.correlation(model, temperature, sector=sector)),
        reference,
    )


def exact_correlation(random):
    return (hot_correlation if random.random() < 0.5 else gapped_correlation)(random)


def lattice_correlation(random):
    """The lattice's limit of ξ, against the Bethe roots of the excited state."""
    colours = int(random.choice([2, 2, 3]))
    temperature = 1.0 / log_uniform(random, 0.1, 3.0 if colours == 2 else 1.6)
    model = qtm.Chain(1.0, random.choice([0.0, 1.0, 3.0, 8.0]) * random.random(colours))
    sector = _one_swap(random, colours)[0]
    trotter = 2 * max(2, math.ceil(1.25 / temperature)) + 4

    def result():
        return length_and_wave_number(
            qtm.correlation_length(model, temperature, trotter, sector=sector, extrapolate=True)
        )

    return Comparison(
        (model, temperature, trotter, sector),
        result,
        lambda: length_and_wave_number(qtm.correlation(model, temperature, sector=sector)),
    )


def dimer_series(model):
    """The ground energy of a ladder or an alternating chain to order (J/J⊥)⁴, and its error."""
    assert not model.j_biquadratic
    if model.j_diagonal:
        assert not model.j
        ratio, terms = model.j_diagonal / model.j_rung, (-3 / 32, -3 / 128, -13 / 2048)
    else:
        ratio, terms = model.j / model.j_rung, (-3 / 8, -3 / 16, 3 / 128)
    series = -0.75 + sum(term * ratio**power for power, term in enumerate(terms, 2))
    return model.j_rung * series, model.j_rung * (0.3 * abs(ratio) ** 5 + 2e-16)


def strong_rungs(random):
    """The gap is at least 30 T, so that f is the ground energy."""
    j, j_rung = random.choice([1.0, 1.0, -1.0]), log_uniform(random, 10.0, 3000.0)
    if random.random() < 0.7:
        model = qtm.HeisenbergLadder(j, j_rung, mu_b=1.0)
    else:
        model = qtm.HeisenbergLadder(0.0, j_rung, j, mu_b=1.0)
    gap = j_rung - 1.0
    temperature = log_uniform(random, 0.2, min(gap / 30.0, 10.0))
    field = random.choice([0.0, random.random()]) * 0.5 * (gap - 30.0 * temperature)
    tol = random.choice([1e-3, 1e-4, 1e-4, 1e-5])

    def reference():
        energy, remainder = dimer_series(model)
        return (energy, 0.0, 0.0, 0.0, 0.0), (remainder + 1e-11, *[1e-9] * 4)

    case = model, temperature, field
    return Comparison((case, tol), lambda: _observed(THERMAL, *case, tol=tol), reference)


def hot_ladder(random):
    """At high T a rung adds the same to every open ladder that is long enough."""
    leg, diagonal, biquadratic = random.uniform(-1.0, 1.0, 3)
    j_rung = random.choice([1.0, -1.0]) * log_uniform(random, 0.1, 100.0)
    model = qtm.HeisenbergLadder(leg, j_rung, diagonal, biquadratic, mu_b=1.0)
    temperature = log_uniform(random, 3.0, 30.0)
    field = random.random() * 0.5 * (max(j_rung, 0.0) + 3.0)

    def reference():
        clusters = [open_cluster(model, rungs, temperature, field) for rungs in (2, 3, 4)]
        shorter, longer = np.diff(clusters, axis=0)
        # Each further rung gains a factor of (J/T)² or more, which is below a third here.
        return longer, np.abs(longer - shorter).max() / 3.0 + 1e-12

    case = model, temperature, field
    return Comparison(case, lambda: _observed((*THERMAL, "rung_correlation"), *case), reference)


def heisenberg(random):
    return (strong_rungs if random.random() < 0.7 else hot_ladder)(random)


def hot_margins(random):
    """At small β = J/T the zeros of 𝒯_a gather at Im v = ±(a + 1)/2, a distance y = O(β) away.

    There 𝒯_a/Q_a = 1 + R_a (e^(-β/y) - 1), with R_a = Q_(a+1)/(Q_1 Q_a). So the zeros are at
    β/y = -L + iπ(2k + 1), with L = ln(1/R_a - 1), and those with k = 0 and -1 reach furthest.
    """
    beta = random.choice([1.0, -1.0]) * log_uniform(random, 1e-4, 0.03)
    log_weights = random.uniform(-4.0, 0.0, random.integers(2, 5))
    model = qtm.Chain(beta, -log_weights)
    trotter = 2 * int(random.integers(5, 20))

    def result():
        found = qtm.zeros(model, 1.0, trotter, extrapolate=True)
        return found.margin_limit, found.margin_limit_error

    def reference():
        q = np.poly(-np.exp(log_weights))  # Q_0, Q_1, …, Q_n
        a = np.arange(1, log_weights.size)
        log_odds = np.log(q[1] * q[a] / q[a + 1] - 1.0)
        inward = beta * log_odds / (log_odds**2 + math.pi**2)
        return 0.5 * a - np.maximum(inward, 0.0), 0.5 * beta**2

    return Comparison((model, trotter), result, reference)
