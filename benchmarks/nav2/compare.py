"""Our composed nodes beside an installed Nav2, on the realistic robot and by the wall clock.

Each result is stored as it comes, so the same command resumes. Empty the folder to measure afresh.
"""

import argparse
import json
import multiprocessing
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from benchmarks.data import default_folder
from benchmarks.harness.store import ROOT
from benchmarks.harness.variants import realistic
from benchmarks.nav2.courses import COURSES, worlds
from benchmarks.nav2.table import OURS, STACKS, Result, table
from ht_bringup.cli.ros_options import require_ros
from ht_common.errors import HarmonicTreeError, InputError
from ht_common.mission.model import Mission
from ht_io.outputs import replacing

LONG = True


class Job(NamedTuple):
    stack: str
    course: str
    world: str
    load: Callable[[], Mission]
    folder: Path

    @property
    def file(self) -> Path:
        return self.folder / self.stack / f"{self.course}-{self.world}.json"


def run_job(job: Job) -> bool:
    """Whether it was measured. If a process crashed, the run is tried again on resuming."""
    from benchmarks.nav2.trial import run_trial

    job.file.parent.mkdir(parents=True, exist_ok=True)
    label = f"{job.stack}, {job.course} {job.world}"
    try:
        result = run_trial(job.stack, job.course, realistic(job.load()), job.file.with_suffix(".log"))
    except HarmonicTreeError as error:
        print(f"error: {label}: {error}", file=sys.stderr)
        return False
    with replacing(job.file) as draft:
        draft.write_text(json.dumps(asdict(result)))
    print(f"{label}: {result.failure or 'arrived'} after {result.time:.1f} s", file=sys.stderr)
    return True


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parse(argv)
    if missing := _missing(arguments.stacks):
        print(f"skipped: {missing}")
        return 0
    jobs: list[Job] = []
    for course in arguments.courses:
        try:
            chosen = list(worlds(course, arguments.data, arguments.tuning).items())[: arguments.worlds]
        except FileNotFoundError as error:
            print(f"{course}: skipped, since there is no {error.filename}. Name the folder with --data.\n")
            continue
        jobs += [Job(stack, course, *world, arguments.out) for world in chosen for stack in STACKS]
    due = [job for job in jobs if job.stack in arguments.stacks and not job.file.exists()]
    with ProcessPoolExecutor(arguments.workers, multiprocessing.get_context("spawn")) as pool:
        measured = list(pool.map(run_job, due))
    for course, title in COURSES.items():
        results: dict[str, dict[str, Result]] = {stack: {} for stack in STACKS}
        for job in (job for job in jobs if job.course == course and job.file.exists()):
            results[job.stack][job.world] = Result(**json.loads(job.file.read_text()))
        if any(results.values()):
            print(f"### {title}\n\n{table(results, with_people=course == 'crowds')}\n")
    return int(not all(measured))


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.nav2.compare", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, default=default_folder(), help="the folder of public data")
    add("--out", type=Path, default=ROOT / "out" / "nav2", help="where to keep results (default: out/nav2)")
    add("--stacks", nargs="+", choices=STACKS, default=STACKS, help="run only these")
    add("--courses", nargs="+", choices=COURSES, default=list(COURSES), help="only these")
    add("--worlds", type=int, metavar="N", help="only the first N worlds of each course")
    add("--workers", type=int, default=1, metavar="N", help="runs side by side; allow each half a core")
    add("--tuning", action="store_true", help="on the worlds for tuning, which are not in the table")
    arguments = parser.parse_args(argv)
    if arguments.workers < 1 or (arguments.worlds is not None and arguments.worlds < 1):
        parser.error("--workers and --worlds must be above 0")
    return arguments


def _missing(stacks: Sequence[str]) -> str:
    try:
        require_ros()
        from benchmarks.nav2.pilots import installed_nav2

        if {*stacks} != {OURS}:
            installed_nav2()
    except InputError as error:
        return str(error)
    except (KeyError, OSError):
        return "Nav2 is not in the ament index. Install and source it, or pass --stacks ours."
    return ""


if __name__ == "__main__":
    sys.exit(main())
