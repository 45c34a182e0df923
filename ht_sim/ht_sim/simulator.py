"""The simulator that both the in-process runner and the ROS node drive."""

import math

import numpy as np

from ht_common.errors import InputError
from ht_common.geometry.plane import Pose, wrap_angle
from ht_common.mission.model import Mission
from ht_common.mission.signal_sources import SignalClock
from ht_common.sensing.cloud import Cloud
from ht_common.sensing.scan import Scan
from ht_sim.actions import Actions
from ht_sim.battery import Battery
from ht_sim.camera import Camera
from ht_sim.drive import Drive
from ht_sim.faults import Faults
from ht_sim.lidar import Lidar
from ht_sim.localization import Localization
from ht_sim.ltl_syntax import parse
from ht_sim.referee import Referee
from ht_sim.scenario import Event, read_scenario
from ht_sim.world import World

_LONGEST_SUBSTEP = 0.01  # seconds
_RESTING = 0.01  # m/s and rad/s
_CLOCK_SLACK = 1e-6  # seconds; sums of time steps are not exact


class Simulator:
    """A robot in the world of a mission's ``simulation`` section. The same seed gives the same run.

    Each control period: give navigation ``t``, ``measured_pose``, ``scan()`` and the
    ``due_events()``; answer its action by ``actions``; pass its answer to ``command``; then ``advance``.
    """

    def __init__(self, mission: Mission) -> None:
        self.scenario = read_scenario(mission)
        _check_formulas(mission, self.scenario.events)
        self.world = World(mission, self.scenario)
        self.t = 0.0
        x, y, theta = self.scenario.start
        self.pose = Pose(x, y, wrap_angle(theta))
        self.referee = Referee(mission, self.pose)
        self.pending_events = list(self.scenario.events)
        self.actions = Actions(self.scenario.actions, self.referee.history)
        self._body = mission.robot.body
        self._check_start(mission)
        # A stream each, so that switching one disturbance on leaves the others as they were.
        lidar_random, drive_random, *pose_random, camera_random = np.random.default_rng(
            self.scenario.seed
        ).spawn(5)
        self._localization = Localization(self.scenario, *pose_random)
        self._camera = self.scenario.camera and Camera(self.scenario.camera, self.scenario, camera_random)
        self.battery = Battery(self.scenario.battery, mission) if self.scenario.battery else None
        self._signal_sources, self._signal_clock = mission.signal_sources, SignalClock(mission.signal_sources)
        self.held_for = 0.0  # s for which a low obstacle has held the body
        self._bump: float | None = None
        self._faults = Faults(self.scenario)
        self._lidar = Lidar(self.scenario.lidar, lidar_random)
        self._drive = Drive(mission.robot, self.scenario, drive_random)
        # In a tenth of its radius the robot can graze a corner by no more than radius / 800 unseen.
        self._substep = min(_LONGEST_SUBSTEP, self._body.half_width / 10 / mission.robot.max_speed)
        self._next_scan = 0.0
        self._move(0.0)
        self.measured_pose = self._measure()

    @property
    def velocity(self) -> tuple[float, float]:
        """The true forward speed in m/s and turn rate in rad/s."""
        return self._drive.velocity

    def command(self, v: float, w: float) -> None:
        """Ask for a velocity. It holds until the next one."""
        is_off = self._faults.active("stop_button", self.t) or (self.battery and not self.battery.level)
        self._drive.command(self.t, *((0.0, 0.0) if is_off else (v, w)))

    def advance(self, dt: float) -> None:
        """Let ``dt`` seconds pass."""
        end, count = round(self.t + dt, 9), math.ceil(dt / self._substep - _CLOCK_SLACK)
        for _ in range(count):
            self._move(dt / count)
        self.t = end
        self._follow_signal_sources(dt)
        self.measured_pose = self._measure()

    def scan(self) -> Scan | None:
        """A scan taken now, if one is due at the lidar's rate."""
        if self.t < self._next_scan - _CLOCK_SLACK:
            return None
        period = 1 / self.scenario.lidar.rate
        self._next_scan = (math.floor((self.t + 2 * _CLOCK_SLACK) / period) + 1) * period
        return self._take_scan()

    def cloud(self) -> Cloud | None:
        """From the depth camera, if there is one."""
        return self._camera.cloud(self.world, self.pose) if self._camera else None

    def take_bump(self) -> float | None:
        """The bearing at which the bumper has been pressed since the last call."""
        bump, self._bump = self._bump, None
        return bump if self.scenario.bumper else None

    def due_events(self) -> list[Event]:
        """The events whose moment has come, each once. The referee takes note of them."""
        word = self.referee.word if self.pending_events else []
        due = [
            event
            for event in self.pending_events
            if event.on_reaching in word or (event.at is not None and event.at <= self.t + _CLOCK_SLACK)
        ]
        for event in due:
            self.pending_events.remove(event)
            if event.task is not None:
                self.referee.add_task(event.task)
            elif event.signal is not None:
                self.referee.history.set_signal(event.signal, event.value)
                if event.duration is not None:
                    end = Event.model_construct(
                        at=self.t + event.duration, signal=event.signal, value=not event.value
                    )
                    self.pending_events.append(end)
        return due + self.due_events() if due else due

    def _follow_signal_sources(self, dt: float) -> None:
        """The referee works out for itself what the clock and the battery make of their signals."""
        values = self._signal_clock.values(self.t)
        if self.battery and (entry := self.scenario.battery):
            self.battery.advance(dt, self.pose.position, max(map(abs, self.velocity)) < _RESTING)
            if (value := self._signal_sources[entry.signal].after(self.battery.level)) is not None:
                values.append((entry.signal, value))
        for name, value in values:
            self.referee.history.set_signal(name, value)

    def _move(self, dt: float) -> None:
        for mover in self.world.movers:
            mover.advance(self.t + dt, dt, self.pose, self._body)
        for crowd in self.world.crowds:
            crowd.move_on(self.t + dt, dt, self.pose.position)
        pose, clearance = self._travel(dt)
        self.t, self.pose = self.t + dt, pose
        for number, crowd in enumerate(self.world.crowds):
            self.referee.watch_crowd(number, crowd, pose, self.velocity[0])
        self._lidar.carry(self.t, pose)
        self.referee.watch(self.t, pose, max(clearance, 0.0), self.velocity)

    def _travel(self, dt: float) -> tuple[Pose, float]:
        """The robot's pose after ``dt`` seconds, and the metres round its body."""
        pose = wheels = self._drive.move(self.pose, self.t, dt)
        if (bearing := self.world.holding(self._body, pose)) is not None:
            self.held_for, self._bump = self.held_for + dt, bearing
            turned = self.pose._replace(theta=pose.theta)
            pose = turned if self.world.holding(self._body, turned) is None else self.pose
            if not self.scenario.wheels_spin:
                wheels = pose
                self._drive.bump()
        self._faults.count(self.t, self.pose, pose, wheels)
        if (clearance := self._clearance(pose)) <= 0.0:
            pose = self.pose._replace(theta=pose.theta) if self._body.is_round else self.pose
            self._drive.bump()
        return pose, clearance

    def _clearance(self, pose: Pose) -> float:
        if self.world.has_no_floor(pose.position):
            return 0.0
        # Only a new least clearance, or a contact, is of interest; that keeps the search short.
        return self.world.gap(self._body, pose, max(self.referee.least_clearance, self._body.reach / 4))

    def _take_scan(self) -> Scan:
        return self._lidar.scan(self.world)

    def _measure(self) -> Pose:
        pose = self._faults.reported(self.t, self._localization.measure(self.pose, self.referee.distance))
        return self._localization.delayed(self.t, pose)

    def _check_start(self, mission: Mission) -> None:
        x, y = self.pose.position
        if mission.workspace.gauge((x, y))[0] > 1.0:
            cause = "is outside the workspace"
        elif self.world.is_solid(x, y):
            cause = "is inside an obstacle"
        elif (gap := self.world.gap(self._body, self.pose, 1.0)) > 0.0:
            return
        elif radius := self._body.rounding:
            cause = f"is {gap + radius:.3f} m from something solid, but the robot's radius is {radius:g} m"
        else:
            cause = "puts the robot's footprint over something solid"
        raise InputError(f"({x:g}, {y:g}) {cause}", str(mission.source or ""), "simulation.start")


def _check_formulas(mission: Mission, events: tuple[Event, ...]) -> None:
    asked_later = {f"simulation.events[{index}].task": event.task for index, event in enumerate(events)}
    wishes = {f"soft_tasks[{index}].task": wish.task for index, wish in enumerate(mission.soft_tasks)}
    for key, formula in {"task": mission.task, **wishes, **asked_later}.items():
        try:
            if formula is not None:
                parse(formula, [*mission.regions, *mission.signals])
        except InputError as error:
            raise InputError(error.cause, str(mission.source or ""), key) from None
