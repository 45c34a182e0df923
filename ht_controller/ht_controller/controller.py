"""Turns the field that steers into velocity commands."""

import math
from collections import Counter, deque
from collections.abc import Iterable
from typing import NamedTuple

from ht_common.compat import StrEnum
from ht_common.geometry.plane import Point, Pose
from ht_common.interfaces.feedback import Feedback
from ht_common.interfaces.route import Route, Waypoint
from ht_common.mission.model import Mission
from ht_common.sensing.faults import Fault
from ht_common.sensing.scan import CorrectedScan, Scan
from ht_common.settings import CONTROL_PERIOD, ControllerSettings, Robot, SensorSettings
from ht_common.tracker.tracker import Tracked
from ht_controller import arrival, tracking
from ht_controller.blind_corners import speed_past
from ht_controller.contacts import Contacts
from ht_controller.estimator import Estimator
from ht_controller.following import follower_for
from ht_controller.handling import handling_for
from ht_controller.safety.layer import Course, SafetyLayer
from ht_controller.safety.surroundings import Surroundings
from ht_controller.speed_limits import SpeedLimits
from ht_controller.supervisor import Supervisor
from ht_controller.view import View
from ht_potentials.route_field import RouteField

_LOOK_AROUND = math.pi / 4  # rad; only sets the pace of a turn that ends when the scans are understood
_LEARNED_LIMITS = {"min_speed", "min_turn_rate", "max_wheel_speed"}


class State(StrEnum):
    """What decided a command."""

    DRIVING = "driving"  # the field
    TURNING = "turning"  # on the spot, to the last waypoint's heading
    LINING_UP = "lining_up"  # on the spot, as a manoeuvre begins
    LOOKING = "looking"  # on the spot, at what the lidar has not shown before the first move
    ARRIVED = "arrived"
    IDLE = "idle"  # no route
    SLOWED = "slowed"  # or turned aside, by the safety layer
    YIELDING = "yielding"  # to something that moves, by the safety layer
    BLOCKED = "blocked"  # stopped by the safety layer
    UNREACHABLE = "unreachable"  # no field leads along the route
    DOUBTING = "doubting"  # the commands, the pose and the scans disagree; it stands, or tries gently
    BUMPED = "bumped"  # it stands, and then backs off if it may
    STALE = "stale"  # no fresh scan, or no pose


_HINDRANCES = {
    State.STALE: "the scans say nothing: every range is 0, NaN or on the robot; "
    "if that means no return, set lidar.invalid_is_empty",
    State.BLOCKED: "something is in the way, or the lidar has not shown that it is free",
    State.YIELDING: "giving way to something that moves",
    State.BUMPED: "it has touched something",
    State.UNREACHABLE: "the route is shut",
    State.LOOKING: "turning to see what is beside the robot",
}


class Command(NamedTuple):
    v: float = 0.0  # m/s
    w: float = 0.0  # rad/s
    state: State = State.IDLE


