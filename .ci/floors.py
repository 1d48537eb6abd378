"""Print pip constraints that pin each dependency to its lower bound."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["mpi"]:
    name, floor = requirement.split(">=")
    print(f"{name}=={floor}")
print("pyparsing<3.3")  # a later one warns of calls that the oldest Matplotlib makes
