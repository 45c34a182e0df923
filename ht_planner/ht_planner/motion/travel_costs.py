"""The regions as places to travel between: where each can be entered, and what each way costs."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats, Point, Pose, densified, wrap_angle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.model import Mission
from ht_common.mission.region import Region
from ht_planner.motion.clearance import clearances
from ht_planner.motion.clearance_map import ClearanceMap
from ht_planner.motion.edge_costs import LINES_ONLY, EdgeWeights, path_cost
from ht_planner.motion.learning import TurnWeights
from ht_planner.motion.legs import Leg, LegPlanner, Travel
from ht_planner.motion.targets import entry_points, exit_points
from ht_planner.motion.unseen import UnseenPrice, mark_seen

_CHAIN_ZIGZAG = 1.2
_MAX_CACHED = 10_000
_NARROWEST_GAP = 0.5  # of the robot's width; seen aslant, a gap that it fits through may look this narrow


class Gap(NamedTuple):
    middle: Point
    viewpoint: Point  # just before it, where the robot fits


class TravelCosts:
    """The free space with its regions. Ways are costed when asked for, and again after any change."""

    def __init__(self, mission: Mission, fineness: int) -> None:
        self.regions = dict(mission.regions)
        self.free = ClearanceMap(mission.workspace, mission.robot, self.regions.values(), fineness)
        self.legs = LegPlanner(self.free)
        self.weights = TurnWeights()
        self.unseen_price, self._looked_from = UnseenPrice(), (math.inf, math.inf)
        self.version = 0
        self._robot = mission.robot
        self._ends: dict[tuple[str, bool], Floats] = {}
        self._usable: dict[tuple[str, bool], Floats] = {}
        self._usable_in = self.free.space
        self._entered_at: dict[str, Floats] = {}  # where the robot would get in, from where it last asked
        self._edges: dict[tuple[Pose | str, str, frozenset[str]], Travel | None] = {}

    def update(self, obstacles: ObstacleMap, position: Point = (0.0, 0.0), sight: float = 0.0) -> bool:
        """Take in a new map, and what the lidar sees of it now. Returns whether any shape changed."""
        changed = self.free.update(obstacles)
        if math.dist(position, self._looked_from) > self.free.tile / 2 and sight:
            mark_seen(self.free.space, *position, sight)
            self._looked_from = position
        if changed:
            self.free.price_unseen(self.unseen_price.value)
            self.forget_costs()
        return changed

    def forget_costs(self) -> None:
        self.version += 1
        self._usable.clear()
        self._edges.clear()

    def set_region(self, region: Region) -> None:
        """Add or replace a region."""
        name = region.name
        self._ends = {key: ends for key, ends in self._ends.items() if key[0] != name}
        self._entered_at.pop(name, None)
        self.regions.pop(name, None)
        self.regions[name] = region
        self.forget_costs()

    def avoid(self, names: frozenset[str], start: Point, goal: str) -> tuple[Region, ...]:
        """Keep out of these regions from now on, but for the goal and any that hold the start."""
        regions: tuple[Region, ...] = ()
        if names:
            named = (self.regions.get(name) for name in sorted(names) if name != goal)
            regions = tuple(region for region in named if region and not region.contains(start))
        self.free.keep_out(regions)
        return regions

    def ends(self, name: str, leaving: bool = False) -> Floats:
        """The clear points at which a leg into a region, or out of it, may end."""
        if self.free.space is not self._usable_in:  # the keep-outs have changed
            self._usable_in, self._usable = self.free.space, {}
        if (name, leaving) not in self._usable:
            self._usable[name, leaving] = self.legs.usable(self._all_ends(name, leaving))
        return self._usable[name, leaving]

    def _all_ends(self, name: str, leaving: bool) -> Floats:
        if (name, leaving) not in self._ends:
            points = exit_points if leaving else entry_points
            self._ends[name, leaving] = points(self.regions[name], self._robot)
        return self._ends[name, leaving]

    def edge_weights(self, departure: float | None, arrival: float | None, speed: float = 0.0) -> EdgeWeights:
        """The costs of turning, for a robot that sets out at ``speed``."""
        robot = self._robot
        return EdgeWeights(
            *self.weights.value,
            math.nan if departure is None else float(departure),
            math.nan if arrival is None else float(arrival),
            # Turning round takes a stop and a start, which lose v/a seconds.
            speed / robot.max_accel * robot.max_speed / math.pi,
            2 * self.free.space.comfort,
        )

    def travel(self, source: Pose | str, goal: str, avoid: frozenset[str]) -> Travel | None:
        """The way from a pose or a region into ``goal``; if it starts there, out and in again."""
        if len(self._edges) > _MAX_CACHED:
            self._edges.clear()
        if (key := (source, goal, avoid)) not in self._edges:
            self._edges[key] = self._travel(*key)
        return self._edges[key]

    def rough_costs(self, places: Sequence[Pose | str]) -> Floats:
        """From the cheapest chains of neighbours, which zigzag."""
        from scipy.sparse.csgraph import (
            csgraph_from_dense,
            shortest_path,
        )  # slow to import, and seldom needed

        self.free.keep_out(())
        points = [self.regions[each].center if isinstance(each, str) else each.position for each in places]
        neighbours = csgraph_from_dense(
            self.legs.roadmap.between_neighbours(np.array(points)), null_value=math.inf
        )
        return np.nan_to_num(shortest_path(neighbours) / _CHAIN_ZIGZAG, posinf=0.0)

    def gap_towards(
        self, start: Point, goal: str, avoid: frozenset[str], ruled_out: Iterable[Point]
    ) -> Gap | None:
        """The first place that is too narrow on the way that a robot of half the size would take."""
        scale, space = self._robot.scale, self.free.space
        narrow = self.free.for_clearance(_NARROWEST_GAP * self._robot.body.half_width)
        shut = [Region.disc("", point, 1.5 * scale) for point in ruled_out]
        narrow.keep_out(
            [*self.avoid(avoid, start, goal), *(disc for disc in shut if not disc.contains(start))]
        )
        legs = LegPlanner(narrow)
        leg = legs.sketch(start, legs.usable(self._all_ends(goal, False)), self.edge_weights(None, None))
        if leg is None:
            return None
        points = densified(leg.points, scale / 4)
        rooms = clearances(self.free.space, points)
        clear = rooms >= space.least
        tight = np.flatnonzero(~clear & np.logical_or.accumulate(clear))
        if not len(tight):
            return None
        first = int(tight[0])
        narrowest = first + int(np.argmin(rooms[first : first + 12]))
        before = np.flatnonzero(clear[:first] & (np.hypot(*(points[:first] - points[first]).T) >= scale / 2))
        return Gap(
            tuple(points[narrowest].tolist()), tuple(points[before[-1] if len(before) else 0].tolist())
        )

    def _travel(self, source: Pose | str, goal: str, avoid: frozenset[str]) -> Travel | None:
        start = self._anchor(source) if isinstance(source, str) else source.position
        if start is None:
            return None
        heading = None if isinstance(source, str) else source.theta
        region = self.regions[goal]
        self.avoid(avoid, start, goal)
        legs: list[Leg] = []
        for leaving in (True, False) if region.contains(start) else (False,):
            weights = self.edge_weights(heading, None if leaving else region.heading)
            ends = self.ends(goal, leaving)
            if (leg := self.legs.sketch(start, ends, weights)) is None:
                return None
            legs.append(leg._replace(cost=self.legs.expected_cost(leg, ends, weights)))
            start, heading = (float(leg.points[-1, 0]), float(leg.points[-1, 1])), leg.headings[-1]
        if not isinstance(source, str):
            self._entered_at[goal] = legs[-1].points[-1]
        arrival = legs[-1].headings[-1] if region.heading is None else wrap_angle(region.heading)
        return Travel(sum(leg.cost for leg in legs), float(legs[0].headings[0]), float(arrival))

    def _anchor(self, name: str) -> Point | None:
        """Where ways from a region begin: deep in it, on the robot's side of any wall through it."""
        self.free.keep_out(())
        ends = self.ends(name)
        entry = self._entered_at.get(name)
        if entry is not None:
            for end in ends[:, :2]:
                if path_cost(self.free.space, LINES_ONLY, np.array([entry, end])) < math.inf:
                    return (float(end[0]), float(end[1]))
        return (float(ends[0, 0]), float(ends[0, 1])) if len(ends) else None
