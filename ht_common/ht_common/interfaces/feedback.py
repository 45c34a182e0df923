"""What the controller tells the planner and the potentials."""

from typing import NamedTuple

from ht_common.geometry.plane import Point

POINTS = (
    "obstruction",
    "nearest_mover",
    "position",
    "touched",
    "correction",
)  # the fields that a message holds as lists


class Feedback(NamedTuple):
    at_rest: bool = True
    hindrance: str = ""  # why the robot stands although it has a route
    waiting_for_input: bool = False  # no scans or no pose come, which is no fault of the mission's
    blocked: bool = False  # by the safety layer
    obstruction: Point | None = None  # what blocks it: a return, or a place that it has not seen
    among_movers: bool = False  # it may need room to step aside
    nearest_mover: Point | None = None  # of those that surely move
    position: Point | None = None  # where the robot is
    touched: tuple[float, float, float] | None = None  # where the body last met something unseen, facing it
    fault: str = ""  # of the pose, the base or the lidar
    doubts_pose: bool = False  # so it is too early to say that a region is entered
    correction: tuple[float, float, float] | None = None  # of the pose, after a fault of the odometry
    sight: float = 0.0  # how far the main lidar reaches, m
    speed: float = 0.0  # at which the commands should have it drive now, m/s
    route_version: int = 0  # of the route that it follows
    progress: float = 0.0  # how far along that route the field's goal is, m

    def progress_on(self, version: int) -> float:
        return self.progress if version == self.route_version else 0.0
