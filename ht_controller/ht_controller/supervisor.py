"""Gathers the faults that the scans and the commands show, and has the base tried again after each."""

from ht_common.geometry.plane import Floats, Pose
from ht_common.sensing.faults import Fault, FaultKind
from ht_common.settings import Robot
from ht_controller.base_check import BaseCheck
from ht_controller.estimator import Estimator
from ht_controller.identification import LONGEST_DELAY
from ht_controller.limits import Velocity
from ht_controller.probing import Probing


class Supervisor:
    def __init__(self, robot: Robot, estimator: Estimator) -> None:
        self._estimator, self._check, self._probing = estimator, BaseCheck(robot), Probing(robot)
        self.of_scans: Fault | None = None  # what the latest scan said
        self._new: Fault | None = None

    @property
    def fault(self) -> Fault | None:
        return self._probing.fault

    def is_waiting(self, t: float) -> bool:
        return self._probing.is_waiting(t)

    def allowed(self, t: float, wanted: Velocity, returns: Floats) -> Velocity:
        return self._probing.allowed(t, self._estimator.pose, wanted, self.of_scans, returns)

    def note_scans(self, fault: Fault | None) -> None:
        if fault and fault is not self.of_scans:
            self._new = fault
        elif self.of_scans and not fault:
            self._probing.end_rest()
        self.of_scans = fault

    def has_met_something(self, t: float, pose: Pose | None, command: Velocity) -> bool:
        """Call it at every step, with the last command. True if something unseen holds the body."""
        estimator, of_base = self._estimator, self._check.observe(t, pose, command)
        if pose is None:  # as while it jumps back to the truth
            self._probing.end_rest()
            return False
        if (
            not self.fault
            and (delay := estimator.identification.model.delay) > LONGEST_DELAY
            and estimator.moves
        ):
            of_base = of_base or Fault(FaultKind.LATE, delay)
        found, self._new = self._new or of_base, None
        if found or (self.fault and estimator.at_rest):
            estimator.unlearn()
        return bool(found and self._probing.note(t, estimator.pose, found))
