"""Judges a run from the truth alone: contacts, the regions entered, and the shape of the path."""

import math
from itertools import pairwise

import numpy as np

from ht_common.geometry.plane import Pose, wrap_angle
from ht_common.mission.model import Mission
from ht_sim.crowd import Crowd
from ht_sim.history import History, Record
from ht_sim.ltl import ObservedLetter, holds
from ht_sim.ltl_syntax import parse

_SWING = 0.1  # radians that the heading must turn back to count as an oscillation
_RESTING_SPEED, _RESTING_TURN_RATE = 0.01, 0.03
_TOWARDS = 0.1  # m/s
_PARTED = 0.05  # m, at which a contact with a person is over
_LONGEST_ROUND = 300  # entries


class Referee:
    """Is shown every small step of the true motion."""

    def __init__(self, mission: Mission, start: Pose) -> None:
        self.history = History(mission)
        self.entries = self.history.entries
        self.collisions = 0  # separate contacts
        self.contacts = 0  # with people who do not give way
        self.driven_into = 0  # those of them that began with the robot moving towards the person
        self.least_gap_to_people = math.inf
        self._in_contact: dict[int, set[int]] = {}
        self.left_workspace = False  # whether the robot's centre was ever outside
        self.least_clearance = math.inf  # metres from the robot's body to anything solid
        self.distance = 0.0  # metres
        self.turning = 0.0  # radians, left and right together
        self.oscillation = 0  # how often a turn one way gave way to a turn the other way
        self._mission = mission
        # Of regions entered at the same moment, the larger comes first.
        regions = sorted(mission.regions.values(), key=lambda region: -region.polygon.area)
        self._boxes = [(region, *region.polygon.bounds) for region in regions]
        self._tasks: list[tuple[str, list[Record], int]] = []  # formula, opening letters, first later record
        self._t, self._pose = 0.0, start
        self._touching = False
        self._turn_side, self._turned_back = 0.0, 0.0
        self._next_workspace_check = 0.0
        self.add_task(mission.task)

    @property
    def word(self) -> list[str]:
        """The regions entered, in order; one that the robot started in comes first."""
        return [name for _, name in self.entries]

    @property
    def unmet(self) -> list[str]:
        """The tasks that would be false if the robot now stood still for ever.

        A visit to a region with a heading helps only if the robot rested there, so aligned.
        """
        return self._false_with(cycle=[]) or self._false_with([], aligned_only=True)

    @property
    def given_up(self) -> list[str]:
        """The soft tasks that would be false."""
        word = [record.letter for record in self.history.records]
        return [wish.task for wish in self._mission.soft_tasks if not self._holds(wish.task, word, [])]

    @property
    def satisfied(self) -> bool:
        return not self.unmet

    @property
    def patrolling(self) -> bool:
        """Whether the robot still makes its rounds, and repeating the last would satisfy every task."""
        times, word = [0.0, *(t for t, _ in self.entries)], self.word
        if self._t - times[-1] > 2 * max((after - before for before, after in pairwise(times)), default=0.0):
            return False
        # A region that was visited only long ago is no longer part of the round.
        longest = min(len(word), max(2 * len({*word}), len(word) // 2), _LONGEST_ROUND)
        entries = [record.letter for record in self.history.records if not record.changed]
        lap = [letter._replace(signals=self.history.signals) for letter in entries[-longest:]]
        return any(not self._false_with(lap[-length:]) for length in range(2, longest + 1))

    def add_task(self, formula: str) -> None:
        """Demand ``formula`` of the word from now on, starting with the regions that the robot is in."""
        parse(formula, [*self._mission.regions, *self._mission.signals])
        self._tasks.append((formula, self.history.opening(), len(self.history.records)))

    def watch(
        self, t: float, pose: Pose, clearance: float, velocity: tuple[float, float] = (0.0, 0.0)
    ) -> None:
        """Take note of the robot at ``pose``, with ``clearance`` metres round its body."""
        self.least_clearance = min(self.least_clearance, clearance)
        self.collisions += clearance <= 0.0 and not self._touching
        # A contact ends only once the robot has really backed away.
        self._touching = clearance <= (self._mission.robot.scale / 5 if self._touching else 0.0)
        self.distance += math.dist(pose.position, self._pose.position)
        self._watch_heading(wrap_angle(pose.theta - self._pose.theta))
        self._t, self._pose = t, pose
        inside = [
            region.name
            for region, left, bottom, right, top in self._boxes
            if left <= pose.x <= right and bottom <= pose.y <= top and region.contains(pose.position)
        ]
        resting = abs(velocity[0]) <= _RESTING_SPEED and abs(velocity[1]) <= _RESTING_TURN_RATE
        self.history.note(t, inside, pose.theta, resting)
        if self.distance >= self._next_workspace_check:
            depth = -float(self._mission.workspace.distance(pose.position)[0])
            self.left_workspace |= depth < 0.0
            self._next_workspace_check = self.distance + depth

    def watch_crowd(self, number: int, crowd: Crowd, pose: Pose, speed: float) -> None:
        """Take note of the people of one crowd. They walk through the robot, and the run goes on."""
        gaps, local = crowd.nearest(pose, self._mission.robot.body)
        least = float(gaps.min(initial=math.inf))
        self.least_gap_to_people = min(self.least_gap_to_people, least)
        if least >= _PARTED:
            self._in_contact.pop(number, None)
            return
        touching = self._in_contact.get(number, set()) & set(crowd.ids[gaps < _PARTED].tolist())
        for i in np.flatnonzero(gaps <= 0.0):
            if int(crowd.ids[i]) not in touching:
                touching.add(int(crowd.ids[i]))
                self.contacts += 1
                self.driven_into += bool(speed * local[i, 0] > _TOWARDS * math.hypot(*local[i]))
        self._in_contact[number] = touching

    def _false_with(self, cycle: list[ObservedLetter], aligned_only: bool = False) -> list[str]:
        false = []
        for task, opening, first in self._tasks:
            later = (
                each for each in self.history.records[first:] if not (aligned_only and each.is_unaligned)
            )
            if not self._holds(task, [record.letter for record in (*opening, *later)], cycle):
                false.append(task)
        return false

    def _holds(self, task: str, word: list[ObservedLetter], cycle: list[ObservedLetter]) -> bool:
        return holds(task, word, cycle, self._mission.regions, self._mission.signals)

    def _watch_heading(self, turn: float) -> None:
        self.turning += abs(turn)
        if not self._turn_side:
            self._turned_back += turn
            if abs(self._turned_back) > _SWING:
                self._turn_side, self._turned_back = math.copysign(1.0, self._turned_back), 0.0
            return
        self._turned_back = max(0.0, self._turned_back - self._turn_side * turn)
        if self._turned_back > _SWING:
            self.oscillation += 1
            self._turn_side, self._turned_back = -self._turn_side, 0.0
