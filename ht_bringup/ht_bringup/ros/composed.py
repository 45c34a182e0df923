"""The four navigation nodes in one process, which then holds their libraries only once."""

import sys

from ht_common.ros.process import run_nodes
from ht_controller.node import ControllerNode
from ht_perception.node import PerceptionNode
from ht_planner.node import PlannerNode
from ht_potentials.node import PotentialsNode


def main() -> int:
    return run_nodes(ControllerNode, PerceptionNode, PlannerNode, PotentialsNode)


if __name__ == "__main__":
    sys.exit(main())
