"""Compile the numeric kernels now, rather than when the nodes first start.

Building does this. It is needed again only for another user or processor, or once the cache has been cleared.
"""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ht_bringup.cli.progress import ProgressLine

if TYPE_CHECKING:
    from ht_common.kernels.listing import Entry

_FIRST_GUESS = 0.1  # the share that must be done before the time left is guessed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", type=Path, nargs="?", metavar="MISSION", help="only what this one needs")
    parser.add_argument("--force", action="store_true", help="first delete all that has been compiled")


def main(arguments: argparse.Namespace) -> int:
    from ht_common.errors import InputError
    from ht_common.kernels.cache import kernel_folder
    from ht_common.kernels.loading import listed
    from ht_common.mission.file import load_mission
    from ht_planner.needs import needs_of

    needs = needs_of(load_mission(arguments.mission)) if arguments.mission else None
    try:
        for file in kernel_folder().glob("*") if arguments.force else ():
            file.unlink(missing_ok=True)
        compile_with_progress(listed(needs=needs))
    except OSError as error:
        cause = f"cannot be written: {error.strerror}; set XDG_CACHE_HOME"
        raise InputError(cause, str(kernel_folder())) from None
    return 0


def compile_with_progress(wanted: Sequence["Entry"]) -> None:
    from ht_common.kernels.loading import compile_kernels

    started = time.monotonic()

    def show(share: float) -> None:
        left = (time.monotonic() - started) * (1 / share - 1) if share >= _FIRST_GUESS else None
        line.show(f"compiling, once: {share:.0%}" + ("" if left is None else f", about {left:.0f} s left"))

    with ProgressLine() as line:
        compile_kernels(wanted, show)
