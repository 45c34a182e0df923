"""Twist or TwistStamped: DDS says nothing when the two ends of ``cmd_vel`` disagree."""

from typing import Any

from ht_common.ros.conversions import velocity_type

WATCHDOG = "watchdog"  # begins the name of each watchdog node


def bases_on(node: Any, topic: str) -> list[Any]:
    """The subscriptions of ``topic`` that are not a watchdog's."""
    return [
        each
        for each in node.get_subscriptions_info_by_topic(topic)
        if not each.node_name.startswith(WATCHDOG)
    ]


def velocity_mismatch(node: Any, topic: str, stamped: bool) -> str:
    """Empty unless a subscriber of ``topic`` wants the other type."""
    ours, other = (velocity_type(kind).__name__ for kind in (stamped, not stamped))
    for subscriber in bases_on(node, topic):
        if subscriber.topic_type == f"geometry_msgs/msg/{other}":
            return (
                f"wrong velocity type: {topic} is sent as {ours}, but {subscriber.node_name} wants {other}; "
                f"set enable_stamped_cmd_vel to {str(not stamped).lower()}"
            )
    return ""
