"""What the controller tells the planner and the potentials."""

from typing import NamedTuple

from ht_common.geometry import Point

POINTS = ("obstruction", "nearest_mover", "position")  # the fields that a message holds as lists


class Feedback(NamedTuple):
    at_rest: bool = True
    hindrance: str = ""  # why the robot stands although it has a route
    waiting_for_input: bool = False  # no scans or no pose come, which is no fault of the mission's
    blocked: bool = False  # by the safety layer
    obstruction: Point | None = None  # what blocks it: a return, or a place that it has not seen
    among_movers: bool = False  # it may need room to step aside
    nearest_mover: Point | None = None  # of those that surely move
    position: Point | None = None  # where the robot is
    route_version: int = 0  # of the route that it follows
    progress: float = 0.0  # how far along that route the field's goal is, m

    def progress_on(self, version: int) -> float:
        return self.progress if version == self.route_version else 0.0
