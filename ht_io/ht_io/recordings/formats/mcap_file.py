"""MCAP files: records of an opcode, a 64-bit length and a body, most of them inside chunks."""

import io
import struct
import zlib
from collections.abc import Iterator

from ht_io.recordings.formats.message import Channel, Message, Warn
from ht_io.recordings.formats.streams import (
    CUT_SHORT,
    DamageError,
    read_exactly,
    read_sized,
    read_up_to,
    unpack,
)

MAGIC = b"\x89MCAP0\r\n"

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6


def read_messages(stream: io.BufferedIOBase, warn: Warn) -> Iterator[Message]:
    read_exactly(stream, len(MAGIC))
    types: dict[int, str] = {}
    channels: dict[int, Channel] = {}
    for opcode, body in _records(stream, warn):
        if opcode == _MESSAGE:
            channel, _, logged = struct.unpack_from("<HIQ", body)
            if channel in channels:
                yield Message(channels[channel], logged / 1e9, body[22:])
        elif opcode == _SCHEMA:
            types[struct.unpack_from("<H", body)[0]] = _text(io.BytesIO(body[2:]))
        elif opcode == _CHANNEL:
            (channel, schema), rest = struct.unpack_from("<HH", body), io.BytesIO(body[4:])
            channels[channel] = Channel.of(_text(rest), types.get(schema, "unknown"), _text(rest))


def _records(stream: io.BufferedIOBase, warn: Warn) -> Iterator[tuple[int, bytes]]:
    """Every record, with chunks opened. A damaged chunk is passed over."""
    while True:
        opcode, size = _record_header(stream)
        if opcode == _FOOTER:
            read_exactly(stream, size + len(MAGIC))
            return
        if opcode != _CHUNK:
            yield opcode, read_exactly(stream, size)
            continue
        body = read_up_to(stream, size)
        try:
            yield from _chunk_records(io.BytesIO(body))
        except DamageError as error:
            if len(body) == size:
                warn(str(error))


def _chunk_records(chunk: io.BytesIO) -> Iterator[tuple[int, bytes]]:
    size, checksum = struct.unpack("<16xQI", read_exactly(chunk, 28))
    compression = _text(chunk)
    (packed_size,) = struct.unpack("<Q", read_exactly(chunk, 8))
    content = unpack(read_up_to(chunk, packed_size), compression)
    if len(content) == size and checksum and zlib.crc32(content) != checksum:
        raise DamageError("a chunk fails its checksum")
    records = io.BytesIO(content)
    while records.tell() < size:
        opcode, length = _record_header(records)
        yield opcode, read_exactly(records, length)


def _record_header(stream: io.BufferedIOBase) -> tuple[int, int]:
    opcode, size = struct.unpack("<BQ", read_exactly(stream, 9))
    if opcode == 0:  # a power cut can leave zeros where the data should be
        raise DamageError(CUT_SHORT)
    return opcode, size


def _text(stream: io.BytesIO) -> str:
    return read_sized(stream).decode(errors="replace")
