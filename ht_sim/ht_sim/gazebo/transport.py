"""Gazebo's topics and services, through the relay in ``relay/``, which is built on first use."""

import fcntl
import hashlib
import os
import select
import shutil
import struct
import subprocess
import tempfile
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from google.protobuf import descriptor_pool, message_factory

from ht_common.files.cache import cache_root
from ht_sim.gazebo.installation import GazeboError, Installation

_SOURCES = Path(__file__).parent / "relay"
_NUMBER = struct.Struct("I")
_LONGEST_READ = 1 << 20  # bytes; also the pipe's size, so that a burst does not hold the relay up
_POLL = 0.05  # s


class Transport:
    """A gz-transport node. Types have Gazebo's names, as ``gz.msgs.Twist``. ``poll`` runs the callbacks."""

    def __init__(
        self,
        gazebo: Installation,
        environment: Mapping[str, str] | None = None,
        log: IO[bytes] | None = None,
        on_silence: Callable[[], None] = lambda: None,  # may raise, to end a wait for a Gazebo that is gone
    ) -> None:
        self._on_silence = on_silence
        # It ends when its input closes, and so with this process. Ctrl-C is ours to pass on.
        self._relay = subprocess.Popen(
            [built_relay(gazebo)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=environment or gazebo.environment(),
            start_new_session=True,
        )
        assert self._relay.stdin and self._relay.stdout
        self._input, self._output = self._relay.stdin, self._relay.stdout
        with suppress(OSError):
            fcntl.fcntl(self._output, fcntl.F_SETPIPE_SZ, _LONGEST_READ)
        self._unread = bytearray()
        self._answers: deque[list[bytes]] = deque()
        self._callbacks: dict[bytes, tuple[Any, Callable[[Any], None], bool]] = {}
        self._definitions, self._types = descriptor_pool.DescriptorPool(), dict[str, Any]()

    def message_type(self, name: str) -> Any:
        """The protobuf class, as this very Gazebo defines it."""
        if name not in self._types:
            if (files := self._ask("describe", name)) is None:
                raise GazeboError(f"Gazebo has no message type {name}")
            for file in files:
                self._definitions.AddSerializedFile(file)
            definition = self._definitions.FindMessageTypeByName(name)
            self._types[name] = message_factory.GetMessageClass(definition)
        return self._types[name]

    def subscribe(
        self, topic: str, kind: str, callback: Callable[[Any], None], rate: int = 0, only_latest: bool = False
    ) -> None:
        """Hear at most ``rate`` messages a second, if given, and with ``only_latest`` none that is stale."""
        self._callbacks[topic.encode()] = (self.message_type(kind), callback, only_latest)
        if self._ask("subscribe", topic, kind, str(rate)) is None:
            raise GazeboError(f"{topic!r} is not a valid name for a Gazebo topic")

    def advertise(self, topic: str, kind: str) -> Callable[[Any], None]:
        """A function that publishes on ``topic``."""
        if self._ask("advertise", topic, kind) is None:
            raise GazeboError(f"{topic!r} is not a valid name for a Gazebo topic")
        return lambda message: self._send("publish", topic, kind, message.SerializeToString())

    def has_publisher(self, topic: str) -> bool:
        return self._ask("publishers", topic) is not None

    def request(self, service: str, request: Any, kind: str = "gz.msgs.Boolean", seconds: float = 5.0) -> Any:
        """The response, of type ``kind``; None if the service fails or does not answer in time."""
        sent = (request.DESCRIPTOR.full_name, request.SerializeToString())
        answer = self._ask("request", service, *sent, kind, str(round(1000 * seconds)))
        return answer and self.message_type(kind).FromString(answer[0])

    def poll(self, seconds: float = _POLL) -> None:
        """Wait at most ``seconds`` for messages, and pass on all that have come."""
        if not select.select([self._output], [], [], seconds)[0]:
            self._on_silence()
            return
        if not (data := os.read(self._output.fileno(), _LONGEST_READ)):
            raise GazeboError(f"the relay to Gazebo ended with status {self._relay.wait()}")
        self._unread += data
        messages: list[list[bytes]] = []
        while (frame := self._take_frame()) is not None:
            (messages if frame[0] == b"message" else self._answers).append(frame)
        latest = {frame[1]: frame for frame in messages}
        for frame in messages:
            kind, callback, only_latest = self._callbacks[frame[1]]
            if not only_latest or frame is latest[frame[1]]:
                callback(kind.FromString(frame[2]))

    def poll_until(self, condition: Callable[[], object], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > deadline:
                return False
            self.poll()
        return True

    def close(self) -> None:
        self._relay.kill()
        self._relay.wait()
        self._output.close()
        with suppress(OSError):
            self._input.close()

    def _ask(self, *fields: str | bytes) -> list[bytes] | None:
        self._send(*fields)
        while not self._answers:
            self.poll()
        verdict, *answer = self._answers.popleft()
        return answer if verdict == b"yes" else None

    def _send(self, *fields: str | bytes) -> None:
        parts = [field.encode() if isinstance(field, str) else field for field in fields]
        frame = _NUMBER.pack(len(parts)) + b"".join(_NUMBER.pack(len(part)) + part for part in parts)
        try:
            self._input.write(frame)
            self._input.flush()
        except BrokenPipeError:
            raise GazeboError(f"the relay to Gazebo ended with status {self._relay.wait()}") from None

    def _take_frame(self) -> list[bytes] | None:
        unread, spans, end = self._unread, [], _NUMBER.size
        try:
            for _ in range(_NUMBER.unpack_from(unread)[0]):
                start = end + _NUMBER.size
                end = start + _NUMBER.unpack_from(unread, end)[0]
                spans.append(slice(start, end))
        except struct.error:  # the rest is still to come
            return None
        if end > len(unread):
            return None
        frame = [bytes(unread[span]) for span in spans]
        del unread[:end]
        return frame


def built_relay(gazebo: Installation) -> Path:
    """The relay's program for this Gazebo."""
    sources = b"".join(file.read_bytes() for file in sorted(_SOURCES.iterdir()))
    digest = hashlib.sha256(sources + f"{gazebo} {gazebo.gz.stat().st_mtime}".encode()).hexdigest()
    program = cache_root() / f"gz_relay-{digest[:16]}"
    if program.exists():
        return program
    if not shutil.which("cmake"):
        raise GazeboError("talking to Gazebo needs cmake and g++: sudo apt-get install cmake g++")
    log = program.with_suffix(".log")
    try:
        cache_root().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache_root()) as folder, log.open("wb") as output:
            configure = ["-S", str(_SOURCES), "-B", folder, f"-DCMAKE_PREFIX_PATH={gazebo.prefix}"]
            for arguments in (configure, ["--build", folder]):
                if subprocess.call(["cmake", *arguments], stdout=output, stderr=output):
                    needs = "g++ and gz-transport13's headers"
                    raise GazeboError(f"the relay to Gazebo did not build; it needs {needs}. See {log}")
            Path(folder, "gz_relay").replace(program)
    except OSError as error:
        raise GazeboError(f"the relay to Gazebo cannot be kept in {cache_root()}: {error.strerror}") from None
    log.unlink(missing_ok=True)
    return program


def seconds_of(message: Any) -> float:
    """The stamp in a message's header."""
    return float(message.header.stamp.sec + message.header.stamp.nsec / 1e9)
