"""What every model has, and what those have that are J ΣP + Σ(on-site level) + constant."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

from qtm._support import validation
from qtm._support.errors import InputError


class Parameter(NamedTuple):
    """What the command line, sweeps and fits need to know of one field of a model."""

    unit: str
    meaning: str
    is_list: bool = False


def about(unit: str, meaning: str, *, is_list: bool = False) -> dict[str, Parameter]:
    """The metadata of a model's field."""
    return {"parameter": Parameter(unit, meaning, is_list)}


MU_B = about("K/T", "μ_B/k_B (CODATA; the paper uses 0.672)")


@dataclass(frozen=True)
class Model:
    """The base class of all models, for annotations and ``isinstance``.

    Build a `Chain`, `Ladder`, `MixedLadder`, `SpinOrbital` or `HeisenbergLadder`, or call
    `compound`. Models are immutable; ``dataclasses.replace`` makes a changed copy.

    Attributes
    ----------
    j : float
        The coupling between neighbouring rungs, in K.

    Examples
    --------
    >>> isinstance(qtm.compound("bpcb"), qtm.Model)
    True
    """

    j: float
    _kind: ClassVar[str]
    _has_legs: ClassVar[bool] = True
    """Whether a rung has two spins, with a correlation and a moment each."""
    _between_rungs: ClassVar[tuple[str, ...]] = ("j",)
    """The parameters that a route's range limits."""
    _hamiltonian: ClassVar[str] = ""
    """As the class's docstring has it."""

    def __post_init__(self) -> None:
        defaults = {field.name: field.default for field in fields(self)}
        for name, parameter in self._parameters().items():
            value = getattr(self, name)
            if not (value is None and defaults[name] is None):
                check = validation.numbers if parameter.is_list else validation.number
                object.__setattr__(self, name, check(name, value, parameter.unit))
        validation.positive("mu_b", self._mu_b)

    def chemical_potentials(self, field: float = 0.0) -> tuple[float, ...]:
        """The on-site levels, which are the paper's μ_a in the paper's order.

        Parameters
        ----------
        field : float, default 0
            In T.

        Returns
        -------
        tuple of float
            In K, without the Hamiltonian's constant.

        Raises
        ------
        InputError
            If the field is not a finite number.

        Examples
        --------
        >>> qtm.Ladder(j=1, j_rung=6, g=2, mu_b=1).chemical_potentials(field=1)
        (-6.0, -2.0, 0.0, 2.0)
        """
        levels = require_levels(self)._at(validation.number("field", field, "T"))
        return tuple(level.potential for level in levels)

    @classmethod
    def _parameters(cls) -> dict[str, Parameter]:
        coupling = Parameter("K", "the coupling J∥ between rungs")
        return {field.name: field.metadata.get("parameter", coupling) for field in fields(cls)}

    @property
    def _coupling(self) -> float:
        """The J of a route's range of J/T."""
        return self.j

    @property
    def _mu_b(self) -> float:
        return float(vars(self)["mu_b"])

    @property
    def _like_ions(self) -> int | None:
        """The magnetic ions of a rung, if they are all of one kind."""
        return None

    @property
    def _heisenberg_ratio(self) -> float | None:
        """J/j, if the model is the Heisenberg chain J Σ S·S'."""
        return None

    @property
    def _coupling_note(self) -> str:
        """What a reader of a fit must know about j."""
        return ""

    @property
    def _g_factor(self) -> float:
        """The moment in μ_B of one unit of a rung's Sᶻ; the mean, where the legs differ."""
        own = [x for name in ("g", "gs", "gt") if (x := getattr(self, name, None)) is not None]
        return sum(own) / len(own) if own else 2.0

    @property
    def _level_count(self) -> int:
        """How many populations a result has."""
        return 0


class Level(NamedTuple):
    """One on-site state; h = μ_B H."""

    potential: float
    moment: float
    """-d(potential)/dh."""
    polarisability: float = 0.0
    """d(moment)/dh."""
    rung_correlation: float = 0.0
    moment_s: float = 0.0
    moment_t: float = 0.0
    transition_moment: float = 0.0
    """The size of the moment's matrix element with the level's partner."""


@dataclass(frozen=True)
class LevelModel(Model):
    """J ΣP + Σ(on-site level) + constant, which is what the Bethe ansatz solves."""

    _partners: ClassVar[tuple[tuple[int, int], ...]] = ()
    """The pairs of levels that the field mixes."""

    def _at(self, field: float) -> list[Level]:
        return self._on_site(self._mu_b * field)

    @property
    def _level_count(self) -> int:
        return _count_levels(self)

    @property
    def _constant(self) -> float:
        """The spin Hamiltonian less J ΣP + Σμ, per rung."""
        return 0.0

    def _on_site(self, h: float) -> list[Level]:
        raise NotImplementedError

    def _exact_levels(
        self, h: Any, exact: Callable[[float], Any], root: Callable[[Any], Any]
    ) -> list[Any]:
        """The levels in any order, from `exact` rationals and their square `root`.

        These are the paper's own formulas, written apart from `_on_site`. A certificate fails
        unless the two agree.
        """
        raise InputError(f"the model {self._kind} has no exact levels, and so no certificate")


@lru_cache(maxsize=16)
def _count_levels(model: LevelModel) -> int:
    return len(model._at(0.0))


def require_model(model: Any) -> Model:
    if not isinstance(model, Model) or not hasattr(model, "_kind"):
        raise InputError(
            f"expected a model such as qtm.Ladder(...) or qtm.compound('bpcb'), not {model!r}"
        )
    return model


def require_levels(model: Any) -> LevelModel:
    if not isinstance(require_model(model), LevelModel):
        raise InputError(
            f"this needs an integrable model, and {model._kind} is not one: it has no Bethe ansatz"
        )
    assert isinstance(model, LevelModel)
    return model


def describe(model: Model) -> dict[str, Any]:
    return {
        "kind": model._kind,
        **{key: value for key, value in vars(model).items() if value is not None},
    }
