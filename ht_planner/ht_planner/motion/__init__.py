"""The geometry under the task planner: travel costs between regions, and routes of oriented waypoints."""

from ht_common.mission.model import Mission
from ht_planner.motion.disc_planner import DiscPlanner
from ht_planner.motion.footprint.planner import FootprintPlanner
from ht_planner.motion.legs import Travel
from ht_planner.motion.motion_planner import MotionPlanner, Stop

__all__ = ["MotionPlanner", "Stop", "Travel", "motion_planner_for"]


def motion_planner_for(mission: Mission) -> MotionPlanner:
    return DiscPlanner(mission) if mission.robot.body.is_round else FootprintPlanner(mission)
