"""Records a simulated run as a ROS 2 bag in MCAP, with standard messages only."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rosbags import interfaces as ros
from rosbags.rosbag2 import StoragePlugin, Writer

from ht_common.errors import InputError
from ht_common.geometry.plane import Pose
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route
from ht_common.mission.model import Mission
from ht_common.sensing.transforms import Transform
from ht_io.outputs import prepare_folder
from ht_io.recordings import message_builders
from ht_io.recordings.formats.message import typestore
from ht_io.trace import Observer, Step
from ht_sim.simulator import Simulator

BAG = "bag"

_MAP, _ODOM, _BASE, _LIDAR = "map", "odom", "base_link", "base_scan"
_OBSTACLE, _REGION = (0.91, 0.35, 0.05, 1.0), (0.17, 0.54, 0.24, 1.0)
_NEVER = ros.QosTime(0, 0)
_LATCHED = ros.Qos(
    history=ros.QosHistory.KEEP_LAST,
    depth=1,
    reliability=ros.QosReliability.RELIABLE,
    durability=ros.QosDurability.TRANSIENT_LOCAL,
    deadline=_NEVER,
    lifespan=_NEVER,
    liveliness=ros.QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=_NEVER,
    avoid_ros_namespace_conventions=False,
)


@contextmanager
def recording(folder: Path, mission: Mission, simulator: Simulator) -> Iterator[Observer]:
    """An observer that writes bag.mcap and metadata.yaml. Earlier ones stay until these are complete."""
    prepare_folder(folder)
    try:
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder.parent) as drafts:
            with Writer(Path(drafts, BAG), version=8, storage_plugin=StoragePlugin.MCAP) as writer:
                yield _Recorder(writer, mission, simulator)
            for draft in sorted(Path(drafts, BAG).iterdir()):
                draft.replace(folder / draft.name)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", str(folder)) from None


class _Recorder:
    """The pose is the one that navigation was given, noise and all, so that a replay sees what it saw."""

    def __init__(self, writer: Writer, mission: Mission, simulator: Simulator) -> None:
        self._writer, self._mission, self._simulator = writer, mission, simulator
        self._connections: dict[str, ros.Connection] = {}
        self._obstacles = ObstacleMap()
        self._route: Route | None = None
        self._now = 0  # ns

    def __call__(self, step: Step) -> None:
        self._now = round(step.t * 1e9)
        if not self._connections:
            self._write_what_is_fixed()
        pose, velocity = self._simulator.measured_pose, self._simulator.velocity
        self._write(
            "/tf", message_builders.transforms(self._now, [(_ODOM, _BASE, Transform.from_pose(pose))])
        )
        self._write("/odom", message_builders.odometry(self._header(_ODOM), _BASE, pose, velocity))
        if (scan := step.raw_scan or step.scan) is not None:
            stamp = self._now if scan.stamp is None else round(scan.stamp * 1e9)
            self._write("/scan", message_builders.laser_scan(message_builders.header(stamp, _LIDAR), scan))
        if step.obstacles is not None and step.obstacles is not self._obstacles:
            self._write_changes(step.obstacles)
        if step.route is not None and step.route is not self._route:
            self._route = step.route
            self._write("/plan", message_builders.path(self._header(_MAP), step.route), latched=True)
        self._write("/cmd_vel", message_builders.twist(step.v, step.w))

    def _write_what_is_fixed(self) -> None:
        mount = Transform.from_pose(Pose(*self._simulator.scenario.lidar.mount))
        links = [(_MAP, _ODOM, Transform()), (_BASE, _LIDAR, mount)]
        self._write("/tf_static", message_builders.transforms(self._now, links), latched=True)
        corners = (list(region.polygon.exterior.coords)[:-1] for region in self._mission.regions.values())
        self._write_outlines("regions", dict(enumerate(corners)), _REGION)

    def _write_changes(self, obstacles: ObstacleMap) -> None:
        went, came = obstacles.changes_since(self._obstacles)
        outlines = {key: shape.outline().tolist() for key, shape in came.items()}
        self._write_outlines("obstacles", dict.fromkeys(went, ()) | outlines, _OBSTACLE)
        self._obstacles = obstacles

    def _write_outlines(self, layer: str, outlines: dict[int, Any], colour: message_builders.Colour) -> None:
        stamp = self._header(_MAP)
        markers = [
            message_builders.outline(stamp, layer, key, corners, colour) for key, corners in outlines.items()
        ]
        self._write("/markers", message_builders.build("visualization_msgs/msg/MarkerArray", markers=markers))

    def _header(self, frame: str) -> Any:
        return message_builders.header(self._now, frame)

    def _write(self, topic: str, message: Any, latched: bool = False) -> None:
        kind, store = message.__msgtype__, typestore()
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=store, offered_qos_profiles=[_LATCHED] * latched
            )
        self._writer.write(self._connections[topic], self._now, store.serialize_cdr(message, kind))
