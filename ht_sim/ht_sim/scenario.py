"""The ``simulation`` section of a mission file."""

import math
from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field, model_validator
from typing_extensions import Self

from ht_common.errors import InputError
from ht_common.files.validation import unknown_name, validate
from ht_common.mission.model import Mission
from ht_common.mission.shape_entries import (
    Angle,
    Coordinate,
    Length,
    NoneIsEmpty,
    Placement,
    Position,
    ShapeEntry,
)
from ht_common.settings import Section

Seconds = Annotated[float, Field(ge=0.0, le=86_400.0)]
Deviation = Annotated[float, Field(ge=0.0, le=1.0)]
Height = Annotated[float, Field(ge=0.0, le=10.0)]
FieldOfView = Annotated[float, Field(gt=0.0, le=95.0)]
Pixels = Annotated[int, Field(ge=2, le=1280)]
Share = Annotated[float, Field(ge=0.0, le=1.0)]

# What ``realistic: true`` makes of the keys that a file leaves out.
REALISTIC_BASE = {"command_delay": 0.1, "command_lag": 0.15, "pose_correction": 0.02}
SLAM_JUMPS = {"pose_correction": 0.08, "heading_correction": 0.085}
REALISTIC_LIDAR = {"rate": 5.0, "sweep": True, "noise": 0.015, "dropouts": 0.05}


class LidarEntry(Section):
    """A planar lidar whose sweep is centred on its own x axis."""

    range: Annotated[float, Field(ge=0.1, le=1000.0)] = 3.5
    fov_deg: Annotated[float, Field(gt=0.0, le=360.0)] = 360.0
    beams: Annotated[int, Field(ge=2, le=20_000)] = 360
    noise: Deviation = 0.0
    rate: Annotated[float, Field(ge=0.1, le=100.0)] = 10.0
    mount: Placement = (0.0, 0.0, 0.0)
    sweep: bool = False  # the beams are measured one after another, over the whole period
    clockwise: bool = False  # the last range of a sweep is measured first
    range_min: Annotated[float, Field(ge=0.0, le=10.0)] = 0.01
    too_close: Literal["-inf", "inf", "nan"] = "-inf"  # what a nearer thing reads
    dropouts: Share = 0.0  # of the beams, which read NaN
    mixed_pixels: Share = 0.0  # of the depth edges, at which a beam lands between the two surfaces
    floor: Length | None = None  # it is tilted, and meets the floor this far ahead
    sunlight: Annotated[int, Field(ge=0, le=100)] = 0  # up to so many lone false returns in a scan
    mirrored: bool = False  # it is upside down, and its scans do not say so
    yaw_error: Angle = 0.0  # nor that it is turned by this much more than ``mount``


class FaultEntry(Section):
    """``false_pose`` reports the robot at ``position``."""

    kind: Literal["false_pose", "dead_encoders", "stop_button"]
    at: Seconds = 0.0
    duration: Seconds = math.inf
    position: Position | None = None

    @model_validator(mode="after")
    def _has_its_position(self) -> Self:
        if (self.kind == "false_pose") != (self.position is not None):
            raise ValueError("false_pose needs a position, and no other kind takes one")
        return self


class GlassEntry(Section):
    """A pane that returns only the beams within ``angle_deg`` of its normal."""

    ends: tuple[Position, Position]
    angle_deg: Annotated[float, Field(ge=0.0, le=90.0)] = 10.0

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if math.dist(*self.ends) < 0.01:
            raise ValueError("its ends must be at least 1 cm apart")
        return self


class Event(Section):
    """Once, at a time or when the robot first enters a region: a task is asked for, or a signal is set."""

    at: Seconds | None = None
    on_reaching: str | None = None
    task: str | None = None
    urgent: bool = False
    signal: str | None = None
    value: bool = True
    duration: Seconds | None = None  # after which the signal takes its other value

    @model_validator(mode="after")
    def _has_one_trigger(self) -> Self:
        if (self.at is None) == (self.on_reaching is None):
            raise ValueError("needs either at or on_reaching")
        if (self.task is None) == (self.signal is None):
            raise ValueError("needs either task or signal")
        return self


