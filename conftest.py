"""What the tests of every package share."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from ht_sim.gazebo.installation import GazeboError, find_gazebo

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--data",
        type=Path,
        default=os.environ.get("HTNAV_DATA") or Path(__file__).parent / "data",
        help="folder of public worlds, maps and bags; tests that need it skip when it is absent",
    )


@pytest.fixture(scope="session")
def data_dir(request):
    folder = request.config.getoption("--data")
    if not folder.is_dir():
        pytest.skip(f"no public data at {folder}; run `make data`, or give --data or HTNAV_DATA")
    return folder


@pytest.fixture(scope="session")
def gazebo():
    try:
        return find_gazebo()
    except GazeboError as error:
        (pytest.fail if os.environ.get("HTNAV_REQUIRE_GAZEBO") else pytest.skip)(str(error))
