"""The paper's navigation map: what it costs to go from one region and heading to the next."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Protocol

import numpy as np

from ht_common.geometry.plane import Floats, Point, Pose
from ht_planner.logic.memo import Memo
from ht_planner.motion import Stop, Travel

Place = str | None  # a region, or None for where the robot is
_Way = tuple[Place, str, frozenset[str]]  # from, to, and the regions kept out of

BARRED = 1e6  # metres; what a leg with no way costs, when a plan must use one
MANY = 24  # places, beyond which edges are costed only for the tour that is being considered
_OUTDATED = 1.0  # m by which a guess must exceed a known cost to show that a wall has been found since
_EDGES_A_ROUND = 40
_NEARBY = 3  # among many places, edges from the robot that one search may cost


class Geometry(Protocol):
    """What the map asks of the motion layer."""

    def travel(self, source: Pose | str, region: str, avoid: frozenset[str]) -> Travel | None: ...

    def rough_costs(self, places: Sequence[Pose | str]) -> Floats: ...

    @property
    def version(self) -> int: ...

    @property
    def weights(self) -> tuple[float, float]: ...


class NavigationMap:
    """Edges are costed when a search first needs them, and re-costed a few at a time.

    A region's headings are not a fixed set: they are the directions in which legs arrive there, or
    the one that the region fixes. Turning from one leg into the next is priced at each stop.
    """

    def __init__(self, geometry: Geometry | None, centers: Mapping[str, Point]) -> None:
        """With no ``geometry``, every leg is a straight line."""
        self.regions = tuple(centers)
        self.pose = Pose()
        self.costed = 0  # how many edges have been, for the search's budget
        self._geometry, self._centers = geometry, centers
        self._known: dict[_Way, Travel | None] = {}
        self._costed_at: dict[_Way, int] = {}  # the geometry's version
        self._wanted: dict[_Way, None] = {}  # between regions, by the last plan and its rivals
        self._due: list[_Way] = []
        self._legs = Memo(self._look_up)  # as the present search sees them
        self._spans = Memo(self._span)
        self._gaps: Memo[str, Memo[str, float]] = Memo(lambda one: Memo(partial(self._gap, one)))
        self._exact = self._hopeful = False
        self._turn_weight = 0.0
        self._rough: Floats | None = None
        self._next_rough: Floats | None = None  # for the plan that ends this round
        self._from_robot = math.inf  # edges that may still be costed
        self.allowance = 0  # the same, for :meth:`cost_along`

    def begin(self, exact: bool, hopeful: bool = False, many: bool = False) -> None:
        """Start a search. Unless ``exact``, a new edge between regions is guessed until its turn comes.

        If ``hopeful``, an edge with no way is kept, at the cost ``BARRED``. Among ``many`` places,
        nearly all edges are guessed.
        """
        self._exact, self._hopeful = exact and not many, hopeful
        self._from_robot = _NEARBY if many else math.inf
        self._turn_weight = self._geometry.weights[0] if self._geometry else 0.0
        for table in (self._legs, self._spans, self._gaps):
            table.clear()

    def begin_plan(self) -> None:
        """From now on, keep fresh only the edges that the coming searches look at."""
        self._wanted.clear()
        self._rough, self._next_rough = self._next_rough, None

    def stale(self) -> list[_Way]:
        """The edges between regions that were guessed, or costed on an older map; the stalest first."""
        version = self._geometry.version if self._geometry else 0
        ages = {edge: self._costed_at[edge] if edge in self._known else -1 for edge in self._wanted}
        return sorted((edge for edge, age in ages.items() if age != version), key=ages.__getitem__)

    def forget(self, everything: bool = False) -> None:
        """Drop the edges from the robot, which has moved, and those that had no way."""
        kept = () if everything else self._known.items()
        self._known = {edge: leg for edge, leg in kept if edge[0] is not None and leg}
        self._due.clear()
        self._next_rough = None

    def bar(self, stop: Stop) -> None:
        """Note that the robot has no way to ``stop``."""
        self._known[None, stop.region, stop.avoid] = None

    def start_round(self) -> None:
        """Line up the stalest edges for :meth:`refresh`, and lastly the robot's own."""
        self._known = {edge: leg for edge, leg in self._known.items() if edge[0] or edge in self._legs}
        self._due = self.stale()[:_EDGES_A_ROUND] + [edge for edge in self._legs if not edge[0]]
        self._next_rough = None

    def refresh(self, most: int) -> bool:
        """Re-cost at most ``most`` edges. True once the round is over."""
        for edge in self._due[:most]:
            self._cost(edge)
        del self._due[:most]
        if self._due:
            return False
        if self._geometry and self._rough is not None and self._next_rough is None:
            # Among many places, guessing the edges and planning are too much for one step.
            self._next_rough = self._geometry.rough_costs([self.pose, *self.regions])
            return False
        return True

    def leg(self, source: Place, region: str, avoid: frozenset[str] = frozenset()) -> Travel | None:
        """The way into ``region`` that keeps out of ``avoid``, if there is one."""
        return self._legs[source, region, avoid - {region} if region in avoid else avoid]

    def is_cut_off(self, region: str) -> bool:
        """Whether the robot has no way to it. Among many places, only as far as is known."""
        known = self._from_robot == math.inf or (None, region, frozenset()) in self._known
        return known and self.leg(None, region) is None

    def by_nearness(self, place: Place, regions: Iterable[str]) -> list[str]:
        """In a straight line."""
        at = self._centers[place] if place else self.pose.position
        return sorted(regions, key=lambda region: (math.dist(at, self._centers[region]), region))

    def gaps(self, places: Sequence[Place]) -> Floats:
        """A symmetric table of costs, turns and keep-outs aside: as last costed, or else as guessed."""
        points = np.array([self._centers[place] if place else self.pose.position for place in places]) @ (
            1,
            1j,
        )
        rows: dict[Place, list[int]] = {}
        for row, place in enumerate(places):
            rows.setdefault(place, []).append(row)
        guesses = np.abs(points[:, None] - points)
        if self._geometry:
            if self._rough is None:
                self._rough = self._geometry.rough_costs([self.pose, *self.regions])
            index = {place: i for i, place in enumerate([None, *self.regions])}
            chosen = [index[place] for place in places]
            guesses = np.maximum(guesses, self._rough[np.ix_(chosen, chosen)])
        gaps = guesses.copy()
        for (source, region, _), leg in self._known.items():
            for i, j in itertools.product(rows.get(source, ()), rows.get(region, ())):
                gaps[i, j] = gaps[j, i] = max(leg.cost, guesses[i, j] - _OUTDATED) if leg else BARRED
        return np.asarray(gaps)

    def cost_along(self, place: Place, stops: Iterable[Stop]) -> bool:
        """Cost the edges of a tour that are still guesses, as far as ``allowance`` goes. True if any were."""
        before = self.allowance
        for stop in stops:
            edge, place = (place, stop.region, stop.avoid), stop.region
            if edge not in self._known and self.allowance > 0 and self._geometry:
                self._cost(edge)
                self._legs.pop(edge, None)
                self.allowance -= 1
        return self.allowance < before

    def turn(self, arrival: float | None, departure: float | None) -> float:
        """The price, in metres, of turning at a stop."""
        if arrival is None or departure is None:
            return 0.0
        return self._turn_weight * abs(math.remainder(departure - arrival, math.tau))

    def prices(self, stops: Iterable[Stop], place: Place = None, heading: float | None = None) -> list[float]:
        """The cost of each leg, when ``stops`` are visited in order."""
        costs = []
        for stop in stops:
            leg = self.leg(place, stop.region, stop.avoid)
            costs.append(self.turn(heading, leg.departure) + leg.cost if leg else math.inf)
            place, heading = stop.region, leg.arrival if leg else None
        return costs

    def lap_prices(self, cycle: tuple[Stop, ...]) -> list[float]:
        """The same for a lap, with the turn from its last leg into its first."""
        if not cycle:
            return []
        closing = self.leg(cycle[len(cycle) - 2].region, cycle[-1].region, cycle[-1].avoid)
        return self.prices(cycle, cycle[-1].region, closing.arrival if closing else None)

    def least_cost(self, place: Place, landmarks: frozenset[str]) -> float:
        """A lower bound on entering all ``landmarks``: the nearest one, plus their spanning tree."""
        if not landmarks:
            return 0.0
        if place is None or place in landmarks:
            return self._spans[landmarks]
        return self._spans[landmarks] + min(map(self._gaps[place].__getitem__, landmarks))

    def _span(self, landmarks: frozenset[str]) -> float:
        """Prim's algorithm; on graphs this small, a library call costs several times as much."""
        newest, *outside = sorted(landmarks)
        gaps, total = [math.inf] * len(outside), 0.0
        while outside:
            gaps = list(map(min, gaps, map(self._gaps[newest].__getitem__, outside)))
            nearest = gaps.index(min(gaps))
            total += gaps.pop(nearest)
            newest = outside.pop(nearest)
        return total

    def _gap(self, one: str, other: str) -> float:
        legs = (self.leg(one, other), self.leg(other, one))
        return min((leg.cost for leg in legs if leg), default=math.inf)

    def _look_up(self, edge: _Way) -> Travel | None:
        source, region, _ = edge
        if source is not None:
            self._wanted[edge] = None
        if edge not in self._known and (self._exact or (source is None and self._from_robot > 0)):
            self._from_robot -= source is None
            self._cost(edge)
        line = self._line(source, region)
        leg = self._known.get(edge, self._known.get((source, region, frozenset()), line))
        return line._replace(cost=BARRED + line.cost) if leg is None and self._hopeful else leg

    def _cost(self, edge: _Way) -> None:
        source, region, avoid = edge
        if self._geometry is not None:
            self._known[edge] = self._geometry.travel(self.pose if source is None else source, region, avoid)
            self._costed_at[edge] = self._geometry.version
            self.costed += 1

    def _line(self, source: Place, region: str) -> Travel:
        (x, y), (to_x, to_y) = self._centers[source] if source else self.pose.position, self._centers[region]
        direction = math.atan2(to_y - y, to_x - x)
        return Travel(math.hypot(to_x - x, to_y - y), direction, direction)
