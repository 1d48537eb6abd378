"""The command line's grammar. It imports nothing heavy, so that `--help` is instant."""

import argparse
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NoReturn

from qtm import __version__
from qtm._support.errors import InputError
from qtm.models._compounds import COMPOUNDS
from qtm.models._registry import KINDS, parameters
from qtm.thermo.routes._registry import OPTIONS, ROUTES, taking

_NEGATIVE = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)
_SPELLED_OUT = {
    "qtm.thermodynamics": "qtm thermo",
    "qtm.correlation": "qtm correlation",
    "qtm.ground_state": "qtm ground",
    "at": "--at AXIS=VALUE",
}
_RANGE = "a number, a list 1,2,5, or a range start:stop:count[:log]"


class _OneValue(argparse.Action):
    """argparse itself would keep the last of two values, and drop the first without a word."""

    _given = False

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        earlier = getattr(options, self.dest)
        if self._given and repr(earlier) != repr(value):
            raise InputError(f"{flag} is given twice, as {earlier} and as {value}; keep one")
        self._given = True
        setattr(options, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any):
        super().__init__(allow_abbrev=False, **settings)
        self.register("action", None, _OneValue)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _list_of(kind: type) -> Any:
    def convert(text: str) -> list[Any]:
        return [kind(part.strip()) for part in text.split(",")]

    convert.__name__ = "list of numbers" if kind is float else "list of integers"
    return convert


def _model_options(parser: argparse.ArgumentParser, per_file: Sequence[str] = ()) -> None:
    group = parser.add_argument_group("model (energies in kelvin)")
    group.add_argument("--model", metavar="KIND", help=", ".join(KINDS))
    group.add_argument("--compound", metavar="NAME", help=", ".join(COMPOUNDS))
    for name, parameter in parameters().items():
        kind, shown = (_list_of(float), "A,B,…") if parameter.is_list else (float, "X")
        own = _per_file(kind, shown) if name in per_file else {"type": kind, "metavar": shown}
        group.add_argument(_flag(name), **own, help=_meanings(name))


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _meanings(name: str) -> str:
    """Of one parameter, in each model that has it."""
    kinds: dict[str, list[str]] = {}
    for kind, model in KINDS.items():
        if parameter := model._parameters().get(name):
            default = getattr(model, name, None) if parameter.unit != "K/T" else None
            text = parameter.meaning + ("" if default is None else f" ({default:g})")
            kinds.setdefault(text, []).append(kind)
    return "; ".join(
        text if len(own) == len(KINDS) else f"{', '.join(own)}: {text}"
        for text, own in kinds.items()
    )


def _one_field(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-H", "--field", type=float, default=0.0, metavar="T", help="field in tesla (0)"
    )


def _curve_options(parser: argparse.ArgumentParser) -> None:
    _model_options(parser)
    parser.add_argument(
        "-T", "--temperature", required=True, metavar="K", help=f"in kelvin: {_RANGE}"
    )
    parser.add_argument("-H", "--field", default="0", metavar="T", help="in tesla, likewise (0)")


def _point_options(parser: argparse.ArgumentParser) -> None:
    _model_options(parser)
    parser.add_argument(
        "-T", "--temperature", type=float, required=True, metavar="K", help="temperature in K"
    )
    _one_field(parser)
    parser.add_argument(
        "-N", "--trotter", type=int, required=True, metavar="N", help="Trotter number, even"
    )


def _finite_commands(command: Any) -> None:
    eigen = command(
        "eigen", "_finite:eigen", "the largest eigenvalues of the quantum transfer matrix"
    )
    _point_options(eigen)
    eigen.add_argument("--method", default="lattice", help="lattice (default), bethe, mps or nlie")
    eigen.add_argument(
        "--correlation-length", action="store_true", help="also ξ and its wave number"
    )
    eigen.add_argument("--extrapolate", action="store_true", help="with it, also ξ for N → ∞")
    eigen.add_argument(
        "--count", type=int, metavar="K", help="also the K largest eigenvalues of a sector"
    )
    eigen.add_argument(
        "--sector", type=_list_of(int), metavar="W,…", help="a weight such as 1,-1,0,0"
    )
    eigen.add_argument(
        "--max-memory", metavar="SIZE", help="such as 16GB (what the machine allows)"
    )
    eigen.add_argument("--tol", type=float, help="mps: the error to reach in ln Λ (1e-5)")
    eigen.add_argument("--max-bond", type=int, help="mps: the largest bond dimension (128)")

    _point_options(
        command("roots", "_finite:roots", "the Bethe roots of the largest eigenvalue", plot=True)
    )

    zeros = command(
        "zeros", "_finite:zeros", "the zeros of the T-functions, and the strip", plot=True
    )
    _point_options(zeros)
    zeros.add_argument(
        "--half-width", type=float, default=0.5, metavar="W", help="of the strip (0.5)"
    )
    zeros.add_argument(
        "--certify", action="store_true", help="prove the verdict in ball arithmetic"
    )
    zeros.add_argument("--extrapolate", action="store_true", help="also the margins for N → ∞")


