"""Loads the listed kernels before the robot moves, and first compiles any that are missing, on all cores."""

import fcntl
import gc
import os
import subprocess
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Literal

from ht_common.kernels.cache import announce_compiling, kernel_folder
from ht_common.kernels.listing import Entry, entries

# By every robot; by a round one; by any other; with many regions; by the public ``Potentials``.
Need = Literal["always", "disc", "footprint", "tours", "sampling"]
NAVIGATION = ("ht_common", "ht_perception", "ht_planner", "ht_potentials", "ht_controller")

_BYTES_A_WORKER = 1e9  # of the computer's memory
_LOOK = 0.2  # s between looks at the progress


def listed(packages: Collection[str] | None = None, needs: Collection[Need] | None = None) -> list[Entry]:
    """The kernels of these packages for these needs; None stands for all."""
    return [
        entry
        for entry in entries()
        if (packages is None or entry.name.partition(".")[0] in packages)
        and (needs is None or entry.need in needs)
    ]


def missing(wanted: Sequence[Entry]) -> list[Entry]:
    """Those that are neither loaded nor in the cache, for this code and this processor."""
    return [
        each for each in wanted if each.types not in each.dispatcher.overloads and not _file(each).exists()
    ]


def load_kernels(wanted: Sequence[Entry]) -> None:
    with suppress(OSError):  # with nowhere to write, they are compiled here, for this process alone
        compile_kernels(wanted)
    for entry in wanted:
        entry.dispatcher.compile(entry.types)


def compile_kernels(wanted: Sequence[Entry], progress: Callable[[float], None] = lambda share: None) -> None:
    """Into the cache, by other processes, so that this one stays small. Raises OSError if it is read-only."""
    if not (waiting := missing(wanted)):
        return
    announce_compiling()
    kernel_folder().mkdir(parents=True, exist_ok=True)
    (kernel_folder() / "writable").touch()
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    count = max(min(len(os.sched_getaffinity(0)), int(memory / _BYTES_A_WORKER), len(waiting) // 4), 1)
    numbers, files = [str(entries().index(entry)) for entry in waiting], [*map(_file, waiting)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    with ExitStack() as running:
        workers = []
        # Neighbours in the list call the same kernels, so workers start far apart and close in.
        for index in range(count):
            first = len(numbers) * (index + index % 2) // (count + count % 2)
            order = (numbers[first:] + numbers[:first])[:: -1 if index % 2 else 1]
            command = [sys.executable, "-m", __name__, str(os.getpid()), *order]
            workers.append(subprocess.Popen(command, env=environment, start_new_session=True))
            running.callback(workers[-1].wait)
            running.callback(workers[-1].kill)
        for worker in workers:
            while worker.poll() is None:
                progress(sum(map(Path.exists, files)) / len(files))
                with suppress(subprocess.TimeoutExpired):
                    worker.wait(_LOOK)


def _file(entry: Entry) -> Path:
    file: Path = entry.dispatcher._cache.file(entry.types)
    return file


@contextmanager
def _claim(entry: Entry, wait: bool) -> Iterator[bool]:
    """Whether no other process is compiling it."""
    path = _file(entry).with_suffix(".lock")
    with path.open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            yield False
        else:
            yield True
            path.unlink(missing_ok=True)


def _work(parent: int, wanted: list[Entry]) -> None:
    for wait in (False, True):
        for entry in missing(wanted):
            with _claim(entry, wait) as is_ours:
                if os.getppid() != parent:
                    return
                if is_ours and not _file(entry).exists():
                    entry.dispatcher.compile(entry.types)


if __name__ == "__main__":
    gc.set_threshold(200_000)  # the compiler makes many objects, and keeps most
    _work(int(sys.argv[1]), [entries()[int(number)] for number in sys.argv[2:]])
    os._exit(0)  # freeing them takes a second
