"""Compile the numeric kernels now, rather than when the nodes first start.

Building does this. It is needed again only for another user, or once the cache has been cleared.
"""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="even if it seems to have been done")


def main(arguments: argparse.Namespace) -> int:
    from ht_bringup.precompile import is_precompiled, precompile

    if arguments.force or not is_precompiled():
        print("Compiling the numeric kernels (a minute or two; much longer on a Raspberry Pi)", flush=True)
        precompile()
    return 0
