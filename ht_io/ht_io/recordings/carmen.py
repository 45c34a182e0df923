"""CARMEN logs: a line of text for each scan, with the laser's pose in it."""

import codecs
import io
import itertools
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ht_common.errors import InputError
from ht_common.geometry.plane import Pose
from ht_common.sensing.scan import Scan
from ht_io.recordings.formats.streams import CUT_SHORT, UNREADABLE, describe, open_stream, read_up_to
from ht_io.recordings.recording import FARTHEST, Choices, PlacedScan, Recording

_LONGEST_LINE = 2**21  # characters
_NO_RETURN = 80.0  # m; a SICK scanner reports 81.8 or 81.9 where it hears nothing
_KINDS = ("FLASER", "ROBOTLASER1")
_POSES, _ASSUMED_RATE = 6, 5.0  # words after a FLASER line's ranges; and Hz
_TRAILER = 3  # words that end every line: the message's time, its host, and the logger's time


class CarmenLog(Recording):
    """The laser's pose is the one that SLAM corrects, so the robot is placed from that."""

    def __init__(self, path: Path, choices: Choices) -> None:
        self.path, self.format, self.frame = path, "carmen", ""
        self._mount = choices.mount or Pose()
        self._damage, self._bad_lines = "", list[int]()
        counts = Counter(line.split(None, 1)[0] for _, line in self._lines() if line.startswith(_KINDS))
        if not any(counts[kind] for kind in _KINDS):
            what = "is empty" if path.stat().st_size == 0 else "is not a recording"
            raise InputError(
                f"{what}; replay reads ROS 2 bags (MCAP or sqlite3), ROS 1 bags, "
                "and CARMEN logs with FLASER or ROBOTLASER1 lines",
                str(path),
            )
        # Some logs end each line with the odometry's pose.
        first = next((line.split() for _, line in self._lines() if line.startswith("FLASER")), [])
        self._unstamped = len(first) > 1 and first[1] == str(len(first) - 2 - _POSES)
        self._choose_scans(choices.scan, [kind for kind in _KINDS if counts[kind]])
        self.scan_count, self.pose_source = counts[self.scan_topic], choices.pose or "log"
        if self.pose_source not in ("log", "none") or choices.global_frame or choices.base_frame:
            raise InputError("a CARMEN log has one pose for each scan, and no frames to choose", str(path))

    def __iter__(self) -> Iterator[PlacedScan]:
        self._bad_lines, moments = [], itertools.count(0.0, 1 / _ASSUMED_RATE)
        for number, line in self._lines():
            if line.startswith(self.scan_topic) and (words := line.split())[0] == self.scan_topic:
                words += [t := str(next(moments)), "host", t] if self._unstamped else []
                try:
                    yield self._placed(words)
                except (ValueError, IndexError):
                    self._bad_lines.append(number)

    @property
    def warnings(self) -> list[str]:
        warnings = [f"{self.path.name}: {self._damage}; replaying what can be read"] if self._damage else []
        warnings += [
            f"the log has no timestamps; replaying at {_ASSUMED_RATE:g} scans a second"
        ] * self._unstamped
        if bad := self._bad_lines:
            warnings.append(
                f"skipped {len(bad):,} truncated or malformed scans, the first on line {bad[0]:,}"
            )
        return warnings

    def _placed(self, words: list[str]) -> PlacedScan:
        numbers = np.array(words[1:-2], dtype=np.float64)
        if words[0] == "FLASER":  # count, ranges, laser pose, odometry pose
            count = int(words[1])
            ranges, pose_at, rest = numbers[1 : 1 + count], 1 + count, 6
            start, step, reach = -math.pi / 2, math.pi / max(count - count % 2, 1), _NO_RETURN
        else:  # 7 settings, count, ranges, count, remissions, laser pose, robot pose, speeds and limits
            count = int(words[8])
            ranges, pose_at, rest = numbers[8 : 8 + count], 9 + count + int(words[9 + count]), 10
            start, step, reach = numbers[1], numbers[3], min(numbers[4], _NO_RETURN)
        laser, t = Pose(*numbers[pose_at : pose_at + 3].tolist()), float(numbers[-1])
        whole = count >= 0 and pose_at > 0 and len(words) >= 1 + pose_at + rest + _TRAILER
        if not (whole and math.hypot(*laser) < FARTHEST and abs(t) < 1e12):
            raise ValueError
        x, y, yaw = self._mount
        pose = laser.compose(Pose(0.0, 0.0, -yaw)).compose(Pose(-x, -y))
        # No room is that long: glass or a dark surface swallowed the beam, so it clears nothing.
        scan = Scan(np.where(ranges < _NO_RETURN, ranges, np.nan), start, step, 0.0, reach, self._mount)
        return PlacedScan(t, pose if self.pose_source == "log" else Pose(), scan)

    def _lines(self) -> Iterator[tuple[int, str]]:
        try:
            with open_stream(self.path) as stream:
                wide = read_up_to(stream, 2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            with open_stream(self.path) as stream:
                text = io.TextIOWrapper(stream, "utf-16" if wide else "utf-8-sig", "replace")  # type: ignore[type-var]
                for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
                    if "\0" in line:  # not text, or the zeros that a power cut leaves
                        self._damage = "it is damaged"
                        return
                    if not line.endswith("\n") and not _ends_whole(line):
                        self._damage = CUT_SHORT
                    yield number, line.lstrip()
        except UNREADABLE as error:
            self._damage = describe(error)


def _ends_whole(line: str) -> bool:
    """Whether the last word but one could be a host's name."""
    words = line.rsplit(None, _TRAILER)
    return not words or (len(words) > _TRAILER and any(map(str.isalpha, words[-2])))
