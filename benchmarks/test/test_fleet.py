"""Two of our robots, who know each other only by lidar."""

import pytest
from benchmarks.people.fleet import aisle, drive_together


@pytest.mark.parametrize(
    "seed", [4, pytest.param(2, marks=pytest.mark.long), pytest.param(6, marks=pytest.mark.long)]
)
def test_in_a_one_lane_aisle_one_backs_off_and_both_arrive(seed):
    runs = drive_together(aisle(seed))
    assert [run.status for run in runs] == ["succeeded"] * 2
    assert max(run.referee.turning for run in runs) > 6 and max(run.time for run in runs) < 90
