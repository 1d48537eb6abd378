"""Every public name has a numpydoc docstring that is complete, and whose example runs."""

import dataclasses
import doctest
import inspect
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import qtm

ROOT = Path(__file__).parents[1]
PUBLIC = {name: getattr(qtm, name) for name in qtm.__all__}
METHODS = {
    f"{name}.{own}": member
    for name, kind in PUBLIC.items()
    if inspect.isclass(kind)
    for own, member in inspect.getmembers(kind, inspect.isfunction)
    if member.__module__.startswith("qtm") and not own.startswith("_")
}
EVERYTHING = {**PUBLIC, **METHODS}


def section(thing, title):
    match = re.search(rf"^{title}\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", inspect.getdoc(thing), re.M | re.S)
    return match[1] if match else ""


def entries(text):
    return [
        name for line in re.findall(r"^(\w[\w, ]*) : ", text, re.M) for name in line.split(", ")
    ]


@pytest.fixture(scope="module")
def surroundings(tmp_path_factory):
    """The examples' folder, with the files and the names that they take for granted."""
    folder = tmp_path_factory.mktemp("docstrings")
    shutil.copytree(ROOT / "examples", folder / "examples")
    grid = {"temperature": [1, 2, 4], "field": [0, 5]}
    model = qtm.compound("bpcb")
    qtm.run_sweep({"task": "thermo", "model": model, "grid": grid}, folder / "sweep", workers=1)
    chi = qtm.read_measurement(folder / "examples" / "synthetic-chi.csv")
    return folder, {"qtm": qtm, "np": np, "fit": qtm.fit_model(chi, model, ["g"], t_min=20)}


@pytest.mark.parametrize("name", EVERYTHING)
def test_the_example_runs(name, surroundings, monkeypatch, pyplot):
    folder, names = surroundings
    monkeypatch.chdir(folder)
    text = section(EVERYTHING[name], "Examples")
    example = doctest.DocTestParser().get_doctest(text, dict(names), name, None, None)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(example)
    assert failed == 0 < attempted


@pytest.mark.parametrize("name", [name for name, x in EVERYTHING.items() if inspect.isfunction(x)])
def test_a_function_describes_its_parameters_and_its_result(name):
    function = EVERYTHING[name]
    signature = inspect.signature(function)
    assert entries(section(function, "Parameters")) == [
        x for x in signature.parameters if x != "self"
    ]
    assert max(len(str(x)) for x in signature.parameters.values()) < 80
    assert "numpy." not in str(signature)
    returned = section(function, "Returns")
    assert returned or signature.return_annotation == "None"
    if name in PUBLIC:
        assert section(function, "Raises")
        if dataclasses.is_dataclass(kind := PUBLIC.get(returned.splitlines()[0])):
            fields = {field.name for field in dataclasses.fields(kind)} - {"rungs_per_formula"}
            assert fields <= set(re.findall(r"``(\w+)``", returned))


@pytest.mark.parametrize(
    "name", [name for name, x in PUBLIC.items() if dataclasses.is_dataclass(x)]
)
def test_a_class_describes_its_fields(name):
    kind = PUBLIC[name]
    described = entries(section(kind, "Parameters") + section(kind, "Attributes"))
    assert {name for name in kind.__annotations__ if name[0] != "_"} <= set(described)
    if issubclass(kind, qtm.Model) and kind is not qtm.Model:
        assert "\n    H = " in inspect.getdoc(kind)
