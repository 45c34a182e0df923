import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ros_rig import Rig, room
from sensor_msgs.msg import LaserScan

from ht_bringup.ros.scan_resampler import Fan, ScanResampler, resampled
from ht_bringup.ros.stack import running_stack
from ht_common import Pose
from ht_common.ros import topics
from ht_common.sensing.messages import to_scan, to_seconds
from ht_common.sensing.transforms import Transform


def scan(first, beams, span):
    """Each range is 10 more than the cosine of its direction."""
    step = span / beams
    ranges = 10 + np.cos(first + step * np.arange(beams))
    return LaserScan(angle_min=first, angle_increment=step, ranges=ranges.tolist())


@given(st.floats(-0.05, 0.05), st.integers(200, 460), st.sampled_from([6.2, math.tau, -math.tau, 4.7]))
def test_every_scan_has_the_count_that_karto_derives_from_the_first(first, beams, span):
    fan = Fan.like(scan(0.01, 230, span))
    result = resampled(scan(first, beams, span), fan)
    assert (
        len(result.ranges)
        == fan.beams
        == round((result.angle_max - result.angle_min) / result.angle_increment) + 1
    )
    errors = np.array(result.ranges) - 10 - np.cos(fan.first + fan.step * np.arange(fan.beams))
    assert np.nanmax(np.abs(errors)) < 0.02
    assert np.isnan(errors).sum() <= 5


@pytest.mark.parametrize("mount", [(0, 0, 0), (0.1, 0, 2.0)])
def test_a_sweep_from_a_turning_robot_goes_out_as_if_taken_at_its_end(mount):
    mission = room("F b", f"  lidar: {{rate: 5, sweep: true, range: 8, mount: {list(mount)}}}\n")
    with running_stack({"use_sim_time": True}, nodes=()) as stack:
        rig = Rig(stack, mission)
        heard, poses = rig.listen(topics.SCAN._replace(name="scan_for_slam")), {}
        stack.add(ScanResampler)
        rig.world.on_command = lambda: setattr(rig.world, "command", (0.0, 2.0))
        rig.world.started = True
        rig.until(lambda: poses.update({round(rig.t, 2): rig.world.simulator.pose}) or len(heard) > 10)
    sent = heard[-1]
    pose = poses[round(to_seconds(sent.header.stamp), 2)]
    points = to_scan(sent, Transform.from_pose(Pose(*mount))).beams(pose).points
    assert sent.time_increment == 0.0 and len(points) > 300
    assert max(rig.world.simulator.world.distance(*point) for point in points) < 0.04


def test_a_scan_that_overtakes_the_simulated_clock_is_not_taken_to_be_stamped_at_its_end():
    mission = room("F b", "  lidar: {rate: 5, sweep: true}\n")
    with running_stack({"use_sim_time": True}, nodes=()) as stack:
        rig = Rig(stack, mission)
        heard = rig.listen(topics.SCAN._replace(name="scan_for_slam"))
        stack.add(ScanResampler)
        rig.world.started = True
        rig.until(lambda: len(heard) > 3)
        sweep = rig.until(lambda: rig.world.scan)
        early = rig.t + 0.3
        rig.world.publish_pose(early, rig.world.simulator.pose)
        rig.world.publish_scan(early, sweep)
        rig.wait(1.0)
        rig.until(lambda: rig.world.scan)
        ended = rig.t
        rig.world.sends_scans = False
        rig.wait(1.0)
    assert to_seconds(heard[-1].header.stamp) == pytest.approx(ended, abs=0.01)