class ActionEntry(Section):
    """How an action goes: each attempt takes the next of the ``results``, and the last one repeats."""

    duration: Seconds = 1.0
    results: Annotated[tuple[bool, ...], Field(min_length=1, max_length=1000)] = (True,)


class PersonEntry(Section):
    """A disc, a pair of legs or a box that goes along ``path``, and then leaves or goes to and fro."""

    path: Annotated[list[Position], Field(min_length=2, max_length=1000)]
    speed: Annotated[float, Field(gt=0.0, le=5.0)] = 0.8
    radius: Length = 0.2
    at: Seconds = 0.0
    repeat: bool = False
    gives_way: bool = True
    size: tuple[Length, Length] | None = None  # of a box, along its first step and across
    legs: bool = False  # the lidar sees two legs within the disc

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if self.legs and (self.size or self.gives_way):
            raise ValueError("legs needs gives_way: false, and no size")
        return self


class CrowdEntry(Section):
    """Recorded tracks, played from ``start`` seconds into the recording."""

    file: str
    start: Annotated[float, Field(ge=0.0)] = 0.0
    frame_rate: Annotated[float, Field(gt=0.0, le=1000.0)] = 25.0
    radius: Length = 0.2
    legs: bool = False


class WalkersEntry(Section):
    """People who walk between random places."""

    count: Annotated[int, Field(ge=1, le=200)]
    speed: Annotated[float, Field(gt=0.0, le=5.0)] = 1.0
    radius: Length = 0.2
    legs: bool = False


class DoorEntry(ShapeEntry):
    """A shape that is solid from ``closes_at`` until ``opens_at``."""

    closes_at: Seconds = 0.0
    opens_at: Seconds = math.inf

    @model_validator(mode="after")
    def _closes_first(self) -> Self:
        if self.opens_at <= self.closes_at:
            raise ValueError("opens_at must be later than closes_at")
        return self


class LowObstacleEntry(ShapeEntry):
    """It holds the body, but the lidar passes over or under it."""

    heights: tuple[Height, Height] = (0.0, 0.1)  # from and to

    @model_validator(mode="after")
    def _has_a_height(self) -> Self:
        if self.heights[1] <= self.heights[0]:
            raise ValueError("the second of heights must be the greater")
        return self


class CameraEntry(Section):
    """A depth camera that looks ahead."""

    name: Annotated[str, Field(pattern=r"^[a-z]\w*(/[a-z]\w*)*$")] = "camera/points"
    position: tuple[Coordinate, Coordinate, Height] = (0.1, 0.0, 0.25)
    pitch: Annotated[float, Field(ge=-0.7, le=0.7)] = 0.1  # downwards
    fov_deg: tuple[FieldOfView, FieldOfView] = (87.0, 58.0)
    resolution: tuple[Pixels, Pixels] = (128, 96)
    range: Length = 4.0
    range_min: Deviation = 0.2
    noise: Deviation = 0.005  # of the range


class BatteryEntry(Section):
    signal: str  # that reads its level, from 0 to 1
    charger: str  # a region
    lasts: Annotated[float, Field(ge=1.0)] = 3600.0
    charges_in: Annotated[float, Field(ge=1.0)] = 900.0
    level: Share = 1.0


