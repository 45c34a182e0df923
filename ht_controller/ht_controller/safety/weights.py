"""What the critics' findings are worth, in seconds of delay."""

import math
from typing import NamedTuple

from ht_common.settings import Robot
from ht_common.tracker.hazards import LONGEST_PERSON, PERSON_RADIUS, Hazards

_REACTION = 0.15  # s
_CROWD = 35.0  # people nearby, among whom a contact fades twice as fast
_GROUP = 4.0  # and among whom a stop that comes too near one costs half as much


class Weights(NamedTuple):
    contact: float = 70.0  # a sure contact, now
    approach: float = 4.0  # times more if the robot drives into it at 1 m/s; it goes with the speed's root
    exposure: float = 2.8  # times more for each second that it lasts
    braking: float = 1.3  # s in which those two fall to 1/e; the robot can still stop before a later one
    gap: float = 50.0  # times ``people_gap``, and the square of the metres by which a pass falls short of it
    fading: float = 1.3  # s in which a contact comes to count 1/e as much; see ``weights_for``
    lingering: float = 1.0  # s for which a path's end must stay clear
    resting: float = 1.6  # s for which the way's end must stay clear, once it is there
    surprise: float = 0.14  # m/s by which a mover may change its velocity
    change: float = 0.2  # each radian by which a dodge differs from the last
    facing: float = 0.25  # each radian by which a dodge ends facing off the way
    placement: float = 0.06  # m by which a mover's outline is misplaced now
    people_gap: float = 0.3  # m; the setting takes its place
    straying: float = 0.3  # m/s by which a stop allows a person to leave its course
    sharp_turn: float = 1.0  # m/s more, where people turn sharply or are not yet known not to
    deviations: float = 2.0  # of a person's velocity, that a stop allows for besides
    stopping: float = 40.0  # times the square of the metres by which a stop would come too near a mover
    negligible: float = 0.15  # the field's command goes out untouched if it costs less


WEIGHTS = Weights()


def weights_for(robot: Robot, people_gap: float) -> Weights:
    """A contact fades in the time that the robot needs to step aside, since a later one can be avoided."""
    aside = robot.body.half_width + PERSON_RADIUS
    speed = min(robot.speed_at(0.0), math.sqrt(2 * aside * robot.max_accel))
    stepping_aside = _REACTION + aside / speed + speed / (2 * robot.max_accel)
    return WEIGHTS._replace(people_gap=float(people_gap), fading=stepping_aside)


def weights_among(hazards: Hazards, weights: Weights) -> Weights:
    """In a crowd every path has a contact somewhere ahead, and to flee them all leads round in circles.

    Likewise, to brake for one of many who may swerve leaves the robot in the way of the others.
    """
    if not hazards.moving.any():
        return weights
    people = float(hazards.moving[hazards.lengths <= LONGEST_PERSON].sum())
    return weights._replace(
        fading=weights.fading / (1.0 + people / _CROWD), stopping=weights.stopping / (1.0 + people / _GROUP)
    )
