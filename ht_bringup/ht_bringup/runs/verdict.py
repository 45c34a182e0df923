"""The result of a simulated run. The navigator's word counts only where the referee agrees."""

import math
from dataclasses import dataclass
from typing import Any

from ht_common.mission.model import Mission
from ht_io.trace import Trace
from ht_planner.logic.plan import NO_WAY
from ht_sim.referee import Referee
from ht_sim.simulator import Simulator


@dataclass(frozen=True)
class Run:
    """A run that has ended."""

    mission: Mission
    simulator: Simulator
    trace: Trace
    status: str  # "succeeded" or "failed"; "running" for a patrol that was in order at the time limit
    reason: str
    time: float  # simulated seconds until the mission ended

    @property
    def success(self) -> bool:
        return self.status != "failed"

    @property
    def referee(self) -> Referee:
        return self.simulator.referee

    def summary(self) -> dict[str, Any]:
        """What summary.json says, in metres, seconds and radians."""
        referee, clearance = self.referee, self.referee.least_clearance
        return {
            "status": self.status,
            "success": self.success,
            "reason": self.reason,
            "task": self.mission.task,
            "word": referee.word,
            "entered_at": [round(t, 2) for t, _ in referee.entries],
            "actions": [
                {"t": round(t, 2), "action": name, "success": success}
                for t, name, success in self.simulator.actions.log
            ],
            "signals": [
                {"t": round(each.t, 2), "signal": each.changed, "value": each.changed in each.signals}
                for each in referee.history.records
                if each.changed
            ],
            "given_up": referee.given_up,
            "time": round(self.time, 2),
            "distance": round(referee.distance, 3),
            "turning": round(referee.turning, 3),
            "oscillation": referee.oscillation,
            "least_clearance": round(clearance, 4) if math.isfinite(clearance) else None,
            "collisions": referee.collisions,
            "contacts": referee.contacts,
            "driven_into": referee.driven_into,
            **self.trace.statistics(),
        }


def judge(mission: Mission, simulator: Simulator, trace: Trace, ended_at: float | None = None) -> Run:
    """The verdict so far. ``ended_at`` is when the navigator finished, if the robot braked after that."""
    status, reason = _verdict(simulator, trace.last.status, trace.last.reason)
    return Run(mission, simulator, trace, status, reason, simulator.t if ended_at is None else ended_at)


def _verdict(simulator: Simulator, claim: str, reason: str) -> tuple[str, str]:
    referee, (x, y, _) = simulator.referee, simulator.pose
    if referee.collisions:
        return "failed", f"the robot collided, and ended at ({x:.2f}, {y:.2f})"
    if referee.driven_into:
        return "failed", "the robot drove into someone"
    if referee.left_workspace:
        return "failed", "the robot left the workspace"
    if claim == "failed":
        return "failed", reason
    if claim == "succeeded":
        if unmet := referee.unmet:
            return "failed", f"success was reported, but the regions entered do not satisfy {unmet[0]}"
        return "succeeded", reason
    doing = f" ({reason})" if reason else ""
    if simulator.t < simulator.scenario.time_limit:
        return "failed", f"interrupted{doing}"
    if referee.patrolling:
        caveat = f", but it was held up{doing}" if NO_WAY in reason else ""
        return "running", f"the patrol was in order at the time limit{caveat}"
    return "failed", f"the time limit of {simulator.scenario.time_limit:g} s ran out{doing}"
