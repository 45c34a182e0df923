"""The ``htnav`` command.

Each subcommand is a module with ``add_arguments(parser)`` and ``main(arguments) -> int``; its
docstring is its help. It imports what is slow inside ``main``, after it has checked its input.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module, metadata

SUBCOMMANDS = (
    "demo",
    "run",
    "check",
    "ui",
    "replay",
    "import-map",
    "save-map",
    "export-sdf",
    "send",
    "add-region",
    "doctor",
    "compile",
)

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_BUG = 70
EXIT_INTERRUPTED = 130
EXIT_BROKEN_PIPE = 141  # as for a program that SIGPIPE ends


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``htnav`` and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a region's name may not fit the locale
    try:
        try:
            return _dispatch(_parser().parse_args(argv))
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        for stream in (sys.stdout, sys.stderr):  # Python would flush them again, and complain
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return EXIT_BROKEN_PIPE
    except KeyboardInterrupt:
        print("\nhtnav: interrupted", file=sys.stderr)
        return EXIT_INTERRUPTED


def _dispatch(arguments: argparse.Namespace) -> int:
    from ht_common.errors import HarmonicTreeError, InputError

    try:
        return int(arguments.main(arguments))
    except HarmonicTreeError as error:
        print(f"htnav: {error}", file=sys.stderr)
        return EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_FAILED
    except BrokenPipeError:
        raise
    except Exception as error:
        if os.environ.get("HTNAV_TRACEBACK"):
            raise
        print(f"htnav: internal error: {error!r}; set HTNAV_TRACEBACK=1 to see where", file=sys.stderr)
        return EXIT_BUG


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="htnav",
        description="Temporal-logic missions for wheeled robots in unknown buildings.",
        epilog="Exit status: 0 success, 1 the mission failed, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"htnav {_version()}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in SUBCOMMANDS:
        module = import_module(f"{__name__}.{name.replace('-', '_')}")
        summary = str(module.__doc__).partition("\n")[0]
        subparser = subparsers.add_parser(name, help=summary, description=module.__doc__)
        module.add_arguments(subparser)
        subparser.set_defaults(main=module.main)
    return parser


def _version() -> str:
    for distribution in ("harmonic-tree-nav", "ht_bringup"):  # as pip and as colcon install it
        for found in metadata.distributions(name=distribution):
            return found.version
    return "(not installed)"
