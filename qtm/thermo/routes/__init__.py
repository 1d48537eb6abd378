"""The routes to the thermodynamics, which a user chooses with `method`.

`_registry` lists them with their ranges, options and costs. Each is a module whose `solver` returns
a function from a model, T and H to an `Estimate`:

    method     module           what it solves
    bethe      _bethe           whichever of the next two is cheaper
    roots      _roots           the Bethe equations of the QTM, for N → ∞
    tba        _tba             the string equations
    lattice    _lattice         the QTM as an operator, extrapolated to N = ∞ by `_trotter`
    hte        _series          the high-temperature series
    nlie       _nlie            the nonlinear integral equations
    mps        _cooling_runs    the Heisenberg ladder, by cooling

All but the last are for J ΣP + levels. They share `_levels`, which deals with the trivial points
and passes T = 0 on to `_ground_state`.
"""

__all__: list[str] = []
