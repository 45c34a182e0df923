"""Measure the product beside its ablations and peers, and write tables and plots.

Results are kept, so an interrupted run resumes. The exit status is 1 if a job crashed.
"""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.data import default_folder
from benchmarks.harness.measure import METHODS, Result
from benchmarks.harness.parts import find_parts
from benchmarks.harness.plots import draw_suite
from benchmarks.harness.store import CodeChangedError, Store, platform_text
from benchmarks.harness.suites import TITLES, Job, World, worlds_of
from benchmarks.harness.tables import suite_text
from benchmarks.harness.workers import work_through

_SUITES = (*TITLES, "parts")


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parse(argv)
    jobs, notes = _jobs(arguments)
    parts = find_parts(arguments.data) if "parts" in arguments.suites else []
    if not arguments.long:
        notes += [f"{part.module}: skipped without --long." for part in parts if part.long]
        parts = [part for part in parts if not part.long]
    for note in notes:
        print(note, file=sys.stderr)
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
        store = Store(arguments.out, arguments.data)
        crashed = work_through([*jobs, *parts], store, arguments.workers)
    except KeyboardInterrupt:
        print("Interrupted. The same command resumes.", file=sys.stderr)
        return 130
    except (CodeChangedError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    robot = f"The suites' robot is the {'ideal' if arguments.ideal else 'realistic'} one."
    page = [
        "# Benchmark results",
        platform_text(),
        robot,
        *notes,
        *(f"**{name} crashed.**" for name in crashed),
    ]
    for suite in TITLES:
        page += _section(suite, [job for job in jobs if job.world.suite == suite], store, arguments.out)
    page += [f"## {part.module}\n\n{text}" for part in parts if (text := store.get(part.name))]
    text = "\n\n".join(page) + "\n"
    (arguments.out / "results.md").write_text(text, encoding="utf-8")
    print(f"{text}\nTables and plots: {arguments.out / 'results.md'}")
    return int(bool(crashed))


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, default=default_folder(), help="the folder of public data")
    add("--out", type=Path, default=Path("out/bench"), help="where to write (default: out/bench)")
    add("--suites", nargs="+", choices=_SUITES, default=_SUITES, help="only these")
    add("--methods", nargs="+", choices=METHODS, default=METHODS, help="only these")
    add("--worlds", type=_positive, metavar="N", help="only the first N worlds of each suite")
    add("--workers", type=_positive, default=min(2, os.cpu_count() or 1), metavar="N", help="default: 2")
    add("--ideal", action="store_true", help="with the ideal robot, not the realistic one")
    add("--long", action="store_true", help="also the long benchmarks of single parts")
    return parser.parse_args(argv)


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number above 0, not {text!r}")
    return int(text)


def _jobs(arguments: argparse.Namespace) -> tuple[list[Job], list[str]]:
    """The jobs asked for, and a note on each suite that cannot run."""
    worlds, notes = list[World](), []
    for suite in (suite for suite in TITLES if suite in arguments.suites):
        try:
            worlds += list(worlds_of(suite, arguments.data))[: arguments.worlds]
        except FileNotFoundError as error:
            notes.append(
                f"{suite}: skipped, since there is no {error.filename}. Name the folder with --data."
            )
    return [
        Job(world, each, arguments.ideal)
        for world in worlds
        for each in world.methods
        if each in arguments.methods
    ], notes


def _section(suite: str, jobs: Sequence[Job], store: Store, out: Path) -> list[str]:
    results: dict[World, dict[str, Result]] = {}
    for job in jobs:
        if stored := store.get(job.name):
            results.setdefault(job.world, {})[job.method] = Result(**stored)
    if not results:
        return []
    pictures = [f"![{name}]({name})" for name in draw_suite(suite, results, out)]
    return [f"## {TITLES[suite]}", suite_text(suite, results), *pictures]


if __name__ == "__main__":
    sys.exit(main())
