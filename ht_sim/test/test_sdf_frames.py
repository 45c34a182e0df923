import math

import pytest

from ht_common.errors import InputError
from ht_sim.rooms import small_room
from ht_sim.sdf.export import world_sdf
from ht_sim.sdf.frames import read_frames

ROBOT = """<sdf version="1.9"><model name="bot"><pose degrees="true">1 2 0 0 0 90</pose>
  <link name="base_link"><pose>0 0 0.1 0 0 0</pose><fdir1 gz:expressed_in="x"/></link>
  <joint name="mast" type="fixed"><pose relative_to="base_link">0.2 0 0.3 0 0 1.5707963</pose></joint>
  <link name="head"><pose relative_to="mast"/>
    <sensor name="laser" type="gpu_lidar"><pose>0.1 0 0 3.1415927 0 0</pose></sensor></link>
  <plugin name="gz::sim::systems::DiffDrive"><child_frame_id>footprint</child_frame_id></plugin>
</model></sdf>"""


def frames_in(folder, text, encoding="utf-8"):
    (folder / "robot.sdf").write_text(text, encoding=encoding)
    return read_frames(folder / "robot.sdf", "base_link")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_lidar_is_followed_through_joints_to_the_base(tmp_path, encoding):
    frames = frames_in(tmp_path, ROBOT, encoding)
    assert (frames.odom, frames.odometry_is_true) == ("bot/odom", False)
    assert frames.start.planar == pytest.approx((1, 2, math.pi / 2))
    assert [link[:2] for link in frames.fixed] == [
        ("footprint", "base_link"),
        ("base_link", "bot/head/laser"),
    ]
    lidar = frames.fixed[1][2]
    assert lidar.translation == pytest.approx((0.2, 0.1, 0.3)) and lidar.upside_down


def test_an_exported_robot_s_odometry_is_the_truth(tmp_path):
    frames = frames_in(tmp_path, world_sdf(small_room(0)))
    assert frames.odometry_is_true and [link[:2] for link in frames.fixed] == [("base_link", "base_scan")]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("DiffDrive", "Other", "no model in it has the DiffDrive"),
        ('relative_to="base_link"', 'relative_to="head"', "is relative to"),
        ("0 0 0.1 0 0 0", "0 0", "base_link has 2 numbers"),
        ("</sdf>", "", "no element found"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=rf"robot\.sdf: .*{cause}"):
        frames_in(tmp_path, ROBOT.replace(old, new))
