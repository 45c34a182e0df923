import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ros_rig import Rig, room
from sensor_msgs.msg import LaserScan

from ht_bringup.ros.resampling import Fan, resampled
from ht_bringup.ros.scan_resampler import ScanResampler
from ht_bringup.ros.stack import running_stack
from ht_common import Pose
from ht_common.ros import topics
from ht_common.sensing.messages import to_scan, to_seconds
from ht_common.sensing.transforms import Transform


def scan(first, beams, span):
    """Each range is 10 more than the cosine of its direction."""
    step = span / beams
    ranges = 10 + np.cos(first + step * np.arange(beams))
    return LaserScan(angle_min=first, angle_increment=step, range_max=12.0, ranges=ranges.tolist())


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


def seen(ranges_of, noise=0.0):
    """The directions and ranges that go out, from a lidar with a beam for each degree."""
    step = math.radians(1.0)
    ranges = ranges_of(-math.pi + step * np.arange(360)) + np.random.default_rng(0).normal(0.0, noise, 360)
    message = LaserScan(angle_min=-math.pi, angle_increment=step, range_min=0.1, range_max=8.0)
    message.ranges = ranges.tolist()
    fan = Fan.like(message).refined()
    return fan.first + fan.step * np.arange(fan.beams), np.array(resampled(message, fan).ranges)


def wall(angles, ahead):
    return np.where(np.abs(angles) < 0.8, ahead / np.cos(angles), np.inf)


@pytest.mark.parametrize(
    ("beams", "span", "refined"),
    [(360, math.tau, 1440), (230, -math.tau, 1610), (1440, math.tau, 1440), (180, math.pi, 717)],
)
def test_a_refined_fan_has_a_beam_every_quarter_degree_and_sees_no_wider(beams, span, refined):
    assert Fan.like(scan(0.0, beams, span)).refined().beams == refined


@pytest.mark.parametrize("dropout", [math.nan, math.inf, 0.0])
def test_a_far_wall_is_filled_in_between_its_returns(dropout):
    angles, ranges = seen(lambda angles: np.where(np.arange(360) % 7 == 0, dropout, wall(angles, 5.0)))
    on_wall = np.abs(angles) < 0.75
    assert ranges[on_wall] == pytest.approx(wall(angles, 5.0)[on_wall], abs=1e-3)


def test_a_noisy_wall_is_made_thin():
    angles, ranges = seen(lambda angles: wall(angles, 1.0), noise=0.015)
    errors = (ranges * np.cos(angles) - 1.0)[np.abs(angles) < 0.75]
    assert errors.std() < 0.007 and abs(errors.mean()) < 0.003


def test_nothing_is_put_between_a_post_and_the_wall_behind_it():
    angles, ranges = seen(lambda angles: np.where(np.abs(angles) < 0.005, 2.6, wall(angles, 3.0)))
    ahead = (ranges * np.cos(angles))[np.isfinite(ranges)]
    assert set(ahead.round(2)) == {2.6, 3.0}


@pytest.mark.parametrize("returns", [0, 1, 2])
def test_a_scan_of_almost_nothing_stays_so(returns):
    _, ranges = seen(lambda _: np.where(np.isin(np.arange(360), [10, 200][:returns]), 2.0, np.inf))
    assert ranges[np.isfinite(ranges)] == pytest.approx([2.0] * returns)
