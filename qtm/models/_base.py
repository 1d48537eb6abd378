"""The spin Hamiltonians, each as J ΣP + Σ(on-site level) + constant, and the paper's compounds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple

from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.units import BOHR_MAGNETON

_MAX_LEVELS = 64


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
class Model:
    """What all models share. Couplings are in kelvin, `mu_b` in K/T."""

    j: float
    _kind: ClassVar[str]
    _partners: ClassVar[tuple[tuple[int, int], ...]] = ()
    """The pairs of levels that the field mixes."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is None and field.default is None:
                continue
            check = validation.numbers if field.name in ("levels", "moments") else validation.number
            object.__setattr__(self, field.name, check(field.name, value))
        validation.positive("mu_b", self._mu_b)

    def chemical_potentials(self, field: float = 0.0) -> tuple[float, ...]:
        """The paper's μ_a in the paper's order, in kelvin, at a field in tesla."""
        return tuple(level.potential for level in self._at(validation.number("field", field)))

    def _at(self, field: float) -> list[Level]:
        return self._on_site(self._mu_b * field)

    @property
    def _mu_b(self) -> float:
        return float(vars(self)["mu_b"])

    @property
    def _constant(self) -> float:
        """The spin Hamiltonian less J ΣP + Σμ, per rung."""
        return 0.0

    def _on_site(self, h: float) -> list[Level]:
        raise NotImplementedError


@dataclass(frozen=True)
class Chain(Model):
    """The su(n) chain J ΣP + Σ(level - μ_B H moment), with n = len(levels)."""

    levels: Sequence[float]
    moments: Sequence[float] | None = None
    mu_b: float = BOHR_MAGNETON
    _kind = "chain"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 2 <= len(self.levels) <= _MAX_LEVELS:
            raise InputError(
                f"a chain needs from 2 to {_MAX_LEVELS} levels, not {len(self.levels)}"
            )
        if self.moments is not None and len(self.moments) != len(self.levels):
            raise InputError(f"there are {len(self.levels)} levels but {len(self.moments)} moments")

    def _on_site(self, h: float) -> list[Level]:
        moments = self.moments or [0.0] * len(self.levels)
        return [Level(level - h * m, m) for level, m in zip(self.levels, moments, strict=True)]


@dataclass(frozen=True)
class Ladder(Model):
    """The integrable spin-½ ladder, eq:Ham2. Give `g` (2 if left out), or both `gs` and `gt`."""

    j_rung: float
    g: float | None = None
    gs: float | None = None
    gt: float | None = None
    mu_b: float = BOHR_MAGNETON
    _kind = "ladder"
    _partners = ((0, 2),)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.gs is None) != (self.gt is None) or (self.g is not None and self.gs is not None):
            raise InputError("a ladder takes either g, or both gs and gt")
        if self.g is None and self.gs is None:
            object.__setattr__(self, "g", 2.0)

    @property
    def _constant(self) -> float:
        return 0.25 * (self.j_rung - self.j)  # H_leg = P - ¼

    def _on_site(self, h: float) -> list[Level]:
        gs, gt = (self.g or 0.0,) * 2 if self.gs is None else (self.gs, self.gt or 0.0)
        states = ((0.0, -1), (1.0, 1), (0.0, 1), (-1.0, 1))
        return [_rung_level(0.5, *state, self.j_rung, gs, gt, h) for state in states]


@dataclass(frozen=True)
class MixedLadder(Model):
    """The spin-(½, 1) ladder, eq:Ham3; `gs` belongs to the spin 1."""

    j_rung: float
    gs: float = 2.0
    gt: float = 2.0
    mu_b: float = BOHR_MAGNETON
    _kind = "mixed-ladder"
    _partners = ((0, 3), (1, 4))

    @property
    def _constant(self) -> float:
        return 0.5 * self.j_rung

    def _on_site(self, h: float) -> list[Level]:
        states = ((0.5, -1), (-0.5, -1), (1.5, 1), (0.5, 1), (-0.5, 1), (-1.5, 1))  # eq:mixchem
        return [_rung_level(1.0, *state, self.j_rung, self.gs, self.gt, h) for state in states]


@dataclass(frozen=True)
class SpinOrbital(Model):
    """J ΣP + Σ(jz SᶻTᶻ + delta Tᶻ - μ_B H (gs Sᶻ + gt Tᶻ)): eq:SP-Ham1-1 and eq:SP-Ham1-2 in
    one.
    """

    jz: float = 0.0
    delta: float = 0.0
    gs: float = 2.0
    gt: float = 1.0
    mu_b: float = BOHR_MAGNETON
    _kind = "spin-orbital"

    @property
    def _constant(self) -> float:
        return 0.25 * self.jz + 0.5 * self.delta

    def _on_site(self, h: float) -> list[Level]:
        levels = []
        for s, t in ((0.5, 0.5), (0.5, -0.5), (-0.5, 0.5), (-0.5, -0.5)):
            moment = self.gs * s + self.gt * t
            potential = self.jz * (s * t - 0.25) + self.delta * (t - 0.5) - h * moment
            levels.append(Level(potential, moment, 0.0, s * t, self.gs * s, self.gt * t))
        return levels


