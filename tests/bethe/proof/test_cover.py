"""Boxes that each pass make no proof if one is missing, or if they do not join up."""

import ast
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bethe.proof
from bethe.proof import _search
from bethe.proof._search import prove_points, setting_for
from bethe.proof.trusted._cover import checked, has_no_levels
from bethe.proof.trusted._enclosure import Enclosure
from bethe.proof.trusted._setting import Box, StepFailed
from tests.references.proofs import point_of, reached, searched


@pytest.fixture(params=[0.6, -0.6])
def proof(request):
    setting, all_slabs = searched(3, request.param, 4)
    return setting, list(all_slabs)


def failure_of(setting, all_slabs):
    with pytest.raises(StepFailed) as failure:
        reached(setting, all_slabs)
    return failure.value


def with_boxes(all_slabs, index, proved):
    all_slabs[index] = all_slabs[index]._replace(proved=proved)
    return all_slabs


def shifted(proved, radii):
    """The ball of a solution that is so many radii away."""
    return proved._replace(centre=proved.centre + Enclosure.of_rationals(radii * proved.radii))


def test_the_slabs_of_the_search_pass(proof):
    setting, all_slabs = proof
    assert reached(setting, all_slabs)[-1] == setting.end


def test_every_missing_box_is_caught(proof):
    setting, all_slabs = proof
    boxes = all_slabs[2].proved
    assert len(boxes) > 2
    for missing in boxes:
        others = [each for each in boxes if each is not missing]
        failure = failure_of(setting, with_boxes(all_slabs, 2, others))
        assert failure.step == "cover"
        assert missing.box.holds(failure.box)


def test_a_box_twice_does_not_make_up_for_a_missing_one(proof):
    setting, all_slabs = proof
    _, second, *others = all_slabs[2].proved
    assert failure_of(setting, with_boxes(all_slabs, 2, [second, second, *others])).step == "cover"


@pytest.mark.parametrize("index", [0, 2])
def test_a_missing_slab_is_caught(proof, index):
    setting, all_slabs = proof
    del all_slabs[index]
    assert failure_of(setting, all_slabs).step == "cover"


def test_a_box_with_levels_cannot_be_left_out(proof):
    setting, all_slabs = proof
    first, *others = all_slabs[0].proved
    left_out = [first.box, *all_slabs[0].without_levels]
    all_slabs[0] = all_slabs[0]._replace(proved=others, without_levels=left_out)
    assert failure_of(setting, all_slabs).step == "cover"


def test_slabs_of_another_proof_are_refused(proof):
    setting, all_slabs = proof
    assert failure_of(setting_for(3, setting.end, 4, 0.55), all_slabs).step == "domain"


def test_a_ball_that_only_overlaps_the_one_before_is_not_glued(proof):
    """Moved by 1.5 radii, it still overlaps its old place, but no longer holds the solution."""
    setting, all_slabs = proof
    boxes = all_slabs[-1].proved
    for i, box in enumerate(boxes):
        moved = [*boxes[:i], shifted(box, 1.5), *boxes[i + 1 :]]
        assert failure_of(setting, with_boxes(all_slabs, -1, moved)).step == "gluing"


def test_a_solution_that_does_not_start_at_zero_is_caught(proof):
    setting, all_slabs = proof
    moved = [shifted(each, 1.5) for each in all_slabs[0].proved]
    assert failure_of(setting, with_boxes(all_slabs, 0, moved)).step == "start"


def test_the_solution_at_another_point_glues_nothing(proof):
    setting, all_slabs = proof

    def at_other_points(joints):
        return prove_points(setting, map, joints)[::-1]

    with pytest.raises(StepFailed, match="gluing"):
        list(checked(setting, all_slabs, at_other_points))


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from([0.0, 1.0]) | st.floats(-8, 8), min_size=2, max_size=6),
    st.sampled_from([1e-14, 1e-6, 1e-2]),
)
def test_real_levels_are_in_the_domain_and_never_left_out(levels, size):
    coordinates = np.array(point_of(0.1, 12, levels).low)
    around = Box(tuple(coordinates * (1 - size)), tuple(coordinates * (1 + size)))
    assert not has_no_levels(around)
    lower = tuple(coordinates * (1 - 1e-14))
    assert setting_for(len(levels), 0.1, 12, 0.5).domain.holds(Box(lower, lower))


@pytest.mark.parametrize("ratios", [(0.1, 0.1), (0.3, 0.01), (0.37, 0.16, 0.01)])
def test_ratios_of_complex_weights_are_left_out(ratios):
    assert np.iscomplex(np.roots(np.cumprod([1, 1, *ratios]))).any()
    assert has_no_levels(Box((0, 0, *ratios), (1, 1, *ratios)))


def test_only_verify_makes_a_proved_box():
    makers = [
        path.name
        for path in Path(bethe.proof.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "ProvedBox"
    ]
    assert makers == ["_box.py"]


def test_the_search_does_not_halve_for_ever_where_g_hardly_depends_on_the_levels():
    """At r_1 ≈ 0 only t_2 feels r_2, and real levels allow only a small r_2 there."""
    setting = setting_for(4, 1.4, 12, 0.5)
    region = Box((1.0, 0.0, 0.0, 0.0, 0.0), (1.0625, 0.125, 0.002, 0.125, 0.0625))

    def a_few(job, tasks):
        tried.extend(tasks)
        assert len(tried) < 40
        return map(job, tasks)

    tried = []
    assert _search._slab(setting, region, a_few, lambda _: None).proved
