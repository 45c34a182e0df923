"""What the critics' findings are worth, in seconds of delay."""

from typing import NamedTuple


class Weights(NamedTuple):
    contact: float = 50.0  # a sure contact, now
    approach: float = 7.0  # how many times more it is worth if the robot drives into it
    braking: float = 0.8  # s in which that falls to 1/e, since the robot can still stop before a later one
    gap: float = 40.0  # times ``people_gap``, and the square of the metres by which a pass falls short of it
    fading: float = 1.3  # s in which a contact comes to count 1/e as much; later ones can still be avoided
    lingering: float = 1.0  # s for which a path's end must stay clear
    resting: float = 2.0  # s for which the way's end must stay clear, once it is there
    surprise: float = 0.12  # m/s by which a mover may change its velocity
    change: float = 0.4  # each radian by which a dodge differs from the last
    placement: float = 0.04  # m by which a mover's outline is misplaced now
    driving: float = 0.3  # m/s towards something, from which a contact is wholly the robot's doing
    people_gap: float = 0.3  # m; the setting takes its place
    straying: float = 0.7  # m/s by which a stop allows a person to leave its course
    deviations: float = 1.5  # of a person's velocity, that a stop allows for besides
    pressing_on: float = 3.0  # a dodge that saves more than this need not allow for ``straying``
    negligible: float = 0.3  # the field's command goes out untouched if it costs less


WEIGHTS = Weights()
