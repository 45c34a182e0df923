"""The peers by name."""

from functools import partial

from benchmarks.baselines.a_star import AStar
from benchmarks.baselines.conformal_map import ConformalMap
from benchmarks.baselines.harmonic_map import HarmonicMap
from benchmarks.baselines.outlines import FieldPlanner
from benchmarks.baselines.peer import Peer, PlannerFactory
from benchmarks.baselines.tuning import TUNINGS, Tuning
from ht_common.mission.model import Mission


def peer_named(name: str, mission: Mission, tuning: Tuning | None = None) -> Peer:
    """``tuning`` replaces its own."""
    return Peer(mission, _planner(name), tuning or TUNINGS[name])


def _planner(name: str) -> PlannerFactory:
    if name == "a_star":
        return AStar
    if name in ("harmonic_map", "conformal_map"):
        return partial(FieldPlanner, HarmonicMap if name == "harmonic_map" else ConformalMap)
    # Only now, so that OMPL counts in no other method's memory.
    from benchmarks.baselines.dubins import DubinsRrtStar
    from benchmarks.baselines.rrt_star import RrtStar

    return RrtStar if name == "rrt_star" else DubinsRrtStar
