"""What the keeper asks of a search, and of the leg under way."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from ht_common.compat import StrEnum
from ht_common.geometry.plane import Floats, Point
from ht_common.geometry.progress import Progress
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route
from ht_common.kernels.loading import Need
from ht_planner.motion.legs import Leg
from ht_planner.motion.situation import Situation


class Cause(StrEnum):
    """Why a route is revised."""

    TASK = "the plan changed"
    MISSED = "the stop was missed"
    ON_RIM = "the stop's middle may be free now"
    NEXT_MANOEUVRE = "the next manoeuvre"
    NEXT_BENDS = "the next bends"
    BLOCKED = "the way was blocked"
    NARROWED = "the way has narrowed"
    OFF_PATH = "the robot is off its path"
    REVIEW = "found a better way"


class ActiveLeg(Progress, ABC):
    """A leg under way. Its route goes through ``points``, which may be only the leg's first part."""

    route: Route

    def __init__(self, situation: Situation, leg: Leg, points: Floats) -> None:
        super().__init__(points[:, :2].tolist())
        self.leg, self._situation = leg, situation
        self.target: Point = (float(leg.points[-1, 0]), float(leg.points[-1, 1]))

    @property
    def distance_left(self) -> float:
        """Metres to the target."""
        return self.length

    @property
    @abstractmethod
    def from_robot(self) -> Floats:
        """The polyline from the robot through the corners ahead."""

    @property
    @abstractmethod
    def is_astray(self) -> bool:
        """Whether the robot is well off its line."""

    @abstractmethod
    def is_blocked(self) -> bool: ...

    @abstractmethod
    def ending(self) -> Cause | None:
        """Why another route is needed, if this one has been driven to its end."""

    @abstractmethod
    def cost_as_driven(self, revised: Leg | None) -> float:
        """What the rest costs if the route stays as it is."""

    def serves_task(self) -> bool:
        return self.route.keep_out == self._situation.keep_out

    def trouble(self, map_changed: bool) -> Cause | None:
        """What calls for a revision, short of a blockage."""
        return None

    def may_go_on(self) -> bool:
        """Whether the route is still worth following, although no way has been found from here."""
        return False

    def is_surely_clear_in(self, obstacles: ObstacleMap) -> bool:
        """Whether nothing in a newer map touches the route, so that a look at it may wait."""
        return False


Active = TypeVar("Active", bound=ActiveLeg)


class LegSearch(ABC, Generic[Active]):
    """Finds legs to the next stop for one kind of body."""

    KERNELS: Need
    FINENESS: int  # of the clearance raster
    LEAST_GAIN: tuple[float, float]  # what another way must save: a share of the cost, and scales besides
    IS_QUICK: bool  # enough to run at every revision, and not only when a review is due

    def __init__(self, situation: Situation) -> None:
        self._situation = situation

    @abstractmethod
    def plan(self, present: Active | None) -> Leg | None:
        """The best leg, for a robot that may be moving along ``present``; None if there is no way."""

    @abstractmethod
    def revise(self, present: Active) -> Leg | None:
        """The best leg near ``present``, from where the robot is; None if that is blocked."""

    @abstractmethod
    def begin(self, leg: Leg, previous: Active | None) -> Active:
        """With the same route as ``previous``, if that serves as well."""

    def may_beat(self, kept: Leg, to_beat: float, thorough: bool) -> bool:
        """Whether :meth:`plan` is worth its time, with ``kept`` at hand."""
        return True

    def rules_out(self, region: str, avoid: frozenset[str], present: Active | None) -> bool:
        """Whether the body has no way there, even if a disc as wide as it has."""
        return False

    def confinement(self) -> str:
        """A clause for a failure's reason, if the robot is where it cannot get out."""
        return ""

    def forget(self, region: str) -> None:
        """The region has been replaced."""

    def note_waypoint(self) -> None:
        """The robot has passed a point of its route, or sets out for a new stop."""
