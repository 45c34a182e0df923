"""The geometry under the task planner: travel costs between regions, and routes of oriented waypoints."""

from ht_planner.motion.legs import Travel
from ht_planner.motion.motion_planner import MotionPlanner, search_for
from ht_planner.motion.situation import Stop

__all__ = ["MotionPlanner", "Stop", "Travel", "search_for"]
