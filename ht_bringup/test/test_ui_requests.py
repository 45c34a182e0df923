"""What the server decides before it lets the robot move."""

import asyncio
from contextlib import closing
from functools import partial

import pytest
from ui_rig import PATIENCE, ROOM

from ht_bringup import HarmonicTreeError
from ht_bringup.ui.draft import Draft
from ht_bringup.ui.requests import Requests
from ht_bringup.ui.robot_process import RobotProcess
from ht_bringup.ui.simulated_robot import simulated_robot

REGIONS = "{a: {center: [3.4, 1.25], radius: 0.2}, rug: {center: [2, 1.25], radius: 0.3}}"


async def operate(draft):
    with closing(RobotProcess(partial(simulated_robot, draft.mission))) as robot:
        listening, requests = asyncio.create_task(robot.listen()), Requests(draft, robot, is_simulated=True)
        starting = asyncio.create_task(requests.start())
        await asyncio.sleep(0)
        await requests.pause()
        with pytest.raises(HarmonicTreeError, match="told to stop meanwhile"):
            await starting
        assert not requests.is_under_way and not requests.parts["in_force"]

        await requests.start()
        assert requests.is_under_way and requests.parts["in_force"]
        await requests.cancel()
        assert robot.parts["status"]["tasks"] == []
        await requests.go_to((3.0, 1.25))
        assert robot.parts["moment"]["route"]["keepOut"] == ["rug"]
        listening.cancel()


def test_a_pause_withdraws_a_start_and_keep_outs_outlast_a_cancel(tmp_path):
    text = ROOM.replace("{}", REGIONS).replace('"true"', "F a & G !rug")
    asyncio.run(asyncio.wait_for(operate(Draft(tmp_path / "lab.yaml", text)), PATIENCE))