def _thermodynamic_commands(command: Any) -> None:
    thermo = command("thermo", "_thermo:thermo", "the observables f, E, S, C, M and χ", plot=True)
    _curve_options(thermo)
    thermo.add_argument("--method", help=f"{', '.join(ROUTES)} (the first that solves the model)")
    for name, option in OPTIONS.items():
        kind: Any = {"action": "store_true"} if option.kind is bool else {"type": option.kind}
        thermo.add_argument(
            _flag(name), **kind, help=f"{', '.join(taking(name))}: {option.meaning}"
        )
    thermo.add_argument(
        "--units", choices=("natural", "lab"), default="natural", help="lab: per mole, in J and emu"
    )
    thermo.add_argument(
        "--rungs-per-formula", type=float, metavar="X", help="lab: rungs in a formula unit (1)"
    )

    correlation = command(
        "correlation",
        "_correlation:correlation",
        "the correlation length and its wave number",
        plot=True,
    )
    _curve_options(correlation)
    correlation.add_argument(
        "--sector",
        type=_list_of(int),
        metavar="W,…",
        help="only this one, such as 1,-1,0,0 or 0,0,0,0",
    )

    hte = command("hte", "_series:hte", "exact coefficients of the high-temperature expansion")
    hte.add_argument("--weights", metavar="X,…", help="e^(-μ/T) of each level, such as 3,2,1,1/2")
    hte.add_argument("--symbolic", action="store_true", help="in the characters Q1, Q2, …")
    hte.add_argument("--n", type=int, help="symbolic: keep only the Q of su(n)")
    hte.add_argument("--order", type=int, help="the number of coefficients (9)")
    hte.add_argument("--latex", action="store_true", help="print LaTeX")
    hte.add_argument(
        "--check", type=Path, metavar="FILE", help="compare a file's coefficients with ours"
    )
    hte.add_argument(
        "--rtol", type=float, metavar="R", help="check: the relative tolerance of each number (0)"
    )

    reproduce = command(
        "reproduce", "_reproduce:reproduce", "the paper's figures, and checks on them"
    )
    topics = (
        "core (default), compounds, series, ground, rings, cold, correlation, heisenberg, "
        "plateaux, phases, strip, or all"
    )
    reproduce.add_argument("topics", nargs="*", metavar="TOPIC", help=topics)
    reproduce.add_argument(
        "--out", type=Path, default=Path("results"), metavar="DIR", help="(results)"
    )


def _ground_commands(command: Any) -> None:
    _model_options(
        command("critical-fields", "_thermo:critical_fields", "the transitions at T = 0")
    )
    ground = command("ground", "_ground:ground", "the Fermi seas at T = 0, and the gap", plot=True)
    ring = command("ring", "_ground:ring", "the lowest state of a finite ring", plot=True)
    for parser in (ground, ring):
        _model_options(parser)
        _one_field(parser)
    ground.add_argument("--rapidities", metavar="V", help=f"of the functions: {_RANGE}")
    ring.add_argument(
        "-L", "--length", type=int, required=True, metavar="L", help="rungs, up to 2000"
    )
    ring.add_argument(
        "--filling",
        type=_list_of(int),
        metavar="N,…",
        help="rungs in each level (the ground state's)",
    )


def _batch_commands(command: Any) -> None:
    run = command("run", "_batch:run", "run or resume a sweep")
    run.add_argument("sweep", type=Path, metavar="SWEEP.toml")
    run.add_argument("--out", type=Path, metavar="DIR", help="the store; needed unless --dry-run")
    run.add_argument("--engine", choices=("local", "mpi"), default="local")
    run.add_argument("--workers", type=int, help="local processes (the CPUs that the job may use)")
    run.add_argument(
        "--shard", metavar="I/N", help="do share I of N, counted from 0 (N stands for 0)"
    )
    run.add_argument("--retry-failed", action="store_true", help="try the failed points again")
    run.add_argument(
        "--reuse", type=Path, metavar="DIR", help="copy the finished points of another grid's store"
    )
    run.add_argument(
        "--dry-run",
        action="store_true",
        help="count the points and those out of range, and estimate the cost",
    )

    status = command("status", "_batch:status", "how far a sweep has come")
    export = command("export", "_batch:export", "a sweep as CSV, or as one HDF5 file", json=False)
    export.add_argument(
        "--out", type=Path, metavar="FILE", help=".csv or .h5 (CSV on standard output)"
    )
    plot = command("plot", "_batch:plot", "curves or a map of a sweep", json=False)
    plot.add_argument(
        "--plot",
        "--out",
        type=Path,
        metavar="FILE",
        help="(plot.png in DIR; for an export NAME.h5, NAME.png)",
    )
    plot.add_argument(
        "--quantity", type=lambda text: text.split(","), metavar="NAME,…", help="columns to draw"
    )
    plot.add_argument("--x", metavar="AXIS", help="the horizontal axis (the longest)")
    plot.add_argument("--at", action="append", default=[], metavar="AXIS=VALUE", help="fix an axis")
    plot.add_argument("--kind", choices=("curves", "map"), help="(curves for up to 8 of them)")
    for parser in (status, export, plot):
        parser.add_argument("folder", type=Path, metavar="DIR", help="a store, or its .h5 export")


