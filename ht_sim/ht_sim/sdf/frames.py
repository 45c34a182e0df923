"""The fixed transforms of a robot, read from any SDF file that holds it."""

import math
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ht_common.errors import InputError
from ht_common.geometry.quaternions import times
from ht_common.sensing.transforms import Transform

_LARGEST_FILE = 100_000_000  # bytes
_LONGEST_CHAIN = 50  # of poses that are relative to one another


class RobotFrames(NamedTuple):
    start: Transform  # of the model, in the world
    odom: str
    odometry_is_true: bool  # in the world's coordinates; otherwise it starts at zero
    fixed: list[tuple[str, str, Transform]]  # the parent, the child, and the child's pose


def read_frames(path: Path, base_frame: str) -> RobotFrames:
    """From the frame that the odometry moves to ``base_frame``, and on to each lidar."""
    try:
        models = [model for model in _parsed(path).iter("model") if _system(model, "DiffDrive") is not None]
        if not models:
            raise ValueError(
                "no model in it has the DiffDrive system; name the robot's own file as robot_sdf"
            )
        return _frames_of(models[0], base_frame)
    except (ValueError, expat.ExpatError) as error:
        raise InputError(str(error), str(path)) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(path)) from None


def _frames_of(model: Element, base_frame: str) -> RobotFrames:
    name, links = model.get("name"), {link.get("name"): link for link in model.iterfind("link")}
    drive, truth = _system(model, "DiffDrive"), _system(model, "OdometryPublisher")
    assert drive is not None
    if is_true := truth is not None and truth.findtext("tf_topic", "").strip("/ ") == "tf":
        assert truth is not None
        odom = truth.findtext("odom_frame", f"{name}/odom")
        moving = truth.findtext("robot_base_frame", f"{name}/base_footprint")
    else:
        odom = drive.findtext("frame_id", f"{name}/odom")
        moving = drive.findtext("child_frame_id", f"{name}/{next(iter(links), '')}")
    base = _in_model(links[base_frame], model) if base_frame in links else Transform()
    fixed = [(moving.strip(), base_frame, base)] * (moving.strip() != base_frame)
    for link_name, link in links.items():
        for sensor in link.iterfind("sensor"):
            if sensor.get("type") in ("gpu_lidar", "gpu_ray"):
                frame = sensor.findtext("gz_frame_id", f"{name}/{link_name}/{sensor.get('name')}").strip()
                pose = _in_model(sensor, model, _in_model(link, model))
                fixed += [(base_frame, frame, base.inverse().compose(pose))] * (frame != base_frame)
    return RobotFrames(_pose(model), odom.strip(), is_true, fixed)


def _system(model: Element, name: str) -> Element | None:
    return next((each for each in model.iterfind("plugin") if each.get("name", "").endswith(name)), None)


def _in_model(part: Element, model: Element, parent: Transform = Transform(), depth: int = 0) -> Transform:  # noqa: B008 (immutable)
    """The pose of a link, joint, frame or sensor, which is relative to ``parent`` unless it names another."""
    pose = part.find("pose")
    reference = pose is not None and pose.get("relative_to")
    reference = reference or part.get("attached_to") or (part.tag == "joint" and part.findtext("child"))
    if reference == "__model__":
        parent = Transform()
    elif reference:
        named = [each for each in model if each.get("name") == reference and each.tag != "plugin"]
        if not named or depth > _LONGEST_CHAIN:
            raise ValueError(f"the pose of {part.get('name')} is relative to {reference}, which has none")
        parent = _in_model(named[0], model, depth=depth + 1)
    return parent.compose(_pose(part))


def _pose(part: Element) -> Transform:
    if (pose := part.find("pose")) is None or not (numbers := [*map(float, (pose.text or "").split())]):
        return Transform()
    if len(numbers) != 6 + (pose.get("rotation_format") == "quat_xyzw"):
        raise ValueError(f"the pose of {part.get('name')} has {len(numbers)} numbers")
    x, y, z, *angles = numbers
    if len(angles) == 4:
        return Transform((x, y, z), (angles[0], angles[1], angles[2], angles[3]))
    roll, pitch, yaw = ((math.radians(a) if pose.get("degrees") in ("true", "1") else a) / 2 for a in angles)
    tilt = times((0.0, math.sin(pitch), 0.0, math.cos(pitch)), (math.sin(roll), 0.0, 0.0, math.cos(roll)))
    return Transform((x, y, z), times((0.0, 0.0, math.sin(yaw), math.cos(yaw)), tilt))


def _parsed(path: Path) -> Element:
    """With no regard to XML namespaces, which SDF files use without declaring them."""
    if path.stat().st_size > _LARGEST_FILE:
        raise ValueError(f"is larger than {_LARGEST_FILE // 10**6} MB")
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    parser.Parse(path.read_bytes(), True)
    return builder.close()
