"""Reads rows straight from the pages of an SQLite file that SQLite itself refuses.

The pages that lead to a table's first rows may lie anywhere in the file, so a cut can hide every
row from a query while most of them are still there. See sqlite.org/fileformat2.html.
"""

import mmap
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_TABLE_LEAF = 0x0D
_HEADER_SIZE = 100
_NUMBER_SIZES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)  # bytes, by serial type


def salvage_rows(path: Path) -> Iterator[tuple[Any, ...]]:
    """Every whole row of every table, in the order of the file, with its row id as the first column."""
    if path.stat().st_size < _HEADER_SIZE:
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        pages = _Pages(content)
        for number in range(2, pages.count + 1):
            page = pages[number]
            if page[0] != _TABLE_LEAF:
                continue
            try:
                for cell in struct.unpack_from(f">{int.from_bytes(page[3:5], 'big')}H", page, 8):
                    yield pages.row(page, cell)
            except (IndexError, struct.error):
                continue


class _Pages:
    def __init__(self, content: mmap.mmap) -> None:
        self._content = content
        size = int.from_bytes(content[16:18], "big")
        self._size = size if size >= 512 else 65536
        self._usable = self._size - content[20]
        self.count = len(content) // self._size

    def __getitem__(self, number: int) -> bytes:
        if not 1 <= number <= self.count:
            raise IndexError(number)
        start = (number - 1) * self._size
        return self._content[start : start + self._usable]

    def row(self, page: bytes, cell: int) -> tuple[Any, ...]:
        size, at = _varint(page, cell)
        row_id, at = _varint(page, at)
        if size > len(self._content):
            raise IndexError(size)
        here = self._local_size(size)
        payload, following = bytearray(page[at : at + here]), page[at + here : at + here + 4]
        while len(payload) < size:
            overflow = self[int.from_bytes(following, "big")]
            following = overflow[:4]
            payload += overflow[4:]
        return (row_id, *_columns(bytes(payload[:size]))[1:])

    def _local_size(self, size: int) -> int:
        """How much of a row stays in its page; the rest is in a chain of overflow pages."""
        most, least = self._usable - 35, (self._usable - 12) * 32 // 255 - 23
        fitted = least + (size - least) % (self._usable - 4)
        return size if size <= most else fitted if fitted <= most else least


def _columns(record: bytes) -> list[int | str | bytes]:
    """Text, blobs and integers; a bag has no use for the other types."""
    start, at = _varint(record, 0)
    header_end, columns = start, list[int | str | bytes]()
    while at < header_end:
        kind, at = _varint(record, at)
        size = _NUMBER_SIZES[kind] if kind < 12 else (kind - 12) // 2
        value, start = record[start : start + size], start + size
        if kind >= 12:
            columns.append(value.decode(errors="replace") if kind % 2 else value)
        else:
            columns.append(1 if kind == 9 else int.from_bytes(value, "big", signed=True))
    return columns


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The number at ``at``, and where the next thing begins."""
    value = 0
    for index in range(at, at + 8):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    return value << 8 | data[at + 8], at + 9
