"""Known obstacles, earlier maps, and frames or clocks that jump."""

import pytest
from scenes import ROOM, Scene, box, disc, line

from ht_common import InputError, Pose
from ht_common.interfaces.obstacles import ObstacleMap

CRATE = box(1.5, 0, 0.4, 0.8)


def test_returns_on_known_obstacles_add_nothing():
    scene = Scene([CRATE], known=[CRATE])
    assert scene.stand(30).shapes == {0: CRATE}
    assert scene.perception.obstacles.version == 0


@pytest.mark.parametrize("forget_known", [False, True])
def test_a_known_obstacle_that_beams_pass_through_goes_only_if_asked(forget_known):
    glass = box(-1.5, 0, 0.1, 1.0)
    scene = Scene([CRATE], known=[CRATE, glass], settings={"forget_known": forget_known})
    assert scene.stand(30).shapes == ({0: CRATE} if forget_known else {0: CRATE, 1: glass})


def test_returns_far_outside_the_workspace_or_the_horizon_are_ignored():
    shapes = [CRATE, box(-5, 0, 0.2, 1), box(0, 2.1, 1, 0.2)]
    for scene in Scene(shapes, workspace=ROOM), Scene(shapes, settings={"max_range": 3}):
        scene.stand(5)
        assert scene.clearance((-4.9, 0)) > 4
        assert scene.clearance((0, 2.0)) < 0.02


def test_a_restored_map_keeps_its_ids_and_is_refined_like_any_other():
    post, known = disc(-1, 0.5, 0.1), [box(0, -1, 0.5, 0.2)]
    earlier = Scene([ROOM, CRATE, post, *known], known=known).stand(30)
    scene = Scene([ROOM, CRATE, *known], known=known)
    scene.perception.restore(earlier)
    assert scene.perception.obstacles.shapes == earlier.shapes
    assert scene.perception.obstacles.version > earlier.version
    later = scene.stand(10)
    assert scene.clearance(post.center) > 0.5
    assert sum(later.shapes.get(key) is shape for key, shape in earlier.shapes.items()) >= 6
    scene.shapes.append(disc(0, 1, 0.1))
    assert min(scene.stand(1).shapes.keys() - later.shapes.keys()) > max(earlier.shapes)


def test_a_restored_shape_never_displaces_a_known_one():
    scene, post = Scene([], known=[CRATE]), disc(0, 1, 0.1)
    scene.perception.restore(ObstacleMap.of([post]))
    assert scene.found == [CRATE, post]


def test_an_absurdly_large_map_is_refused_and_nothing_is_lost():
    scene = Scene([CRATE])
    before = scene.stand(2)
    with pytest.raises(InputError, match="of outline"):
        scene.perception.restore(ObstacleMap.of([box(0, 0, 1e6, 1)]))
    assert scene.stand(1).shapes.keys() == before.shapes.keys()


@pytest.mark.parametrize("shift", [(0.5, 0), (0, 0.5), (-0.35, 0.35), (-0.35, -0.35), (0.35, 0.35)])
def test_a_loop_closure_leaves_no_double_in_a_doorway(shift):
    # Seen from the side, the old wall ends up behind the true one, where no beam reaches it.
    scene = Scene([ROOM, box(1, 1.15, 0.1, 1.7), box(1, -1.15, 0.1, 1.7)])
    scene.drive(line((-1, 0, 0), (0, 1.2, 0), 30) + [Pose(0, 1.2, 0)] * 3)
    scene.drive([Pose(0, 1.2, 0)] * 10, error=(*shift, 0))
    dx, dy = shift
    assert scene.clearance((dx, dy), (dx + 2, dy)) > 0.25
    assert scene.clearance((dx + 0.95, dy + 1)) < 0.02


def test_a_looping_bag_keeps_the_map():
    scene, path = Scene([ROOM, box(0, 1, 1, 0.4)]), line((-2, 0, 0), (2, 0, 0), 40)
    scene.drive(path)
    scene.t = 0.0
    scene.drive(path[:5])
    assert scene.clearance((0.5, 1.1)) < 0.02  # hidden from where the bag starts
    assert scene.clearance((-2, 0), (2, 0)) > 0.75
