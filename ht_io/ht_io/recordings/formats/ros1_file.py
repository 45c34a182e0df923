"""ROS 1 bags, format 2.0: records of a header of named fields and a body, most of them inside chunks."""

import io
import struct
from collections import defaultdict
from collections.abc import Iterator, Mapping

from ht_io.recordings.formats.message import Channel, Message, Warn
from ht_io.recordings.formats.streams import (
    CUT_SHORT,
    LARGEST_RECORD,
    UNREADABLE,
    DamageError,
    read_exactly,
    read_sized,
    read_up_to,
    unpack,
)

MAGIC = b"#ROSBAG V2.0\n"

_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b"\x02", b"\x05", b"\x06", b"\x07"

_Fields = Mapping[bytes, bytes]


def read_messages(stream: io.BufferedIOBase, warn: Warn) -> Iterator[Message]:
    read_exactly(stream, len(MAGIC))
    channels: dict[bytes, Channel] = {}
    for header, body in _records(stream, warn):
        if header[b"op"] == _MESSAGE and header[b"conn"] in channels:
            seconds, nanoseconds = struct.unpack("<II", header[b"time"])
            yield Message(channels[header[b"conn"]], seconds + nanoseconds / 1e9, body)
        elif header[b"op"] == _CONNECTION:
            topic, kind = (
                text.decode(errors="replace") for text in (header[b"topic"], _fields(body)[b"type"])
            )
            channels[header[b"conn"]] = Channel.of(topic, kind, "ros1")


def _records(stream: io.BufferedIOBase, warn: Warn) -> Iterator[tuple[_Fields, bytes]]:
    """Every record, with chunks opened. A damaged chunk is passed over."""
    bag, _ = _fields(read_sized(stream)), read_sized(stream)
    if bag[b"encryptor"]:
        raise DamageError("it is encrypted; use `rosbag decrypt`")
    if any(bag[b"index_pos"]) and (chunks := _indexed_chunks(stream, bag)):
        for position in chunks:  # some writers misstate the lengths of the records between them
            stream.seek(position)
            try:
                yield from _chunk(stream, _fields(read_sized(stream)), True, warn)
            except DamageError as error:
                warn(str(error))
        return
    # A finished bag ends with one record for each chunk; an unfinished one just stops.
    finished, chunks_left = any(bag[b"index_pos"]), int.from_bytes(bag[b"chunk_count"], "little")
    while chunks_left or not finished:
        header = _fields(read_sized(stream))
        chunks_left -= header[b"op"] == _CHUNK_INFO
        if header[b"op"] == _CHUNK:
            yield from _chunk(stream, header, finished, warn)
        else:
            yield header, read_sized(stream)


def _indexed_chunks(stream: io.BufferedIOBase, bag: _Fields) -> list[int]:
    """Where the file's end says that the chunks are; none, with the stream as it was, if it is damaged."""
    start, positions = stream.tell(), list[int]()
    try:
        stream.seek(int.from_bytes(bag[b"index_pos"], "little"))
        while len(positions) < int.from_bytes(bag[b"chunk_count"], "little"):
            header, _ = _fields(read_sized(stream)), read_sized(stream)
            if header[b"op"] == _CHUNK_INFO:
                positions.append(int.from_bytes(header[b"chunk_pos"], "little"))
        if all(start <= position < stream.tell() for position in positions):
            return sorted(positions)
    except (*UNREADABLE, ValueError, OverflowError):
        pass
    stream.seek(start)
    return []


def _chunk(
    stream: io.BufferedIOBase, header: _Fields, finished: bool, warn: Warn
) -> Iterator[tuple[_Fields, bytes]]:
    if header[b"op"] != _CHUNK:
        raise DamageError("it is damaged where a chunk should be")
    # The chunk that was being written has no length yet.
    size = int.from_bytes(read_exactly(stream, 4), "little") or (0 if finished else LARGEST_RECORD)
    body = read_up_to(stream, size)
    try:
        content = unpack(body, header[b"compression"].decode(errors="replace"))
        records = io.BytesIO(content)
        while records.tell() < len(content):
            yield _fields(read_sized(records)), read_sized(records)
    except DamageError as error:
        if len(body) == size:
            warn(str(error))


def _fields(header: bytes) -> _Fields:
    """Those that are absent read as empty."""
    if not header:  # a power cut can leave zeros where the data should be
        raise DamageError(CUT_SHORT)
    fields, stream = defaultdict[bytes, bytes](bytes), io.BytesIO(header)
    while stream.tell() < len(header):
        name, _, value = read_sized(stream).partition(b"=")
        fields[name] = value
    return fields