def _measurement_commands(command: Any) -> None:
    read = command("read", "_read:read", "show what is understood of a measurement file", plot=True)
    read.add_argument("file", type=Path, metavar="FILE")

    fit = command("fit", "_fit:fit", "fit a model to measurements", plot=True)
    fit.add_argument("files", type=Path, nargs="+", metavar="FILE")
    _model_options(fit, per_file=["g"])
    fit.add_argument(
        "--free", required=True, metavar="NAME,…", help="the parameters to fit, such as j,j_rung,g"
    )
    for flag, text in (
        ("--impurity", "free spins ½ (g = 2) per rung (0)"),
        ("--chi0", "a constant susceptibility in emu per mole of rungs (0)"),
        ("--lattice-heat", "B of B·T³, in J/K⁴ per mole of rungs (0)"),
        ("--zj", "a mean field between ladders in K; positive is antiferromagnetic (0)"),
    ):
        fit.add_argument(flag, type=float, metavar="X", help=text)
    fit.add_argument(
        "--weighting", help="auto (default), stated, estimated, absolute, relative or chi-t"
    )
    fit.add_argument(
        "--csv", type=Path, metavar="FILE", help="write the data and the fitted curves"
    )
    fit.add_argument("--chi-t", action="store_true", help="draw and write χT instead of χ or M(T)")
    own = fit.add_argument_group("for each file", "Once, or once a file; so is --g.")
    own.add_argument(
        "--direction", **_per_file(str, "NAME"), help="files of one direction share a g, g_NAME"
    )
    own.add_argument("--t-min", **_per_file(float, "K"), help="leave out colder points")
    own.add_argument("--t-max", **_per_file(float, "K"), help="leave out warmer points")
    for parser, often in (
        (read, None),
        (fit, "Each once, or once a file; '' leaves it unset for a file."),
    ):
        group = parser.add_argument_group("what a file leaves open", often)
        for flags, kind, shown, text in (
            (["--columns"], str, "NAMES", "in order, as 'T (K),_,C/R', or picked, as '1,4=C/R'"),
            (["--sheet"], str, "NAME", "of a workbook (all)"),
            (["-T", "--temperature"], float, "K", "where a file has no temperature"),
            (["-H", "--field"], float, "T", "where a file has no field, in tesla"),
            (["--mass"], float, "MG", "the sample's mass in mg"),
            (["--molar-mass"], float, "X", "in g per mole of formula units"),
            (["--rungs-per-formula"], float, "X", "(1)"),
            (["--ions-per-rung"], float, "X", "for units such as emu/mol Cu (2; 1 for a chain)"),
        ):
            group.add_argument(*flags, **_per_file(kind, shown), help=text)


def _per_file(kind: type, shown: str) -> dict[str, Any]:
    def convert(text: str) -> Any:
        return kind(text) if text else None

    convert.__name__ = kind.__name__
    return {"action": "append", "type": convert, "metavar": shown}


def build() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="qtm", description="Exact thermodynamics of integrable su(n) chains and spin ladders."
    )
    parser.add_argument("--version", action="version", version=f"ladder-qtm {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        name: str, handler: str, text: str, *, plot: bool = False, json: bool = True
    ) -> Any:
        own = commands.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")
        own.set_defaults(handler=handler)
        if json:
            own.add_argument("--json", action="store_true", help="print one JSON document")
        if plot:
            own.add_argument(
                "--plot", type=Path, metavar="FILE", help="draw the result (.png, .pdf or .svg)"
            )
        return own

    for add in (
        _finite_commands,
        _thermodynamic_commands,
        _ground_commands,
        _batch_commands,
        _measurement_commands,
    ):
        add(command)
    return parser


def in_flags(message: str) -> str:
    """The library's messages name Python's arguments, as `tol` or `method="bethe"`."""

    def flag(match: re.Match[str]) -> str:
        name, value = match[1], match[2]
        if name in _SPELLED_OUT:
            return _SPELLED_OUT[name]
        own = {"temperature": "-T", "field": "-H"}.get(name, _flag(name))
        return match[0] if own not in flags else f"{own} {value}" if value else own

    flags = set(_flags(build())) if "`" in message else set()
    return re.sub(r'(?<!\S)`([\w.]+)(?:="?([\w.+-]+)"?)?`(?=[,;]?(?: |$))', flag, message)


def _flags(parser: argparse.ArgumentParser) -> Iterator[str]:
    for action in parser._actions:
        yield from action.option_strings
        for command in action.choices.values() if isinstance(action.choices, dict) else ():
            yield from _flags(command)


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    # argparse takes "-2,0,0,0" or "-1e-3" for an option, so such a value is joined to its flag.
    joined: list[str] = []
    for argument in arguments:
        if joined and _NEGATIVE.match(argument) and re.fullmatch(r"--?[A-Za-z][\w-]*", joined[-1]):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return build().parse_args(joined)
