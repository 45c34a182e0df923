from dataclasses import replace

import numpy as np

from ht_bringup import Navigator
from ht_bringup.runs.runner import simulate
from ht_common.mission_file import parse_mission
from ht_io.leg_field import FieldFinder

MISSION = """
workspace: {center: [2, 1.5], size: [4, 3]}
regions: {a: {center: [3.4, 1], radius: 0.2}}
task: F a
simulation: {start: [0.6, 1, 0], obstacles: [{center: [2, 0.8], size: [0.2, 1.8]}]}
"""


def test_a_rebuilt_field_leads_where_the_controllers_did():
    mission = parse_mission(MISSION)
    steps = [step for step in simulate(mission, Navigator(mission)).trace.snapshots if step.field]
    finder, agreement = FieldFinder(mission), []
    for step in steps:
        real, rebuilt = (
            f.sample(step.pose.position) for f in (step.field, finder.field_at(replace(step, field=None)))
        )
        agreement.append(real.direction[0] @ rebuilt.direction[0])
    assert len(steps) > 10 and np.median(agreement) > 0.99
