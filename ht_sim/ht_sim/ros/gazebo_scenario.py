"""Plays a mission's scenario in the Gazebo world that was exported from it, and referees the run."""

import sys
from typing import Any

from ht_common.ros.conversions import steady_clock
from ht_common.ros.parameters import Parameters
from ht_common.ros.process import run_nodes
from ht_sim.gazebo.installation import find_gazebo
from ht_sim.gazebo.simulator import GazeboSimulator
from ht_sim.gazebo.transport import Transport
from ht_sim.ros.scenario_node import ScenarioNode, ScenarioParameters

_POLL = 0.01  # s, on the wall clock


class GazeboScenario(ScenarioNode):
    """Passes ``cmd_vel`` on as the scenario's base would, and moves its people and doors."""

    def __init__(self, **options: Any) -> None:
        super().__init__("gazebo_scenario", **options)
        settings = Parameters(self, ScenarioParameters, lambda: False).values
        mission, self._transport = settings.loaded_mission(), Transport(find_gazebo())
        self._gazebo = GazeboSimulator(mission, self._transport)
        self.play(self._gazebo, settings)
        self.create_timer(_POLL, self._follow_gazebo, clock=steady_clock())

    def destroy_node(self) -> None:
        self._transport.close()
        super().destroy_node()

    def _follow_gazebo(self) -> None:
        self._transport.poll(0.0)
        now = self._gazebo.gazebo_time
        if now > self.t:
            self.advance(now, now - self.t)
        elif now >= 0.0:
            self.t = now  # the world may have been reset


def main() -> int:
    return run_nodes(GazeboScenario)


if __name__ == "__main__":
    sys.exit(main())
