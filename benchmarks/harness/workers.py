"""Works through the jobs that have no result yet, on several processes."""

import os
import signal
import sys
import time
import traceback
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict
from multiprocessing import active_children, get_context
from typing import Any

from benchmarks.harness.measure import measure
from benchmarks.harness.parts import Part
from benchmarks.harness.store import Store
from benchmarks.harness.suites import Job
from benchmarks.harness.variants import realistic
from ht_bringup import Navigator
from ht_bringup.cli.progress import ProgressLine
from ht_sim.rooms import small_room

Work = Job | Part


def work_through(work: Sequence[Work], store: Store, workers: int) -> list[str]:
    """Store each result as it comes. Returns the names of the jobs that crashed, which are not stored."""
    waiting = [each for each in work if store.get(each.name) is None]
    print(f"{len(work) - len(waiting)} of {len(work)} results are there already", file=sys.stderr)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    jobs = [each for each in waiting if isinstance(each, Job)]
    parts = [each for each in waiting if isinstance(each, Part)]
    if any(job.isolated for job in jobs):
        Navigator(small_room(0))  # compiling takes more memory than any run, so it is done here
    rounds: list[tuple[Sequence[Work], int, int | None]] = [
        ([job for job in jobs if not job.isolated], workers, None),
        ([job for job in reversed(jobs) if job.isolated], workers, 1),  # the largest first
        ([part for part in parts if not part.long], workers, None),
        ([part for part in parts if part.long], 1, None),
    ]
    crashed, done, started = [], len(work) - len(waiting), time.monotonic()
    with ProgressLine() as progress:
        for batch, processes, jobs_each in rounds:
            pool = ProcessPoolExecutor(
                processes, get_context("spawn"), _die_quietly, max_tasks_per_child=jobs_each
            )
            try:
                names = {pool.submit(_do, each): each.name for each in batch}
                for future in as_completed(names):
                    if error := future.exception():
                        crashed.append(names[future])
                        print(
                            f"\n{names[future]} crashed:", *traceback.format_exception(error), file=sys.stderr
                        )
                    else:
                        store.put(names[future], future.result())
                    done += 1
                    progress.show(
                        f"{done} of {len(work)}, {(time.monotonic() - started) / 60:.1f} min: {names[future]}"
                    )
            except BaseException:
                for worker in active_children():
                    worker.terminate()
                raise
            finally:
                pool.shutdown(cancel_futures=True)
    return crashed


def _die_quietly() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _do(work: Work) -> Any:
    if isinstance(work, Part):
        return work.run()
    mission = work.world.load()
    return asdict(measure(mission if work.ideal else realistic(mission), work.method))
