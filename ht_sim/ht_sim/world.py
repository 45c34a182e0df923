"""The true world: everything that is solid."""

import math
from pathlib import Path

import numpy as np
import shapely

from ht_common.errors import InputError
from ht_common.geometry.body import Body
from ht_common.geometry.plane import Floats, Point, Pose
from ht_common.geometry.squircle import Squircle
from ht_common.maps.occupancy_map import Cells, OccupancyMap, load_map
from ht_common.mission.model import Mission
from ht_sim.crowd import Crowd, PathBox, PathWalker, RecordedCrowd
from ht_sim.faults import through_glass
from ht_sim.movers import OUTLINE_TOLERANCE, Door, MovingShape, Person
from ht_sim.scenario import Scenario
from ht_sim.surfaces import Surfaces
from ht_sim.walkers import Walkers


class World:
    """Squircles, the workspace's walls, a map's cells, people and doors."""

    def __init__(self, mission: Mission, scenario: Scenario) -> None:
        self.shapes = tuple(entry.squircle() for entry in scenario.obstacles)
        self.walls = mission.workspace if scenario.walls else None
        self.map = None if scenario.map is None else _map_beside(mission, scenario.map)
        self.movers: list[MovingShape] = [
            *(Person(each) for each in scenario.people if each.gives_way),
            *map(Door, scenario.doors),
        ]
        outlined = (*self.shapes, self.walls) if self.walls else self.shapes
        self._fixed = Surfaces.of_polygons(
            (shape.outline(0.0, OUTLINE_TOLERANCE) for shape in outlined),
            *([_edges_of_free_space(self.map)] if self.map else []),
        )
        self._glass, self._drops = scenario.glass, [each.squircle() for each in scenario.drops]
        self._panes = Surfaces(np.array([each.ends for each in scenario.glass]).reshape(-1, 4))
        self._low = [shapely.Polygon(each.squircle().outline()) for each in scenario.low_obstacles]
        self.crowds: list[Crowd] = [
            (PathBox if each.size else PathWalker)(each) for each in scenario.people if not each.gives_way
        ]
        try:
            if scenario.crowd:
                self.crowds.append(RecordedCrowd(scenario.crowd, _beside(mission, scenario.crowd.file)))
        except InputError as error:
            raise InputError(str(error), str(mission.source or ""), "simulation.crowd.file") from None
        if scenario.walkers:
            random, start = np.random.default_rng([scenario.seed, 1]), scenario.start[:2]
            try:
                self.crowds.append(
                    Walkers(scenario.walkers, mission.workspace.bounds, self._fixed.distance, start, random)
                )
            except InputError as error:
                raise InputError(error.cause, str(mission.source or ""), error.key) from None

    @property
    def moving_shapes(self) -> list[Squircle]:
        """People and doors, where they are now."""
        discs = [
            Squircle(at, own.size, own.theta, own.kappa)
            for crowd in self.crowds
            for own in [crowd.own_shape]
            for at in crowd.positions.tolist()
        ]
        return [shape for mover in self.movers if (shape := mover.shape)] + discs

    def cast(
        self, x: Floats | float, y: Floats | float, angles: Floats, reach: float, ages: Floats | float = 0.0
    ) -> Floats:
        """Metres from (x, y) to the first surface at each angle; inf if there is none within ``reach``."""
        ranges = self._fixed.cast(x, y, angles, reach)
        for mover in self.movers:
            ranges = np.minimum(ranges, mover.cast(x, y, angles, reach))
        for pane in self._glass:
            ranges = np.minimum(ranges, through_glass(pane, x, y, angles))
        for crowd in self.crowds:
            ranges = np.minimum(ranges, crowd.cast(x, y, angles, reach, ages))
        return ranges

    def distance(self, x: float, y: float, reach: float = math.inf) -> float:
        """Metres from (x, y) to the nearest surface, or ``reach`` if that is less. Crowds do not count."""
        reach = self._fixed.distance(x, y, reach)
        reach = self._panes.distance(x, y, reach) if self._glass else reach
        for mover in self.movers:
            reach = mover.distance(x, y, reach)
        return reach

    def gap(self, body: Body, pose: Pose, most: float) -> float:
        """Metres round a body at ``pose``, or ``most`` if that is less; not above 0 in a contact."""
        if body.is_round:
            return self.distance(pose.x, pose.y, body.rounding + most) - body.rounding
        polygon = body.outline(pose)
        most = self._fixed.distance_from(polygon, most)
        most = self._panes.distance_from(polygon, most) if self._glass else most
        for mover in self.movers:
            most = mover.distance_from(polygon, most)
        return most

    def holding(self, body: Body, pose: Pose) -> float | None:
        """The bearing of a low obstacle that is where the body would be."""
        if not self._low:
            return None
        core = shapely.Point(pose.position) if body.is_round else shapely.Polygon(body.outline(pose))
        for i in np.flatnonzero(shapely.dwithin(self._low, core, body.rounding)):
            overlap = core & self._low[i]  # empty for a disc's centre, and for two that only touch
            nearest = shapely.shortest_line(self._low[i], core if overlap.is_empty else overlap)
            x, y = pose.to_local(shapely.get_coordinates(nearest))[0]
            return math.atan2(y, x)
        return None

    def has_no_floor(self, position: Point) -> bool:
        return any(drop.gauge(position)[0] < 1.0 for drop in self._drops)

    def is_solid(self, x: float, y: float) -> bool:
        """Whether (x, y) is inside something that never moves."""
        if self.map and not self.map.is_free(x, y):
            return True
        if self.walls and self.walls.gauge((x, y))[0] > 1.0:
            return True
        return any(shape.gauge((x, y))[0] <= 1.0 for shape in self.shapes)


def _beside(mission: Mission, name: str) -> Path:
    return (mission.source.parent if mission.source else Path()) / name


def _map_beside(mission: Mission, name: str) -> OccupancyMap:
    try:
        return load_map(_beside(mission, name))
    except InputError as error:
        raise InputError(str(error), str(mission.source or ""), "simulation.map") from None


def _edges_of_free_space(grid: OccupancyMap) -> Floats:
    """Segments between free cells and all else, which includes what lies beyond the image."""
    free = np.pad(grid.free, 1)
    level = _runs(free[1:] != free[:-1])
    upright = _runs((free[:, 1:] != free[:, :-1]).T)[:, [1, 0, 3, 2]]
    return grid.to_world(np.vstack((level, upright)).reshape(-1, 2)).reshape(-1, 4)


def _runs(edges: Cells) -> Floats:
    """Each row's runs of True, as segments from (start, row) to (end, row). Rows begin and end in False."""
    rows, columns = np.nonzero(edges[:, 1:] != edges[:, :-1])
    return np.column_stack((columns, rows)).reshape(-1, 4).astype(np.float64)
