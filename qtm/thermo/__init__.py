"""The thermodynamics of the infinite system. This package is private: use the names in `qtm`.

A call of `thermodynamics` passes through these files:

    _curves        checks the arguments, and shares the points (T, H) among threads.
    routes/        has a file for each method, which solves a point and returns an `Estimate`.
    _estimate      defines that, and names the positions in its vectors.
    _results       collects the estimates into the user's result, which `_pictures` draws.

For a model of the form J ΣP + levels, a route sees each (T, H) through a `Point`:

    _kept_levels   sorts the levels, drops the frozen ones, and takes means over the rest.
    _point         turns a solver's dimensionless numbers into observables.
    _error_model   has the targets, and the errors that are added to those of any solver.
    _van_vleck     gives the χ of two close levels that the field mixes, without cancellation.
"""

__all__: list[str] = []
