"""A dry run's count of the points that are out of range, held against the run itself."""

import pytest

CHAIN = 'kind = "chain"\nlevels = [0, 1]\ng = 2'


def written(path, task, grid, options="", model=CHAIN):
    grid, options = (lines.replace("; ", "\n") for lines in (grid, options))
    path.write_text(f'task = "{task}"\n[model]\n{model}\n[grid]\n{grid}\n[options]\n{options}')
    return path


@pytest.mark.parametrize(
    ("task", "grid", "options", "refused"),
    [
        ("thermo", "temperature = [0, 0.1, 2]; field = [0, 1]; j = [-7, 1]", 'method = "roots"', 2),
        ("thermo", "j = 1; temperature = [1, 1e-7, 2]", "", 1),
        ("thermo", "j = 1; temperature = [1, 2]", "", 0),
        ("correlation", "j = [1, -1]; temperature = [0.005, 2]", "sector = [1, -1]", 3),
        ("roots", "j = 1; temperature = [1e-5, 1]; trotter = [4, 4002]", "", 3),
        ("zeros", "j = 1; temperature = 1; trotter = [4, 1202]", "certify = true", 1),
        ("eigen", "j = 1; temperature = 1; trotter = [4, 60, 400]", "", 2),
        ("eigen", "j = 1; temperature = 1; trotter = [4, 24]", 'max_memory = "1MB"', 1),
        ("eigen", "j = 1; temperature = 1; trotter = [4, 60]", "correlation_length = true", 1),
        ("eigen", "j = 1; temperature = 1; trotter = [4, 4002]", 'method = "bethe"', 1),
        ("eigen", "j = [1, 6.1]; temperature = 1; trotter = [4, 6, 40]", 'method = "nlie"', 4),
        pytest.param(
            "eigen",
            "j = [1, 2]; temperature = 1; trotter = [4, 1026]",
            'method = "mps"',
            3,
            marks=pytest.mark.slow,
        ),
        (
            "eigen",
            "j = 1; temperature = 1; trotter = [2, 4, 202]",
            'method = "bethe"; correlation_length = true',
            2,
        ),
        ("ring", "j = 1; length = [4, 6]", "filling = [2, 2]", 1),
        ("ground", "field = [0, 1]; j = 1", "", 0),
    ],
)
def test_a_dry_run_counts_the_points_that_the_run_refuses(
    cli, fill, tmp_path, task, grid, options, refused
):
    sweep = written(tmp_path / "s.toml", task, grid, options)
    foreseen = cli("run --dry-run --json", sweep).json
    found = cli("status --json", fill(tmp_path / "out", sweep.read_text()).folder).json
    assert foreseen["out_of_range"] == found["failed"] == refused
    assert (foreseen["first_out_of_range"] is None) == (refused == 0)


def test_a_dry_run_gives_the_reason_and_each_shard_its_own_count(cli, tmp_path):
    grid = "temperature = [1, 0.05, 0.01]; j_diagonal = [0, 2]; field = [0, 1, 2, 3]"
    model = 'kind = "heisenberg-ladder"\nj = 0.25\nj_rung = 1\ng = 2'
    sweep = written(tmp_path / "s.toml", "thermo", grid, model=model)
    printed = cli("run --dry-run", sweep).out
    assert "out of range: 12 of the 24 points" in printed
    assert "J/T = 40 is outside the range" in printed
    shards = [cli(f"run --dry-run --json --shard {k}/2", sweep).json for k in (0, 1)]
    assert [shard["out_of_range"] for shard in shards] == [6, 6]