class Scenario(Section):
    """The truth, which navigation never sees."""

    start: Placement
    obstacles: Annotated[tuple[ShapeEntry, ...], NoneIsEmpty] = ()
    map: str | None = None
    walls: bool = True
    lidar: LidarEntry = LidarEntry()
    time_limit: Annotated[float, Field(gt=0.0, le=86_400.0)] = 300.0
    seed: Annotated[int, Field(ge=0)] = 0
    events: Annotated[tuple[Event, ...], Field(max_length=1000), NoneIsEmpty] = ()
    actions: dict[str, ActionEntry] = Field(default={})
    people: Annotated[tuple[PersonEntry, ...], Field(max_length=200), NoneIsEmpty] = ()
    crowd: CrowdEntry | None = None
    walkers: WalkersEntry | None = None
    doors: Annotated[tuple[DoorEntry, ...], Field(max_length=200), NoneIsEmpty] = ()
    command_delay: Annotated[float, Field(ge=0.0, le=5.0)] = 0.0
    command_lag: Annotated[float, Field(ge=0.0, le=5.0)] = 0.0
    # The base's true limits, where they differ from what ``robot`` declares.
    min_speed: Annotated[float, Field(ge=0.0, le=10.0)] | None = None
    min_turn_rate: Annotated[float, Field(ge=0.0, le=20.0)] | None = None
    max_wheel_speed: Annotated[float, Field(gt=0.0, le=20.0)] | None = None
    max_accel: Annotated[float, Field(gt=0.0, le=100.0)] | None = None
    max_turn_accel: Annotated[float, Field(gt=0.0, le=200.0)] | None = None
    max_braking: Annotated[float, Field(gt=0.0, le=100.0)] | None = None
    pivot: Annotated[float, Field(ge=-1.0, le=1.0)] = 0.0  # m ahead of the axle, about which it really turns
    skid_steer: bool = False  # in Gazebo: four driven wheels, in place of two and a caster
    wheel_slip: Annotated[float, Field(ge=0.0, le=0.5)] = 0.0
    pose_delay: Annotated[float, Field(ge=0.0, le=5.0)] = 0.0
    pose_noise: Deviation = 0.0
    heading_noise: Deviation = 0.0
    pose_correction: Deviation = 0.0
    heading_correction: Deviation | None = None
    faults: Annotated[tuple[FaultEntry, ...], Field(max_length=200), NoneIsEmpty] = ()
    glass: Annotated[tuple[GlassEntry, ...], Field(max_length=200), NoneIsEmpty] = ()
    low_obstacles: Annotated[tuple[LowObstacleEntry, ...], NoneIsEmpty] = ()
    drops: Annotated[tuple[ShapeEntry, ...], NoneIsEmpty] = ()  # where there is no floor
    camera: CameraEntry | None = None
    bumper: bool = False
    battery: BatteryEntry | None = None
    wheels_spin: bool = False  # against a low obstacle, and the odometry counts it
    realistic: bool = False
    slam_jumps: bool = False  # the pose jumps as much as slam_toolbox's was measured to


def read_scenario(mission: Mission) -> Scenario:
    """The mission's ``simulation`` section, checked."""
    source = str(mission.source or "")
    if mission.simulation is None:
        raise InputError("is missing; a simulated run needs at least simulation.start", source, "simulation")
    scenario = validate(Scenario, mission.simulation, source, "simulation")
    for index, event in enumerate(scenario.events):
        if event.on_reaching is not None and event.on_reaching not in mission.regions:
            cause = unknown_name("region", event.on_reaching, mission.regions)
            raise InputError(cause, source, f"simulation.events[{index}].on_reaching")
        if event.signal is not None and event.signal not in mission.signals:
            cause = unknown_name("signal", event.signal, mission.signals)
            raise InputError(cause, source, f"simulation.events[{index}].signal")
    if battery := scenario.battery:
        readers = [name for name, source in mission.signal_sources.items() if source.reads_a_number]
        for key, kind, names in (
            ("charger", "region", mission.regions),
            ("signal", "signal with thresholds", readers),
        ):
            if getattr(battery, key) not in names:
                raise InputError(
                    unknown_name(kind, getattr(battery, key), names), source, f"simulation.battery.{key}"
                )
    actions = {region.action for region in mission.regions.values() if region.action}
    for name in scenario.actions.keys() - actions:
        raise InputError(unknown_name("action", name, sorted(actions)), source, "simulation.actions")
    if scenario.slam_jumps:
        scenario = scenario.model_copy(update=_left_out(scenario, SLAM_JUMPS))
    if not scenario.realistic:
        return scenario
    lidar = scenario.lidar.model_copy(update=_left_out(scenario.lidar, REALISTIC_LIDAR))
    return scenario.model_copy(update={**_left_out(scenario, REALISTIC_BASE), "lidar": lidar})


def _left_out(section: Section, values: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in values.items() if key not in section.model_fields_set}
