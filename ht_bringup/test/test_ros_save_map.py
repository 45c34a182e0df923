import numpy as np
import pytest

pytest.importorskip("rclpy")

from ros_rig import ROOM, WALL_LIMIT, FaultySimulator

from ht_bringup.cli import main
from ht_bringup.ros import map_listener
from ht_bringup.ros.stack import running_stack
from ht_common.mission.file import load_shapes, parse_mission
from ht_common.ros import topics
from ht_common.ros.inbox import Inbox
from ht_sim.simulator import Simulator


def test_the_map_of_a_running_perception_node_is_saved(tmp_path, monkeypatch, capsys):
    out = tmp_path / "floor.json"
    with running_stack({"use_sim_time": True}, nodes=["perception"]) as stack:
        world = stack.add(FaultySimulator, Simulator(parse_mission(ROOM.replace("TASK", "F a"))))
        maps = Inbox(world, topics.OBSTACLES)
        assert stack.spin_until(lambda: any(each.id for each in maps.take_all()), WALL_LIMIT)
        monkeypatch.setenv("ROS_DOMAIN_ID", str(stack.context.get_domain_id()))
        assert main(["save-map", "--out", str(out), "--namespace", stack.namespace]) == 0
        saved = out.read_text()
        monkeypatch.setattr(map_listener, "_PATIENCE", 0.2)
        assert main(["save-map", "--out", str(out), "--namespace", "nobody"]) == 1
    assert "no map came on /nobody/obstacles" in capsys.readouterr().err and out.read_text() == saved
    face_of_the_post = (2.3, 1.5)
    assert np.min([shape.distance(face_of_the_post) for shape in load_shapes(out)]) < 0.03
