import gzip
import random
import shutil
import sqlite3
import struct
from contextlib import closing

import made_bags as made
import mcap.writer
import numpy as np
import pytest

from ht_common.errors import InputError
from ht_io.recordings.bag import Bag
from ht_io.recordings.formats.sqlite_pages import salvage_rows
from ht_io.recordings.reader import open_recording
from ht_io.recordings.recording import Choices

COUNT = 60
ENTRIES = made.plain(COUNT, beams=1200)  # a scan overflows an SQLite page


def bare_mcap(path, **options):
    """Written by the MCAP project's own library, with no type definitions."""
    with path.open("wb") as file:
        writer, channels = mcap.writer.Writer(file, **options), {}
        writer.start("ros2")
        for t, topic, message in sorted(ENTRIES, key=lambda entry: entry[0]):
            if topic not in channels:
                schema = writer.register_schema(message.__msgtype__, "", b"")
                channels[topic] = writer.register_channel(topic, "cdr", schema)
            writer.add_message(channels[topic], made.ns(t), bytes(made.cdr(message)), made.ns(t))
        writer.finish()
    return path


def humble_sqlite(path):
    """Before Iron, a bag held no type definitions."""
    made.write_ros2(path, ENTRIES, "SQLITE3")
    with closing(sqlite3.connect(path / f"{path.name}.db3")) as database:
        database.executescript("DROP TABLE message_definitions; DROP TABLE schema; DROP TABLE metadata;")
    return path


def gzipped(path, content):
    path.write_bytes(gzip.compress(content))
    return path


def text(path, content):
    path.write_bytes(content)
    return path


LOG = "".join(made.carmen_lines(COUNT))
WRITERS = {
    "mcap": lambda path: made.write_ros2(path, ENTRIES),
    "mcap, file compressed": lambda path: made.write_ros2(path, ENTRIES, "MCAP", "FILE"),
    "mcap, zstd chunks": lambda path: bare_mcap(path, chunk_size=20_000),
    "mcap, lz4": lambda path: bare_mcap(path, compression=mcap.writer.CompressionType.LZ4),
    "mcap, no chunks": lambda path: bare_mcap(path, use_chunking=False),
    "sqlite": lambda path: made.write_ros2(path, ENTRIES, "SQLITE3"),
    "sqlite, no definitions": humble_sqlite,
    "sqlite, file compressed": lambda path: made.write_ros2(path, ENTRIES, "SQLITE3", "FILE"),
    "sqlite, messages compressed": lambda path: made.write_ros2(path, ENTRIES, "SQLITE3", "MESSAGE"),
    "ros1": lambda path: made.write_ros1(path, ENTRIES),
    "ros1, bz2": lambda path: made.write_ros1(path, ENTRIES, "BZ2", chunk_size=20_000),
    "ros1, lz4": lambda path: made.write_ros1(path, ENTRIES, "LZ4"),
    "carmen": lambda path: text(path, LOG.encode()),
    "carmen, gzip": lambda path: gzipped(path, LOG.encode()),
    "carmen, CRLF and BOM": lambda path: text(path, LOG.replace("\n", "\r\n").encode("utf-8-sig")),
    "carmen, UTF-16": lambda path: text(path, LOG.encode("utf-16")),
}


@pytest.fixture(params=WRITERS)
def bag(request, tmp_path):
    return WRITERS[request.param](tmp_path / "run").rename(tmp_path / "run #1 100%?")


def data_file(bag):
    return bag if bag.is_file() else next(file for file in bag.iterdir() if file.name != "metadata.yaml")


def read(path, **choices):
    recording = open_recording(path, Choices(**choices))
    return list(recording), recording.warnings


def test_every_format_gives_the_room_from_its_folder_or_its_file(bag):
    before = sorted(bag.parent.rglob("*"))
    for path in {bag, data_file(bag)}:
        placed, warnings = read(path)
        assert len(placed) == COUNT and warnings == []
        assert made.wall_error(placed) < 0.002
    assert sorted(bag.parent.rglob("*")) == before


def test_a_truncated_file_yields_its_first_scans_and_a_warning(bag):
    whole, _ = read(bag)
    file = data_file(bag)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 71 // 100])
    placed, warnings = read(bag)
    assert COUNT // 3 <= len(placed) < COUNT and "truncated" in warnings[0]
    for cut, original in zip(placed, whole, strict=False):
        assert cut.t == original.t and np.array_equal(cut.scan.ranges, original.scan.ranges)


def test_any_cut_or_damage_gives_scans_or_an_input_error(bag):
    file, chance = data_file(bag), random.Random(0)
    content = file.read_bytes()
    for at in (0, 5, 20, 150, 5000, *(chance.randrange(len(content)) for _ in range(2))):
        for rest in (b"", bytes(3000), chance.randbytes(40) + content[at + 40 :]):
            file.write_bytes(content[:at] + rest)
            try:
                assert len(read(bag)[0]) <= COUNT
            except InputError as error:
                assert bag.name in str(error)


def test_a_damaged_chunk_costs_only_its_own_scans(tmp_path):
    path = bare_mcap(tmp_path / "a.mcap", chunk_size=20_000, compression=mcap.writer.CompressionType.NONE)
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0xFF
    placed, warnings = read(text(path, content))
    assert COUNT - 6 <= len(placed) < COUNT and "checksum" in warnings[0]
    assert placed[-1].t == pytest.approx(made.EPOCH + 0.1 * COUNT - 0.07, abs=1e-3)


