"""What a task stores is what its public function returns."""

import csv
import io

import numpy as np
import pytest

import qtm


@pytest.mark.parametrize(
    ("task", "options"),
    [("eigen", "correlation_length = true"), ("roots", ""), ("zeros", "certify = true")],
)
def test_finite_tasks_with_n_as_an_axis(cli, fill, tmp_path, task, options):
    fill(
        tmp_path,
        f'task = "{task}"\n[model]\nkind = "chain"\nj = 1\nlevels = [0, 1]\n[grid]\ntrotter = [4, '
        f"6]\ntemperature = 2\n[options]\n{options}",
    )
    result, point = qtm.load(tmp_path), (qtm.Chain(1, [0, 1]), 2.0, 4)
    if task == "eigen":
        assert result.correlation_length[0, 0] == pytest.approx(
            qtm.correlation_length(*point).correlation_length, abs=1e-12, rel=0
        )
    elif task == "roots":
        np.testing.assert_array_equal(
            result.roots[0, 0, 0], [*qtm.bethe_roots(*point).roots[0], complex(np.nan, np.nan)]
        )
    else:
        assert result.certified.all()
        np.testing.assert_array_equal(result.margin[0, 0], qtm.zeros(*point).margin)
    assert "nan" not in cli("export", tmp_path).out


@pytest.mark.parametrize(
    ("task", "grid", "options", "call", "names"),
    [
        (
            "correlation",
            "temperature = [1, 2]",
            "sector = [0, 0, 0]",
            lambda model: qtm.correlation(model, 2, 0.5, sector=[0, 0, 0]),
            "correlation_length wave_number sector established",
        ),
        (
            "eigen",
            "temperature = 2\ntrotter = [4, 30]",
            'method = "bethe"\ncorrelation_length = true',
            lambda model: qtm.correlation_length(model, 2, 30, 0.5, method="bethe"),
            "correlation_length wave_number",
        ),
        (
            "ground",
            "j = [-1, 1]",
            "rapidities = [0, 0.5]",
            lambda model: qtm.ground_state(model, 0.5, rapidities=[0, 0.5]),
            "order gap fermi_boundaries velocities dressed_charge dressed_energies root_densities",
        ),
        (
            "ring",
            "length = [4, 9]",
            "",
            lambda model: qtm.ring(model, 9, 0.5),
            "energy filling momentum",
        ),
    ],
)
def test_the_tasks_of_lengths_and_of_the_ground_state(
    cli, fill, tmp_path, task, grid, options, call, names
):
    model = 'kind = "chain"\nlevels = [0, 1, 0]\ng = 2\n'
    if task != "ground":  # there j is an axis
        model += "j = 1\n"
    fill(
        tmp_path,
        f'task = "{task}"\n[model]\n{model}[grid]\nfield = [0, 0.5]\n{grid}\n[options]\n{options}',
    )
    result, expected = qtm.load(tmp_path), call(qtm.Chain(1, [0, 1, 0], g=2))
    for name in names.split():
        np.testing.assert_array_equal(
            result[name][(-1,) * result.done.ndim], getattr(expected, name)
        )
    rows = list(csv.DictReader(io.StringIO(cli("export", tmp_path).out)))
    assert [row["status"] for row in rows] == ["done"] * 4
    assert cli("plot", tmp_path).status == 0
