"""Reading and decompressing as much as is there."""

import bz2
import gzip
import io
import struct
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lz4.frame

from ht_common.errors import HarmonicTreeError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
LARGEST_RECORD = 512 * 2**20  # bytes of one message or chunk, compressed or not
CUT_SHORT = "it is truncated"

_GZIP_MAGIC = b"\x1f\x8b"
_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "bz2": bz2.BZ2Decompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "zstd": zstd.ZstdDecompressor,
}


class DamageError(HarmonicTreeError):
    """Part of a recording cannot be read."""


# What reading bad bytes can raise.
UNREADABLE = (DamageError, EOFError, OSError, struct.error, zlib.error, zstd.ZstdError)


def open_stream(path: Path) -> io.BufferedIOBase:
    """The file's content, decompressed if it is gzip or zstd."""
    with path.open("rb") as file:
        magic = file.read(4)
    if magic.startswith(_GZIP_MAGIC):
        return gzip.GzipFile(path)
    return zstd.ZstdFile(path) if magic == ZSTD_MAGIC else path.open("rb")


def describe(error: Exception) -> str:
    """One of ``UNREADABLE``, as a cause."""
    if isinstance(error, DamageError):
        return str(error)
    return CUT_SHORT if isinstance(error, EOFError) else f"it is damaged ({error})"


def read_up_to(stream: io.BufferedIOBase, size: int) -> bytes:
    """``size`` bytes, or those that are left."""
    if size > LARGEST_RECORD:
        raise DamageError(f"it is damaged, or has a record over the limit of {LARGEST_RECORD >> 20} MB")
    parts = []
    try:
        while size and (part := stream.read1(min(size, 2**20))):
            parts.append(part)
            size -= len(part)
    except EOFError:
        pass  # the caller sees that bytes are missing
    return b"".join(parts)


def read_exactly(stream: io.BufferedIOBase, size: int) -> bytes:
    data = read_up_to(stream, size)
    if len(data) < size:
        raise DamageError(CUT_SHORT)
    return data


def read_sized(stream: io.BufferedIOBase) -> bytes:
    """Bytes that follow their 32-bit length."""
    return read_exactly(stream, int.from_bytes(read_exactly(stream, 4), "little"))


def unpack(data: bytes, compression: str) -> bytes:
    """Decompress ``data``, which may be only the first part of what was written."""
    if compression in ("", "none"):
        return data
    if compression not in _DECOMPRESSORS:
        raise DamageError(f"it has the unknown compression {compression[:20]!r}")
    try:
        return bytes(_DECOMPRESSORS[compression]().decompress(data, LARGEST_RECORD))
    except (OSError, RuntimeError, zstd.ZstdError):
        raise DamageError("a compressed part is damaged") from None
