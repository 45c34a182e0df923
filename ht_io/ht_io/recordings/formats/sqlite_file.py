"""The sqlite3 files of ROS 2 bags: a table of topics and a table of messages."""

import io
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ht_io.recordings.formats.message import Channel, Message, Warn
from ht_io.recordings.formats.sqlite_pages import salvage_rows
from ht_io.recordings.formats.streams import DamageError, open_stream, read_up_to

MAGIC = b"SQLite format 3\x00"

_Row = tuple[Any, ...]


def read_messages(path: Path, warn: Warn) -> Iterator[Message]:
    with _database(path, warn) as (file, options):
        last = -1
        try:
            with closing(sqlite3.connect(f"{file.absolute().as_uri()}?{options}", uri=True)) as database:
                if file.stat().st_size % database.execute("PRAGMA page_size").fetchone()[0]:
                    raise sqlite3.DatabaseError  # it would read the missing end of its last page as zeros
                tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
                if not {"topics", "messages"} <= {name for (name,) in tables}:
                    raise DamageError("it is an SQLite database, but not a ROS 2 bag")
                topics = database.execute("SELECT id, name, type, serialization_format FROM topics")
                channels = _channels(topics)
                rows = database.execute("SELECT id, topic_id, timestamp, data FROM messages ORDER BY id")
                for row in rows:
                    last = row[0]
                    yield from _message(row, channels)
        except (sqlite3.Error, UnicodeDecodeError):
            warn("it is truncated or damaged")
            channels = _channels(salvage_rows(file))
            for row in salvage_rows(file):
                if row[0] > last:
                    yield from _message(row, channels)


def _channels(rows: Iterator[_Row]) -> dict[int, Channel]:
    topics = (row for row in rows if len(row) >= 4 and row[3] == "cdr")
    return {row[0]: Channel.of(str(row[1]), str(row[2]), "cdr") for row in topics}


def _message(row: _Row, channels: dict[int, Channel]) -> Iterator[Message]:
    match row:
        case (_, int(topic), int(logged), bytes(data)) if topic in channels:
            yield Message(channels[topic], logged / 1e9, data)


@contextmanager
def _database(path: Path, warn: Warn) -> Iterator[tuple[Path, str]]:
    """A file that SQLite can open, and the options with which it leaves the user's folder untouched."""
    log = path.with_name(f"{path.name}-wal")
    with open_stream(path) as stream:
        if isinstance(stream, io.BufferedReader) and not (log.is_file() and log.stat().st_size):
            yield path, "immutable=1"
            return
        with tempfile.TemporaryDirectory(prefix="htnav-") as folder:
            copy = Path(folder, "bag.db3")
            with copy.open("wb") as file:
                while part := read_up_to(stream, 2**20):
                    file.write(part)
            if log.is_file():  # it holds the last messages
                warn("its recorder did not finish")
                shutil.copyfile(log, f"{copy}-wal")
            yield copy, "mode=rw"
