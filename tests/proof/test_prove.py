"""`qtm prove`: what it proves, what it fails to prove, and what it refuses."""

from contextlib import nullcontext

import pytest

import qtm
from bethe.proof import _probe, _search, _side
from bethe.proof.trusted._setting import StepFailed
from qtm.proof import _prove


def test_a_small_range_is_proved(cli):
    outcome = cli("prove --n 4 --coupling -0.2:0.3 --json")
    assert outcome.status == 0
    proof = outcome.json
    assert (proof["proved"], proof["reason"], proof["failed_box"]) == (True, None, None)
    assert proof["proved_coupling"] == [-0.2, 0.3]
    assert proof["boxes"] >= proof["rechecked"] >= 2
    for words in ("su(4)", "-0.2 ≤ J/T ≤ 0.3", "N ≥ 12", "|Im v| ≤ 0.5."):
        assert words in proof["statement"]


@pytest.mark.parametrize(
    ("n", "coupling", "min_trotter"),
    [(2, (0, 0.3), 2), (3, (-1e-300, 1e-17), 12), (2, (-0.5, 0), 10**9), (6, (0, 0.05), 12)],
)
def test_the_corners_of_what_is_accepted(n, coupling, min_trotter):
    proof = qtm.prove_strip(n, coupling, min_trotter=min_trotter, half_width=0.1)
    assert (proof.proved, proof.half_width) == (True, 0.5)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "end", "min_trotter"), [(4, 1, 12), (3, 1.5, 24), (2, 2, 32)])
def test_the_ranges_of_the_theorem(n, end, min_trotter):
    assert qtm.prove_strip(n, (-end, end), min_trotter=min_trotter).proved


def test_a_false_claim_is_not_proved(cli):
    assert not qtm.zeros(qtm.Chain(2, [0, 7]), 1.0, 32, half_width=0.76).holds
    outcome = cli("prove --n 2 --coupling=0:2 --min-trotter 32 --half-width 0.76 --json")
    proof = outcome.json
    assert (outcome.status, proof["proved"], proof["failed_step"]) == (1, False, "strip")
    assert '"strip" fails in the box J/T' in proof["reason"]
    assert 1 < proof["failed_box"]["coupling"][0] <= 2
    assert (proof["proved_coupling"], proof["boxes"]) == ([0, 0], 0)
    assert proof["statement"].startswith("Nothing")


def test_without_the_probe_the_boxes_fail_too_and_a_part_is_proved(cli, monkeypatch):
    monkeypatch.setattr(_probe, "failure_at_a_point", lambda *_: None)
    outcome = cli("prove --n 2 --coupling=0:0.25 --half-width 0.95")
    assert outcome.status == 1
    assert outcome.out.startswith('NOT proved. The step "strip"')
    assert "A part is proved. For su(2), all real levels, 0 ≤ J/T ≤ 0.125," in outcome.out


def test_a_search_that_would_fill_the_memory_stops(monkeypatch):
    monkeypatch.setattr(_search, "_BYTES_OF_SLAB", 1e4)
    stopped = _side.prove_side(_search.setting_for(2, 1.0, 4, 0.5), map, lambda _: None)
    assert stopped.failure.step == "memory"
    assert 0 < stopped.reached < 1


@pytest.mark.parametrize("sign", [1, -1])
def test_nothing_counts_as_proved_if_flint_disagrees_on_one_side(monkeypatch, sign):
    def disagree(proved):
        if proved.setting.end * sign > 0:
            raise StepFailed("flint", proved.box)

    monkeypatch.setattr(_side, "recheck", disagree)
    monkeypatch.setattr(_prove, "_on_all_cores", lambda: nullcontext(map))
    proof = qtm.prove_strip(2, (-0.1, 0.1))
    assert (proof.proved_coupling, proof.boxes, proof.failed_step) == ((0, 0), 0, "flint")


@pytest.mark.parametrize(
    ("options", "condition"),
    [
        ("--n 4 --coupling=0.5:1", "must hold 0"),
        ("--n 4 --coupling=1:-1", "must rise"),
        ("--n 4 --coupling=0:0", "must rise"),
        ("--n 4 --coupling=1", "LOW:HIGH"),
        ("--n 4 --coupling=-1:1:5", "LOW:HIGH"),
        ("--n 4 --coupling=nan:1", "finite"),
        ("--n 1 --coupling=0:1", "--n"),
        ("--n 7 --coupling=0:1", "--n"),
        ("--n 4 --coupling=0:1 --min-trotter 13", "even"),
        ("--n 4 --coupling=-1:0 --min-trotter 2", "N > 2|J/T|"),
        ("--n 4 --coupling=0:1 --half-width 0.95", "before the pole"),
        ("--n 4 --coupling=-1:0 --half-width 1", "before the pole"),
        ("--n 4 --coupling=0:1 --half-width 0", "positive"),
        ("--n 4 --coupling=0:1 --half-width 0.91", "80 terms"),
        ("--n 2 --coupling=-1:4", "80 terms"),
        ("--n 2 --coupling=0:1000 --min-trotter 1000000", "80 terms"),
    ],
)
def test_a_request_outside_the_conditions_is_refused(cli, options, condition):
    outcome = cli(f"prove {options}")
    assert (outcome.status, outcome.out) == (2, "")
    assert condition in outcome.err


def test_the_range_is_a_pair():
    with pytest.raises(qtm.InputError, match="not 3 numbers"):
        qtm.prove_strip(2, (-1, 0, 1))
