"""A drive through a small room, written to bags by libraries that share no code with our readers."""

import math

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ht_common.geometry.plane import Pose
from ht_common.sensing.scan import Scan
from ht_common.sensing.transforms import Transform
from ht_io.recordings import message_builders
from ht_io.recordings.formats.message import TF, typestore

EPOCH = 1_700_000_000
MOUNT = Pose(0.1, -0.05, 2.0)
HALF_ROOM = np.array([3.0, 2.0])


def true_pose(t):
    return Pose(-1.0 + 0.3 * t, 0.2 * math.sin(t), 0.5 * t)


def ranges_at(lidar, angles):
    """Distances to the room's walls."""
    directions = np.column_stack((np.cos(lidar.theta + angles), np.sin(lidar.theta + angles)))
    with np.errstate(divide="ignore"):
        return np.abs((np.copysign(HALF_ROOM, directions) - lidar.position) / directions).min(axis=1)


def wall_error(placed):
    """How far the worst return lies from the room's walls."""
    points = np.vstack([scan.beams(pose).points for _, pose, scan in placed])
    return np.abs((np.abs(points) - HALF_ROOM).max(axis=1)).max()


def ns(t):
    return EPOCH * 10**9 + round(t * 1e9)


def scans(topic="/scan", frame="laser", mount=MOUNT, count=40, beams=180, upside_down=False, path=true_pose):
    """Entries of (when it was logged, topic, message), at 10 Hz and between the poses' times."""
    angles = np.linspace(-math.pi, math.pi, beams, endpoint=False)
    for t in 0.03 + 0.1 * np.arange(count):
        ranges = ranges_at(path(t).compose(mount), -angles if upside_down else angles)
        scan = Scan(ranges, -math.pi, math.tau / beams, 0.1, 12.0)
        yield t, topic, message_builders.laser_scan(message_builders.header(ns(t), frame), scan)


def link(parent, child, pose=true_pose, topic="/tf", lag=0.0, clock=0.0, until=4.1):
    for t in np.arange(0.0, until, 0.05):
        yield (
            t + lag,
            topic,
            message_builders.transforms(ns(t + clock), [(parent, child, Transform.from_pose(pose(t)))]),
        )


def fixed(parent="base_link", child="laser", pose=MOUNT, topic="/tf_static", upside_down=False, at=0.0):
    yield at, topic, message_builders.transforms(0, [(parent, child, Transform.from_pose(pose, upside_down))])


def odometry(topic="/odom", pose=true_pose, frame="odom", child="base_link"):
    for t in np.arange(0.0, 4.1, 0.05):
        yield (
            t,
            topic,
            message_builders.odometry(message_builders.header(ns(t), frame), child, pose(t), (0.0, 0.0)),
        )


def poses(topic="/pose", pose=true_pose, period=0.05, kind="PoseStamped"):
    for t in np.arange(0.0, 4.1, period):
        source = message_builders.odometry(message_builders.header(ns(t), "map"), "", pose(t), (0.0, 0.0))
        content = source.pose.pose if kind == "PoseStamped" else source.pose
        yield (
            t,
            topic,
            message_builders.build(f"geometry_msgs/msg/{kind}", header=source.header, pose=content),
        )


def plain(count=40, beams=180):
    return [*fixed(), *link("odom", "base_link", until=0.1 * count + 0.1), *scans(count=count, beams=beams)]


def write_ros2(path, entries, storage="MCAP", compression=None):
    writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
    if compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    _write(writer, entries, typestore(), typestore().serialize_cdr)
    return path


def write_ros1(path, entries, compression=None, chunk_size=2**20):
    store = get_typestore(Stores.ROS1_NOETIC)
    store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TF))
    writer = rosbag1.Writer(path)
    writer.chunk_threshold = chunk_size
    if compression:
        writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
    _write(writer, entries, store, lambda message, kind: typestore().cdr_to_ros1(cdr(message), kind))
    return path


def cdr(message):
    return typestore().serialize_cdr(message, message.__msgtype__)


def _write(writer, entries, store, serialize):
    connections = {}
    with writer:
        for t, topic, message in sorted(entries, key=lambda entry: entry[0]):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(connections[topic], ns(t), serialize(message, kind))


def carmen_lines(count=40, beams=181):
    angles = np.radians(np.arange(beams) - 90.0)
    for t in 0.1 * np.arange(count):
        ranges, pose = (
            " ".join(f"{x:.4f}" for x in each) for each in (ranges_at(true_pose(t), angles), true_pose(t))
        )
        yield f"ODOM 9 9 0 0 0 0 {t:.3f} robot {t:.3f}\n"
        yield f"FLASER {beams} {ranges} {pose} 9 9 0 {t:.3f} robot {t:.3f}\n"
