"""Check a live robot, and name what is wrong.

It only listens. It goes by the running controller node's parameters and topics, or else by those named here.
"""

import argparse

from ht_bringup.cli import EXIT_FAILED
from ht_bringup.cli.ros_options import add_namespace, add_parameters, require_ros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_parameters(parser)
    add_namespace(parser)


def main(arguments: argparse.Namespace) -> int:
    require_ros()
    from ht_bringup.ros.doctor import examine

    findings = examine(arguments)
    for finding in findings:
        level = "FAULT" if not finding.is_fine else "note" if finding.is_advice else "ok"
        print(f"{level:6}{finding.subject:9}{finding.text}")
    return 0 if all(finding.is_fine for finding in findings) else EXIT_FAILED
