"""The topics between our own nodes, each with its type and quality of service."""

from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from ht_interfaces import msg
from nav_msgs.msg import Path
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool, String
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray


class Topic(NamedTuple):
    """In the order of the first arguments of ``create_publisher``."""

    type: Any
    name: str
    qos: Any


def latched(depth: int = 1) -> Any:
    """Reliable, and kept for subscribers that come late."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


# A best-effort subscription hears reliable and best-effort publishers alike.
SCAN = Topic(LaserScan, "scan", qos_profile_sensor_data)
GOAL = Topic(PoseStamped, "goal_pose", 1)
TF = Topic(TFMessage, "/tf", 100)
TF_STATIC = Topic(TFMessage, "/tf_static", latched(100))

OBSTACLES = Topic(msg.Obstacles, "obstacles", latched())
MOVERS = Topic(msg.Movers, "movers", 1)
PLAN = Topic(Path, "plan", latched())
STATUS = Topic(msg.MissionStatus, "mission_status", latched())
MARKERS = Topic(MarkerArray, "markers", 20)
DIAGNOSTICS = Topic(DiagnosticArray, "diagnostics", 10)

# Internal; the underscore hides them from `ros2 topic list`.
HEARTBEAT = Topic(msg.Heartbeat, "_heartbeat", 20)
COMPILING = Topic(String, "_compiling", latched(4))  # from each node: its name while it compiles, then ""
MISSION = Topic(msg.ActiveMission, "_mission", latched())
ROUTE = Topic(msg.Route, "_route", latched())
FIELD = Topic(msg.Field, "_field", latched())
# A latched message dies with its publisher, so another node keeps a copy for a restart.
MISSION_COPY = MISSION._replace(name="_mission_copy")
OBSTACLES_COPY = OBSTACLES._replace(name="_obstacles_copy")

NODES = ("perception", "potentials", "planner", "controller")
DO_ACTION = "do_action"


def signal(name: str) -> Topic:
    """Deep enough that no pulse is lost between two ticks."""
    return Topic(Bool, f"signals/{name}", 100)
