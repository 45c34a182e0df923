"""The pose that navigation is given: it drifts as odometry does, and is corrected as SLAM corrects it."""

import math
from collections import deque

import numpy as np

from ht_common.geometry.plane import Pose, wrap_angle
from ht_sim.scenario import Scenario

_SPACING = 0.5  # m driven between corrections, as slam_toolbox's default
_TURN_PER_METRE = 0.5  # rad of heading corrected with each metre of position


class Localization:
    """A correction undoes the drift and the last fix's error, and brings an error of its own.

    The three are equally large, and ``pose_correction`` is the root mean square length of their sum.
    """

    def __init__(self, scenario: Scenario, noise: np.random.Generator, drift: np.random.Generator) -> None:
        self._scenario, self._noise, self._random = scenario, noise, drift
        shift, turn = scenario.pose_correction, scenario.heading_correction
        turn = _TURN_PER_METRE * shift if turn is None else turn
        self._spread = np.array((shift, shift, turn * math.sqrt(2))) / math.sqrt(6)
        self._error, self._drift = np.zeros(3), drift.normal(0.0, self._spread)
        self._corrected_at = 0.0
        self._on_their_way: deque[tuple[float, Pose]] = deque()

    def delayed(self, t: float, pose: Pose) -> Pose:
        """The newest of the poses so far that is ``pose_delay`` old, or else the first."""
        poses = self._on_their_way
        poses.append((t, pose))
        while len(poses) > 1 and poses[1][0] <= t - self._scenario.pose_delay + 1e-6:
            poses.popleft()
        return poses[0][1]

    def measure(self, pose: Pose, driven: float) -> Pose:
        """``driven`` is the whole distance so far."""
        if driven - self._corrected_at >= _SPACING:
            self._corrected_at = driven
            self._error, self._drift = self._random.normal(0.0, self._spread, (2, 3))
        noise = (self._scenario.pose_noise, self._scenario.pose_noise, self._scenario.heading_noise)
        error = self._error + self._drift * (driven - self._corrected_at) / _SPACING
        x, y, theta = (pose + error + self._noise.standard_normal(3) * noise).tolist()
        return Pose(x, y, wrap_angle(theta))
