"""Scans in, squircles out."""

from collections.abc import Iterable, Mapping, Sequence

from ht_common.errors import InputError
from ht_common.geometry.plane import Pose
from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.movers import Movers
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.mission.region import Region
from ht_common.sensing.scan import Scan
from ht_common.settings import PerceptionSettings, Robot
from ht_common.tracker.tracker import Tracked, Tracker
from ht_perception.layer import MapLayer
from ht_perception.mapper import Mapper
from ht_perception.scales import PerceptionScales
from ht_perception.sweep import SweepMaker
from ht_perception.unseen import UnseenObstacles

_LONGEST_OUTLINE = 50_000.0  # m, of all the shapes that are taken on at once


class Perception:
    """Builds and keeps the map of obstacles, at their true size, from lidar scans.

    ``known`` obstacles stay whatever the lidar says, since they may stand for glass or stairs,
    unless ``settings.forget_known`` is set. Guessed parts of a fit keep out of the ``regions``.
    """

    def __init__(
        self,
        robot: Robot,
        settings: PerceptionSettings,
        known: Sequence[Squircle] = (),
        regions: Iterable[Region] = (),
        workspace: Squircle | None = None,
    ) -> None:
        self._robot, self._scales = robot, PerceptionScales.of(robot, settings)
        self.tracked: Tracked | None = None  # of the last scan, for the controller; not public
        self._regions = tuple(regions)
        self._fixed = () if settings.forget_known else tuple(known)
        self._sweeps = SweepMaker(robot.body.inradius, self._scales, self._fixed, workspace)
        self._unseen, self._next_id = UnseenObstacles(robot), len(known)
        self._obstacles = ObstacleMap.of(known)
        self._start_from(self._obstacles.shapes if settings.forget_known else {}, len(known))

    @property
    def obstacles(self) -> ObstacleMap:
        """The present map, known obstacles included."""
        return self._obstacles

    @property
    def movers(self) -> Movers:
        """What moved in the main lidar's last scan. Movers are not in the map, unless they have stopped."""
        return self._layers[""].movers

    def update(self, t: float, pose: Sequence[float], scan: Scan) -> ObstacleMap:
        """Take in a scan made at ``pose`` (x, y, θ). Returns the same map unless something changed."""
        if scan.sensor not in self._layers:
            self._layers[scan.sensor] = self._layer_of({}, self._next_id)
        layer = self._layers[scan.sensor]
        self.tracked = layer.add(t, Pose(*map(float, pose)), scan)
        pieces = layer.mapper.pieces
        pieces.next_id = max(pieces.next_id, self._next_id)
        gone, changed = pieces.publish()
        self._next_id = pieces.next_id
        return self._change([*gone, *self._unseen.expired(t)], changed)

    def note_touch(self, t: float, touched: tuple[float, float, float] | None) -> ObstacleMap:
        """Take in ``Feedback.touched``, at every step."""
        if (shape := self._unseen.mark(t, touched, self._next_id)) is None:
            return self._obstacles
        self._next_id += 1
        return self._change([], {self._next_id - 1: shape})

    def _change(self, gone: list[int], changed: dict[int, Squircle]) -> ObstacleMap:
        if gone or changed:
            shapes = {**self._obstacles.shapes, **changed}
            for key in gone:
                shapes.pop(key, None)
            self._obstacles = ObstacleMap(self._obstacles.version + 1, shapes)
        return self._obstacles

    def restore(self, obstacles: ObstacleMap) -> None:
        """Replace what has been learned by an earlier map, to be refined and forgotten as usual.

        Its shapes keep their ids, unless a known obstacle has that id. The version goes on rising.
        """
        fixed = set(self._fixed)
        next_id = max(self._next_id, max(obstacles.shapes, default=0) + 1)
        learned = {}
        for key, shape in obstacles.shapes.items():
            if shape not in fixed:
                learned[key if key >= len(self._fixed) else next_id + key] = shape
        self._start_from(learned, next_id)
        version = max(self._obstacles.version, obstacles.version) + 1
        self._obstacles = ObstacleMap(version, dict(enumerate(self._fixed)) | learned)

    def _start_from(self, shapes: Mapping[int, Squircle], next_id: int) -> None:
        layer = self._layer_of(shapes, next_id)
        self._layers, self._next_id = {"": layer}, layer.mapper.pieces.next_id

    def _layer_of(self, shapes: Mapping[int, Squircle], next_id: int) -> MapLayer:
        if (length := sum(2 * sum(shape.size) for shape in shapes.values())) > _LONGEST_OUTLINE:
            raise InputError(
                f"a map to be refined may have {_LONGEST_OUTLINE:,.0f} m of outline, not {length:,.0f} m"
            )
        mapper = Mapper(self._scales, self._regions, next_id)
        mapper.remember(shapes)
        return MapLayer(self._sweeps, mapper, Tracker(self._robot))