@pytest.mark.parametrize("compression", [None, "LZ4"])
def test_a_ros1_bag_that_was_still_being_written_is_read(tmp_path, compression):
    content = bytearray(made.write_ros1(tmp_path / "a.bag", ENTRIES, compression).read_bytes())
    at = content.index(b"index_pos=") + 10
    content[at : at + 8] = bytes(8)
    chunk = 13
    for _ in range(3):  # past the bag's header, its padding, and the chunk's header
        chunk += 4 + struct.unpack_from("<I", content, chunk)[0]
    (size,) = struct.unpack_from("<I", content, chunk)
    content[chunk : chunk + 4] = bytes(4)
    placed, warnings = read(text(tmp_path / "a.bag.active", content[: chunk + 4 + size]))
    assert len(placed) == COUNT and "truncated" in warnings[0]


def test_a_ros1_bag_whose_index_records_overstate_their_length_is_read_whole(tmp_path):
    content = bytearray(made.write_ros1(tmp_path / "a.bag", ENTRIES, chunk_size=20_000).read_bytes())
    at, changed = 13, 0
    while at < len(content):
        (header,) = struct.unpack_from("<I", content, at)
        (body,) = struct.unpack_from("<I", content, at + 4 + header)
        if b"op=\x04" in content[at + 4 : at + 4 + header]:
            struct.pack_into("<I", content, at + 4 + header, body + 12)
            changed += 1
        at += 8 + header + body
    placed, warnings = read(text(tmp_path / "b.bag", content))
    assert changed > 10
    assert (len(placed), warnings) == (COUNT, [])


def test_messages_still_in_the_write_ahead_log_are_read(tmp_path):
    source = data_file(made.write_ros2(tmp_path / "source", ENTRIES, "SQLITE3"))
    (crashed := tmp_path / "crashed").mkdir()
    with closing(sqlite3.connect(source)) as database:
        rows = database.execute("SELECT * FROM messages WHERE id > 20").fetchall()
        database.executescript("DELETE FROM messages WHERE id > 20; PRAGMA journal_mode = WAL;")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows)
        database.commit()
        for suffix in ("", "-wal"):
            shutil.copy(f"{source}{suffix}", crashed)
    placed, warnings = read(crashed)
    assert len(placed) == COUNT and "did not finish" in warnings[0]
    assert len(list(crashed.iterdir())) == 2


@pytest.mark.parametrize("page_size", [512, 4096, 65536])
def test_salvaged_rows_are_those_that_sqlite_wrote(tmp_path, page_size):
    chance = random.Random(page_size)
    sizes = [*range(page_size - 60, page_size - 20), *(chance.randrange(3 * page_size) for _ in range(30))]
    rows = [(i, i % 3, -(7 ** (i % 22)), chance.randbytes(size)) for i, size in enumerate(sizes, 1)]
    with closing(sqlite3.connect(tmp_path / "a.db3")) as database:
        database.executescript(
            f"PRAGMA page_size = {page_size}; CREATE TABLE t (id INTEGER PRIMARY KEY, a, b, c)"
        )
        database.executemany("INSERT INTO t VALUES (?, ?, ?, ?)", rows)
        database.commit()
    assert list(salvage_rows(tmp_path / "a.db3")) == rows


def test_a_split_bag_is_read_in_order_and_a_missing_part_is_named(tmp_path):
    (folder := tmp_path / "split").mkdir()
    for part in range(12):
        entries = [entry for entry in ENTRIES if part <= 2 * entry[0] < part + 1]
        data_file(made.write_ros2(tmp_path / f"split_{part}", entries)).rename(folder / f"split_{part}.mcap")
    times = [message.logged for message in Bag(folder).messages()]
    assert times == sorted(times) and len(read(folder)[0]) == COUNT
    (folder / "metadata.yaml").write_text(
        "rosbag2_bagfile_information: {relative_file_paths: [split_12.mcap]}"
    )
    assert read(folder / "metadata.yaml")[1] == ["split_12.mcap: it is missing; replaying what can be read"]


def test_carmen_robotlaser_lines_bring_their_own_angles(tmp_path):
    angles, lines = np.linspace(-2.0, 2.0, 101), []
    for t in (0.0, 1.0):
        pose = made.true_pose(t)
        ranges = " ".join(map(str, made.ranges_at(pose, angles)))
        head = "ROBOTLASER1 0 -2.0 4.0 0.04 30.0 0.01 0 101"
        lines.append(f"{head} {ranges} 2 5 5 {pose.x} {pose.y} {pose.theta} 9 9 0 0 0 0 0 0 {t} robot {t}")
    path = text(tmp_path / "a.log", "\n".join([lines[0], "ROBOTLASER1 0 oops", lines[1]]).encode())
    placed, warnings = read(path, mount=made.MOUNT)
    assert len(placed) == 2 and made.wall_error(placed) < 1e-9
    assert placed[0].scan.mount == made.MOUNT and "line 2" in warnings[0]


def test_a_lost_carmen_beam_neither_marks_nor_clears(tmp_path):
    ((_, pose, scan),), _ = read(
        text(tmp_path / "a.log", b"FLASER 3 1.0 81.91 2.0 0 0 0 0 0 0 5.0 robot 5.0")
    )
    assert scan.beams(pose).free.tolist() == [1.0, 0.0, 2.0]


def test_the_public_bag_and_its_conversion_agree(data_dir):
    (old, warnings), (new, _) = (
        read(data_dir / "bags" / name) for name in ("neato_real_ros1.bag", "neato_real_converted_mcap")
    )
    assert len(old) == 404 and [each[:2] for each in old] == [each[:2] for each in new]
    assert old[0].scan.mount.x == pytest.approx(-0.1016) and "disagree" in warnings[0]
