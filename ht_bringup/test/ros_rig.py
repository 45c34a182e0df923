"""The real nodes round a simulator whose sensors a test can break.

Simulated time waits for every living node, so each figure in seconds holds however busy the
computer is. Each rig has a DDS domain of its own.
"""

import time
from collections import deque
from contextlib import contextmanager

from ht_interfaces.msg import MissionStatus
from rclpy.lifecycle import TransitionCallbackReturn

from ht_bringup.ros.client import MissionClient
from ht_bringup.ros.stack import running_stack
from ht_common.geometry.plane import Pose
from ht_common.mission.file import parse_mission
from ht_common.ros import topics
from ht_common.ros.conversions import to_velocity, velocity_type
from ht_common.ros.inbox import Inbox
from ht_common.ros.missions import to_text
from ht_controller.node import ControllerNode
from ht_perception.node import PerceptionNode
from ht_planner.node import PlannerNode
from ht_potentials.node import PotentialsNode
from ht_sim.node import SimulatorNode
from ht_sim.simulator import Simulator

CLASSES = dict(zip(topics.NODES, (PerceptionNode, PotentialsNode, PlannerNode, ControllerNode), strict=True))
WALL_LIMIT = 400.0  # s; reached only when a test has failed. The first start compiles the kernels.

ROOM = """
workspace: {center: [2.5, 1.5], size: [5, 3]}
regions:
  a: {center: [0.6, 1.5], radius: 0.25}
  b: {center: [4.4, 1.5], radius: 0.25}
  c: {center: [1.3, 2.3], radius: 0.25}
task: TASK
robot: {radius: 0.12, max_speed: 0.5}
simulation:
  start: [1.1, 1.4, 0]
  obstacles:
    - {center: [2.5, 1.5], size: [0.4, 0.4], kappa: 0}
    - {center: [3.4, 0.2], size: [0.2, 0.8]}
"""


def room(task, simulation=""):
    return parse_mission(ROOM.replace("TASK", task) + simulation)


class FaultySimulator(SimulatorNode):
    def __init__(self, simulator, **options):
        super().__init__(simulator, **options)
        self.sends_scans = self.sends_poses = True
        self.scan_clock_offset = 0.0
        self.pose_lag = 0  # steps
        self.drift = Pose()
        self._delayed = deque()

    def publish_scan(self, t, scan):
        if self.sends_scans:
            super().publish_scan(t + self.scan_clock_offset, scan)

    def publish_pose(self, t, pose, drift=None):
        self._delayed.append((t, pose))
        while len(self._delayed) > self.pose_lag:
            late = self._delayed.popleft()
            if self.sends_poses:
                super().publish_pose(*late, self.drift)


class Rig:
    def __init__(self, stack, mission, world=FaultySimulator, **parameters):
        self.stack, self.mission = stack, mission
        self.world = stack.add(world, Simulator(mission), **{"speed": 50.0} | parameters)
        self.referee = self.world.simulator.referee
        self.client = stack.add(MissionClient, use_sim_time=False)
        self.nodes = {}  # those in this process
        self.commands = []  # (t, v, w) of each message on cmd_vel
        kind = velocity_type(self.world.settings.enable_stamped_cmd_vel)
        self.client.create_subscription(
            kind, "cmd_vel", lambda message: self.commands.append((self.t, *to_velocity(message))), 100
        )

    @property
    def t(self):
        return self.world.t

    @property
    def status(self):
        return self.world.status

    def host(self, name, **parameters):
        """Run a node in this process, which is quicker to start than another."""
        node = self.nodes[name] = self.stack.add(CLASSES[name], **parameters)
        assert node.trigger_configure() == TransitionCallbackReturn.SUCCESS
        node.trigger_activate()

    def until(self, condition, within=60.0):
        """Spin until ``condition()``; ``within`` is in simulated seconds while all nodes are there."""
        wall_limit, left, last = time.monotonic() + WALL_LIMIT, within, self.t
        while not (result := condition()):
            self.stack.spin_once()
            if self.world.lockstep.in_full:
                left -= max(self.t - last, 0.0)
            last = self.t
            assert left > 0.0, self.status
            assert time.monotonic() < wall_limit, (self.status, *map(self.stack.log, self.stack.processes))
        return result

    def wait(self, seconds):
        end = self.t + seconds
        self.until(lambda: self.t >= end - 1e-6, seconds + 1.0)

    def start(self):
        self.client.send(to_text(self.mission))

    def until_fast(self):
        self.until(lambda: self.world.simulator.velocity[0] > 0.25 and self.world.command[0] > 0.25)

    def until_success(self):
        self.until(lambda: self.status.status in (MissionStatus.SUCCEEDED, MissionStatus.FAILED), 120.0)
        self.wait(0.6)
        assert self.status.status == MissionStatus.SUCCEEDED, self.status.reason
        assert self.referee.collisions == 0
        assert self.referee.satisfied

    def assert_stops(self, within=0.5):
        """From ``within`` seconds after now, zeros go out at 10 Hz."""
        since, first = self.t + within, len(self.commands)
        self.wait(within + 0.6)
        later = [(v, w) for t, v, w in self.commands[first:] if t >= since - 1e-6]
        assert len(later) >= 5
        assert set(later) == {(0.0, 0.0)}

    def call(self, kind, name, **fields):
        client = self.client.create_client(kind, name)
        self.until(client.service_is_ready, WALL_LIMIT)
        answer = client.call_async(kind.Request(**fields))
        self.until(answer.done, WALL_LIMIT)
        self.client.destroy_client(client)
        return answer.result()

    def listen(self, topic):
        """A list that fills with the messages of ``topic``."""
        heard = []
        self.client.create_subscription(topic.type, topic.name, heard.append, topic.qos)
        return heard

    def latest(self, topic):
        """The message that a latched topic holds."""
        return self.until(Inbox(self.client, topic).take_latest, WALL_LIMIT)


@contextmanager
def processes(mission, **options):
    """A rig with each navigation node in a process of its own."""
    with running_stack({"use_sim_time": True}) as stack:
        yield Rig(stack, mission, **options)


@contextmanager
def hosted(mission, world=FaultySimulator, **parameters):
    """A rig with all the nodes in this process, each with ``parameters``. They still talk over DDS."""
    with running_stack({"use_sim_time": True, **parameters}, nodes=()) as stack:
        rig = Rig(stack, mission, world)
        for name in topics.NODES:
            rig.host(name)
        yield rig