class Controller:
    """Follows the latest field that it was given, within the robot's limits. Never waits for anything."""

    def __init__(self, robot: Robot, settings: ControllerSettings) -> None:
        self._robot, self._settings = robot, settings
        self._handling = handling_for(robot)
        self._first_look = self._handling.first_look()
        self.estimator = Estimator(robot, settings.latency)
        self.counts: Counter[str] = Counter()
        self._route, self._progress, self._bearing_progress = Route(), 0.0, 0.0
        self._given: RouteField | None = None
        self._follower = follower_for(self._route, self.estimator)
        self.sensors, self._limits = SensorSettings(), SpeedLimits(robot, ())
        self.is_obeyed = True  # False if its commands go nowhere, as in a replay
        self.field: RouteField | None = None  # the one that steered at the last step
        self.reset()

    def reset(self) -> None:
        """Forget all that depends on the clock."""
        self.estimator.reset()
        self._surroundings = Surroundings(self._robot)
        self._safety = SafetyLayer(self._robot, self.estimator, self._surroundings, self._settings.people_gap)
        self._course: Course | None = None
        self._obstruction: Point | None = None
        self._command, self._time = Command(), math.nan
        self._needs_turn, self._blank_at = False, -math.inf
        self._supervisor, self._contacts = Supervisor(self._robot, self.estimator), Contacts(self._robot)
        self._bumps: deque[float] = deque(maxlen=1)
        self.feedback = Feedback()

    @property
    def fault(self) -> Fault | None:
        """Until the robot has driven well again."""
        return self._supervisor.fault if self.is_obeyed else self._supervisor.of_scans

    def take_up(self, mission: Mission) -> None:
        """What a mission may change without the base having to be learned again."""
        self.sensors, self._limits = (
            mission.settings.sensors,
            SpeedLimits(self._robot, mission.regions.values()),
        )

    def learned(self) -> dict[str, float]:
        """What is known of the base, in ratios, metres, radians and seconds."""
        limits = self.estimator.robot.model_dump(include=_LEARNED_LIMITS, exclude_none=True)
        known = self.estimator.identification.model._asdict() | limits
        return {name: round(float(value), 3) for name, value in known.items()}

    def set_field(self, route: Route, field: RouteField | None) -> None:
        """``field`` leads along ``route``, or is None if nothing does."""
        if route is not self._route:
            self._route, self._progress, self._bearing_progress = route, 0.0, 0.0
            self._follower = follower_for(route, self.estimator)
        self._given = field

    def observe(self, t: float, pose: Pose, scan: Scan, tracked: Tracked | None = None) -> None:
        """Take in a scan made at time ``t`` from ``pose``. In one process, perception has ``tracked`` it."""
        is_usable = self._surroundings.observe(t, pose, scan, tracked)
        if is_usable:
            self._first_look.observe(pose, View.of(pose, scan := CorrectedScan.of(scan)))
        if scan.sensor:
            return
        if not is_usable:
            self._blank_at = t
        elif isinstance(scan, CorrectedScan):
            self._needs_turn = self._handling.turns_to_see(scan)
            self._supervisor.note_scans(scan.fault)

    def bump(self, bearing: float) -> None:
        """The body has touched something, at that angle from straight ahead."""
        self._bumps.append(bearing)

    def step(self, t: float, pose: Pose | None) -> Command:
        """The command for the coming period. ``pose`` is None when there is no fresh one."""
        elapsed = t - self._time
        period = min(elapsed, 2 * CONTROL_PERIOD) if elapsed >= 0.0 else CONTROL_PERIOD
        self._time = t
        self.estimator.observe(t, pose)
        self._note_contacts(t, pose)
        self.field = self._course = None
        if (
            pose is None
            or not self._is_fresh(self._surroundings.seen_at())
            or self._silent(self.sensors.required)
        ):
            self._command = Command(state=State.STALE)  # at once: the base brakes as hard as it can
        else:
            self._command = self._made_safe(
                self._after_faults(self._wanted(self.estimator.predicted())), period
            )
        if self._command.v:
            self._surroundings.seen.backed_up = self._command.v < 0.0
        self.estimator.note_command(self._command.v, self._command.w)
        self.counts[self._command.state.value] += 1
        self.feedback = self._feedback(pose)
        return self._command

    @property
    def silent_sensors(self) -> list[str]:
        """Of those that are expected, or have ever been heard."""
        return self._silent(dict.fromkeys((*self.sensors.expected, *self._surroundings.sensors)))

    def _silent(self, names: Iterable[str] | None) -> list[str]:
        seen_at = self._surroundings.seen_at
        return [name for name in names or () if not abs(self._time - seen_at(name)) <= self.sensors.timeout]

    def _note_contacts(self, t: float, pose: Pose | None) -> None:
        if self.is_obeyed and self._supervisor.has_met_something(t, pose, self._command[:2]):
            self._contacts.touch(self.estimator.pose, 0.0 if self._command.v >= 0.0 else math.pi)
        while self._bumps and pose:
            self._contacts.bump(t, pose, self._bumps.pop())
        self._surroundings.touched = self._contacts.touched and self._contacts.touched.position

    def _after_faults(self, wanted: Command) -> Command:
        if not self._route.waypoints:
            return wanted
        if reaction := self._contacts.reaction(self._time):
            self._course = None
            return Command(*reaction, State.BUMPED)
        if self._supervisor.fault is None or wanted.state == State.ARRIVED:
            return wanted
        allowed = self._supervisor.allowed(self._time, wanted[:2], self._surroundings.points)
        if allowed[0] * wanted.v <= 0.0:
            self._course = None
        return Command(*allowed, State.DOUBTING)

    def _is_fresh(self, t: float) -> bool:
        return abs(self._time - t) <= self._settings.timeout

    def _wanted(self, pose: Pose) -> Command:
        robot = self._robot
        if not self._route.waypoints:
            return Command(state=State.IDLE)
        if self._needs_turn:
            return self._turn(_LOOK_AROUND, State.LOOKING)
        if self._given is None:
            return Command(state=State.UNREACHABLE)
        field = self.field = self._advanced(self._given, pose)
        goal = self._route.waypoints[-1]
        there, aligned = (
            self._command.state in (State.TURNING, State.ARRIVED),
            self._command.state == State.ARRIVED,
        )
        if (turn := self._follower.first_turn(pose)) is not None:
            curve = field.curve(pose.position, tracking.horizon(robot, 0.0))
            self._course = Course(field, curve, pose, self._follower.gear)  # it may have to step aside first
            return self._turn(turn, State.LINING_UP)
        is_at, is_near = self._follower.end(field, pose, there)
        if field.complete and is_at:
            turn = arrival.remaining_turn(self.estimator, pose, goal, aligned)
            return self._turn(turn, State.TURNING) if turn else Command(state=State.ARRIVED)
        if is_near and not field.complete:
            return Command(state=State.UNREACHABLE)
        return self._along(field, pose, goal)

    def _along(self, field: RouteField, pose: Pose, goal: Waypoint) -> Command:
        robot, model = self.estimator.as_learned, self.estimator.identification.cautious
        gear = self._follower.gear
        top = robot.max_speed if gear > 0.0 else min(robot.max_reverse_speed, robot.max_speed)
        fastest = min(max(gear * self._command.v, 0.0) + self._robot.max_accel * CONTROL_PERIOD, top)
        # A base that slides is steered by the point about which it turns, which does not.
        lead = min(
            model.pivot + model.slide * abs(self._command.v), math.dist(pose.position, goal.position) / 2
        )
        pose = pose.compose(Pose(lead)) if gear > 0.0 and lead > robot.margin else pose
        curve = field.curve(pose.position, tracking.horizon(robot, fastest))
        curve, shortest = self._follower.measured(curve, self._surroundings.points)
        turn = self._first_look.turn_needed(pose, tracking.heading_over(curve, robot.scale))
        if turn is not None and gear > 0.0:
            return self._turn(turn, State.LOOKING)
        reaction = (model.delay + model.lag) * self.estimator.identification.misfit + self._follower.settling
        limit = self._limits.along(
            self.estimator.pose.position, curve.points, curve.arcs, self.estimator.identification.model
        )
        facing = pose if gear > 0.0 else pose.compose(Pose(theta=math.pi))
        if len(places := self._surroundings.hiding_places):
            onward = Pose(*pose.position, tracking.heading_over(curve, float(curve.arcs[-1])))
            limit = min(limit, speed_past(places, robot, onward, reaction + CONTROL_PERIOD))
        fastest = min(fastest, limit, self._top_speed)
        v, w = tracking.track(robot, curve, facing, fastest, reaction, goal.stop and curve.ends, shortest)
        self._course = Course(field, curve, pose, gear)
        v *= self._first_look.has_seen_ahead(pose) if gear > 0.0 else -1.0
        return Command(v, w / model.turn_gain, State.DRIVING)

    @property
    def _top_speed(self) -> float:
        top = self._robot.max_speed * (self.sensors.slowdown if self.silent_sensors else 1.0)
        return min(top, self._follower.top_speed)

    def _may_edge(self, wanted: Command) -> bool:
        """A little way from where a manoeuvre begins, and not into a keep-out."""
        pose, most = self.estimator.pose, self._robot.scale / 2
        if (
            wanted.state != State.LINING_UP
            or not self.field
            or math.dist(pose.position, self._route.origin) > most
        ):
            return False
        return bool(
            self.field.sample([pose.compose(Pose(most)).position]).free[0] or not self._route.keep_out
        )

    def _advanced(self, field: RouteField, pose: Pose) -> RouteField:
        field = field.advanced(self._progress, pose.position)
        self._progress = max(self._progress, field.progress)
        if self._settings.field == "none":
            field = self._follower.plain_bearing(field)
            field = field.advanced(self._bearing_progress, pose.position)
            self._bearing_progress = field.progress
        return field

    def _turn(self, angle: float, state: State) -> Command:
        top = self._handling.top_spot_turn_rate
        return Command(0.0, arrival.spot_turn_rate(self.estimator.as_learned, angle, top), state)

    def _made_safe(self, wanted: Command, period: float) -> Command:
        top = min(
            self._top_speed,
            self._limits.around(self.estimator.pose.position, self.estimator.identification.model),
        )
        safe, command, yields, self._obstruction = self._safety.check(
            self._command[:2],
            wanted[:2],
            period,
            self._course,
            top,
            self._may_edge(wanted),
            self._follower.keeps_heading,
        )
        self._safety.impatience.note(period, safe[0], yields)
        if yields:
            return Command(*safe, State.YIELDING)
        moves = safe[0] or (safe[1] and not command[0])
        return Command(*safe, wanted.state if safe == command else State.SLOWED if moves else State.BLOCKED)

    def _feedback(self, pose: Pose | None) -> Feedback:
        state, among_movers = self._command.state, self._surroundings.among_movers
        waiting = not (
            pose and (self._is_fresh(self._blank_at) or self._is_fresh(self._surroundings.seen_at()))
        )
        if waiting:
            hindrance = "no recent scan" if pose else "no pose"
        elif silent := self._silent(self.sensors.required):
            hindrance, waiting = f"the sensor {silent[0]} says nothing", True
        elif self._supervisor.fault:
            hindrance, waiting = str(self._supervisor.fault), self._supervisor.is_waiting(self._time)
        else:
            hindrance = "" if self._command.v else _HINDRANCES.get(state, "")
        return Feedback(
            at_rest=self.estimator.at_rest,
            hindrance=hindrance,
            waiting_for_input=waiting,
            blocked=state == State.BLOCKED and not among_movers,
            obstruction=self._follower.obstruction(self._obstruction),
            among_movers=among_movers,
            nearest_mover=self._surroundings.nearest_mover(pose.position) if pose else None,
            position=pose.position if pose else None,
            fault=str(self.fault or ""),
            touched=self._contacts.touched,
            sight=self._surroundings.view.range,
            speed=self.estimator.commanded_speed,
            route_version=self._route.version,
            progress=self._progress,
        )
