"""A battery that runs down with time, and charges while the robot rests in a region."""

from ht_common.geometry.plane import Point
from ht_common.mission.model import Mission
from ht_sim.scenario import BatteryEntry


class Battery:
    def __init__(self, entry: BatteryEntry, mission: Mission) -> None:
        self._entry, self._charger = entry, mission.regions[entry.charger]
        self.level = self.lowest = entry.level  # from 0 to 1

    def advance(self, dt: float, position: Point, is_resting: bool) -> None:
        charges = is_resting and self._charger.contains(position)
        change = dt / self._entry.charges_in if charges else -dt / self._entry.lasts
        self.level = min(max(self.level + change, 0.0), 1.0)
        self.lowest = min(self.lowest, self.level)
