"""The distances that the robot's centre keeps from obstacles, each layer a little more than the last.

    body < safety < outline < field < route < comfort

They must nest. A route keeps more than the field's outlines, so its waypoints are always in the
field's free space. The outlines keep more than the safety layer, so that layer is silent while the
robot follows the field. A body that is not round counts here as the disc of its half-width; the planner
and the safety layer check its true outline besides.
"""

from typing import NamedTuple

from ht_common.settings import Robot

_SAFETY_SHARE, _OUTLINE_SHARE = 0.25, 0.6  # of the robot's margin
_RASTER_ERROR = 0.003  # m by which the planner's raster may overstate a clearance
_LEAST_COMFORT = 0.005  # m; keeps the cost's ramp from being a step
_COMFORT_PER_RADIUS = 1.2
_COMFORT_PER_SPEED = 0.09  # s; tracking errors grow with speed
_BERTH_PER_RADIUS, _BERTH_PER_SPEED = 0.8, 0.14  # wider makes paths wind
_LEAST_ARRIVAL = 0.05  # m; no pose is surer
_KEEP_OUT_SPARE = 0.015  # m, for the error of the pose


class Clearances(NamedTuple):
    """Metres from the robot's centre. For a keep-out region only that centre must stay out."""

    safety: float  # from the outline, not the centre: the safety layer lets nothing come nearer
    outline: float  # the field's polygons stand at least this far out
    field: float  # and at most this far
    route: float  # a line with less is blocked
    comfort: float  # a line with more is no better
    berth: float  # beyond the outlines: the width of the collars in which the field turns aside
    keep_out_outline: float
    keep_out_route: float
    arrival: float  # from a waypoint; the planner accepts this, and the controller comes well within it

    @classmethod
    def of(cls, robot: Robot) -> "Clearances":
        radius, scale, margin = robot.body.half_width, robot.scale, robot.margin
        route = radius + margin + _RASTER_ERROR
        return cls(
            safety=_SAFETY_SHARE * margin,
            outline=radius + _OUTLINE_SHARE * margin,
            field=radius + margin,
            route=route,
            comfort=route
            + _LEAST_COMFORT
            + _COMFORT_PER_RADIUS * scale
            + _COMFORT_PER_SPEED * robot.max_speed,
            berth=_BERTH_PER_RADIUS * scale + _BERTH_PER_SPEED * robot.max_speed,
            keep_out_outline=2 * margin,
            keep_out_route=2 * margin + _KEEP_OUT_SPARE,
            arrival=max(_LEAST_ARRIVAL, scale / 2),
        )