def _rung_level(
    spin: float, total: float, branch: int, j_rung: float, gs: float, gt: float, h: float
) -> Level:
    """An eigenstate of J⊥ S·T - h (gs Sᶻ + gt Tᶻ) for T = ½, measured from the upper multiplet.

    Sᶻ + Tᶻ = `total` leaves a 2 × 2 block, mean + branch·hypot(diagonal, mixing); `branch` is +1
    for the state that belongs to total spin S + ½ at h = 0.
    """
    overlap = math.sqrt((spin + 0.5) ** 2 - total**2)
    diagonal, mixing = 0.5 * (j_rung * total + h * (gs - gt)), 0.5 * j_rung * overlap
    if not overlap:  # a stretched state has no partner
        cosine, sine, bend = math.copysign(1.0, total), 0.0, 0.0
        split = cosine * diagonal
    elif abs(mixing) < 1e-250:  # uncoupled legs: the two states cross
        cosine, sine, bend, split = 1.0, 0.0, 0.0, diagonal
    else:
        # Exact at h = 0, so that degenerate levels are equal to the last bit.
        size = math.hypot(diagonal, mixing) if h * (gs - gt) else 0.5 * (spin + 0.5) * j_rung
        split = math.copysign(size, j_rung)
        cosine, sine = diagonal / split, mixing / split
        bend = (0.5 * (gs - gt) * sine) ** 2 / split
    t = 0.5 * branch * cosine
    return Level(
        potential=(branch * split - 0.5 * (spin + 0.5) * j_rung) - h * gs * total,
        moment=gs * (total - t) + gt * t,
        polarisability=-branch * bend,
        rung_correlation=-0.25 + 0.5 * branch * (total * cosine + overlap * sine),
        moment_s=gs * (total - t),
        moment_t=gt * t,
        transition_moment=abs(0.5 * (gs - gt) * sine),
    )


KINDS: dict[str, type[Model]] = {
    kind._kind: kind for kind in (Chain, Ladder, MixedLadder, SpinOrbital)
}
PARAMETERS = tuple(dict.fromkeys(field.name for kind in KINDS.values() for field in fields(kind)))

COMPOUNDS: dict[str, Model] = {
    "b5i2at": Ladder(j=0.2875, j_rung=13.3, g=2.1),
    "cuhpcl": Ladder(j=1.0, j_rung=14.5, g=2.1),
    "bpcb": Ladder(j=1.2, j_rung=15.4, g=2.13),
    "bip-bno": Ladder(j=7.0, j_rung=83.0, g=2.0),
    "cucon": Ladder(j=10.0, j_rung=520.0, g=2.14),
    "pnnbno": MixedLadder(j=0.4, j_rung=220.0, gs=2.03, gt=2.03),
}


def compound(name: str, *, mu_b: float = BOHR_MAGNETON) -> Model:
    """The paper's model of b5i2at, cuhpcl, bpcb, bip-bno, cucon or pnnbno (any letter case)."""
    key = validation.choice("compound", str(name).lower(), COMPOUNDS)
    changes: dict[str, Any] = {"mu_b": mu_b}
    return replace(COMPOUNDS[key], **changes)


def build_model(kind: str | None, name: str | None, values: Mapping[str, Any]) -> Model:
    """A model from the command line or a sweep file; values beside a compound replace its own."""
    if (kind is None) == (name is None):
        raise InputError(
            "give either a model (chain, ladder, mixed-ladder, spin-orbital) or a compound"
        )
    settings: dict[str, Any] = {}
    if name is not None:
        base = compound(name)
        kind, settings = base._kind, dict(vars(base))
        if "g" in settings and values.keys() & {"gs", "gt"}:
            settings.update(gs=settings["g"], gt=settings["g"], g=None)
    model = KINDS[validation.choice("model", kind, KINDS)]
    own = [field.name for field in fields(model)]
    for key in values:
        if key not in own:
            raise InputError(
                f"{key} does not belong to the model {kind}, which takes {', '.join(own)}"
            )
    settings.update(values)
    for field in fields(model):
        if field.default is MISSING and field.name not in settings:
            raise InputError(f"the model {kind} needs a value for {field.name}")
    return model(**settings)


def require_model(model: Any) -> Model:
    if not isinstance(model, Chain | Ladder | MixedLadder | SpinOrbital):
        raise InputError(
            f"expected a model such as qtm.Ladder(...) or qtm.compound('bpcb'), not {model!r}"
        )
    return model


def describe(model: Model) -> dict[str, Any]:
    return {
        "kind": model._kind,
        **{key: value for key, value in vars(model).items() if value is not None},
    }
