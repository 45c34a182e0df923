"""One message of a bag, whatever file it came from."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from ht_io.recordings.formats.streams import ZSTD_MAGIC, DamageError, unpack

TF = "tf2_msgs/msg/TFMessage"

Warn = Callable[[str], None]


class Channel(NamedTuple):
    topic: str  # with a leading slash
    type: str  # as ROS 2 spells it: sensor_msgs/msg/LaserScan
    encoding: str  # "cdr" or "ros1", if it can be decoded

    @classmethod
    def of(cls, topic: str, kind: str, encoding: str) -> "Channel":
        package, name = kind.partition("/")[0], kind.rpartition("/")[2]
        kind = TF if name == "tfMessage" else f"{package}/msg/{name}"
        return cls(f"/{topic.lstrip('/')}", kind, encoding)


class Message(NamedTuple):
    channel: Channel
    logged: float  # when it was recorded, s
    data: bytes

    def decode(self) -> Any:
        """An object with the fields of the ROS 2 message. Raises :class:`DamageError`.

        Only standard types are known. Those have never changed, so a bag need not define them.
        """
        _, kind, encoding = self.channel
        store = typestore(encoding)
        try:
            if encoding == "ros1":
                return store.deserialize_ros1(self.data, kind)
            compressed = self.data.startswith(ZSTD_MAGIC)
            return store.deserialize_cdr(unpack(self.data, "zstd") if compressed else self.data, kind)
        except Exception as error:  # the generated decoders fail in many ways on bad bytes
            raise DamageError(f"not a valid {kind}") from error


@cache
def typestore(encoding: str = "cdr") -> Typestore:
    store = get_typestore(Stores.ROS1_NOETIC if encoding == "ros1" else Stores.ROS2_JAZZY)
    if TF not in store.types:
        store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TF))
    return store
