"""The parameters of an inhomogeneous QTM: its sites, its weights and its impurities.

**Sites.** The QTM stays integrable if every site has a spectral parameter of its own. With the
V-sites at x = u_j and the V*-sites at x = -u_j, the Baxter polynomials of the colours 0 and n are

    q_0(x) = Π (x - u_j),    q_n(x) = Π (x + u_j),    and we write    E(x) = q_0(x)/q_n(x).

For m equal u_j = -β/(2m), where β = J/T, this is the paper's QTM of the Trotter number N = 2m
(§4.2). As N → ∞, E(x) tends to e^(β/x). The unequal u_j of `_pade` approach that limit
exponentially in m, so they stand for N → ∞.

**Impurities.** A level b that lies so high that no rung is in it is frozen. It is not among the n
weights, and has no colour of roots. But a sector e_a - e_b still depends on it: the colour that
leads to b would lack one root, and that hole acts on the other levels like one more V-site. We
call this site an impurity. Its place h is an unknown, with the equation

    (x_b/x_1) · E(h)/E(h - 1) · q_1(h)/q_1(h + 1) · q_n(h + 1)/q_n(h) = 1,              (1)

where x_1 and x_b are weights. For a single level that is not frozen and N → ∞, (1) reads
h(1 - h) = J/(μ_b - μ_1), which is a free magnon. If a is frozen too, it gives the mirror image
x → -x of (1): an impurity among the V*-sites.

A high level puts h closer to 0 than any approximant holds. So for N → ∞ the factor E(h) of (1) is
the exact e^(β/h). Its logarithm β/h takes every value, and so (1) has a solution for each multiple
of 2πi that is added to ln x_b. These are the impurity's *branches*. At finite N there are m.
"""

from dataclasses import dataclass

import numpy as np

from bethe._arrays import Complex, Real
from bethe.roots.excited._pade import pade_sites

Roots = tuple[Complex, ...]
"""The unknowns of each colour 0 … n. Those of 0 and n are an impurity each, or empty."""


def equal_sites(coupling: float, m: int) -> Complex:
    """The u_j of the Trotter number N = 2m; there are none for m = 0."""
    return np.full(m, -0.5 * coupling / max(m, 1), complex)


def limit_sites(coupling: float, m: int) -> Complex:
    """The u_j of the approximant of degree m to N → ∞."""
    return coupling * pade_sites(m)


def impurities_among(roots: Roots) -> Complex:
    return np.append(roots[0], roots[-1])


@dataclass(frozen=True, eq=False)
class Parameters:
    """All that the Bethe equations depend on. On the way to a physical QTM, any may be complex."""

    sites: Complex
    """The places of the V-sites."""
    dual_sites: Complex
    """The places of the V*-sites."""
    log_weights: Complex | Real
    """ln x_a of the n levels that are not frozen."""
    impurity_log_weights: tuple[complex, ...] = ()
    """ln x_b of none, one or two frozen levels. The first gives a V-site, the second a V*-site."""
    limit_coupling: float = 0.0
    """β if the sites stand for N → ∞, and otherwise 0."""

    @staticmethod
    def physical(
        coupling: float,
        log_weights: Real,
        impurity_log_weights: tuple[complex, ...],
        m: int,
        is_limit: bool,
    ) -> "Parameters":
        """With m pairs of sites, which stand for N → ∞ or else for N = 2m."""
        if is_limit:
            sites = limit_sites(coupling, m)
            return Parameters(sites, -sites, log_weights, impurity_log_weights, coupling)
        sites = equal_sites(coupling, m)
        return Parameters(sites, -sites, log_weights, impurity_log_weights)

    @property
    def m(self) -> int:
        """The number of V-sites."""
        return self.sites.size

    @property
    def is_limit(self) -> bool:
        return self.limit_coupling != 0.0

    def baxter_zeros(self, roots: Roots) -> list[Complex]:
        """The zeros of q_0 … q_n, with the impurities among those of q_0 and q_n."""
        impurity, *inner, dual_impurity = roots
        return [np.append(self.sites, impurity), *inner, np.append(dual_impurity, self.dual_sites)]

    def drives(self) -> Complex:
        """The logarithm of the ratio of weights in the equations of each colour 0 … n, and β."""
        logs = self.log_weights
        # A colour without an impurity has no equation, so its drive may be anything.
        impurity, dual_impurity = (*self.impurity_log_weights, 0.0, 0.0)[:2]
        by_colour = [impurity - logs[0], *-np.diff(logs), logs[-1] - dual_impurity]
        return np.array([*by_colour, self.limit_coupling], complex)
