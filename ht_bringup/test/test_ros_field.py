"""The potentials node keeps the field that steers."""

import numpy as np
import pytest
from ht_interfaces.msg import Failure
from ht_interfaces.srv import SampleField
from ros_rig import hosted

from ht_common import Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.file import parse_mission
from ht_common.ros import topics
from ht_potentials.keeper import FieldKeeper
from ht_potentials.ros.conversions import to_field

EMPTY = """
workspace: {center: [2.5, 1.5], size: [5, 3]}
regions: {b: {center: [4.4, 1.5], radius: 0.25}}
task: F b
simulation: {start: [0.8, 1.5, 0], realistic: true}
"""


def test_the_robot_goes_round_a_post_that_only_the_potentials_node_knows_of(monkeypatch):
    post, update = Squircle((2.6, 1.45), (0.2, 0.2), kappa=0.0), FieldKeeper.update

    def with_post(keeper, route, obstacles, *place):
        return update(keeper, route, ObstacleMap(0, {**obstacles.shapes, -1: post}), *place)

    with hosted(parse_mission(EMPTY)) as rig:
        monkeypatch.setattr(FieldKeeper, "update", with_post)
        routes, track = rig.listen(topics.ROUTE), []
        rig.start()
        rig.until(lambda: track.append(rig.world.simulator.pose.position) or rig.status.status == "succeeded")
        assert all(abs(point.y - 1.5) < 0.1 for point in next(r for r in routes if r.waypoints).waypoints)
        assert post.distance(track).min() > 0.2
        assert rig.nodes["controller"].figures()["base lag"] == pytest.approx(0.15, abs=0.08)


def test_sample_field_can_return_the_field_that_steers():
    with hosted(parse_mission(EMPTY)) as rig:
        assert rig.call(SampleField, "sample_field", steering=True).failure.code == Failure.NOT_READY
        rig.start()
        rig.until_fast()
        rig.world.sends_scans = False
        rig.wait(2.0)
        x, y, _ = rig.world.simulator.pose
        points = np.array([(x, y), (x + 0.1, y + 0.2)])
        served = rig.call(
            SampleField, "sample_field", steering=True, x=points[:, 0].tolist(), y=points[:, 1].tolist()
        )
        progress = rig.world.lockstep.heartbeats["controller"].progress
        steering = to_field(rig.latest(topics.FIELD)).advanced(progress).sample(points)
        assert all(served.free)
        assert np.allclose(np.column_stack((served.direction_x, served.direction_y)), steering.direction)
