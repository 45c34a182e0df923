#!/usr/bin/env bash
# Run the demo through the nodes, and Nav2's actions, on ROS 2 Kilted from wheels.
set -eo pipefail
cd "$(dirname "$0")/.."
copy=$PWD/build/kilted
mkdir -p "$copy"
touch "$copy/COLCON_IGNORE"
rm -rf "$copy"/ht_* "$copy/tools"
cp -rp ht_* tools Makefile pyproject.toml conftest.py README.md LICENSE "$copy"
cd "$copy"
unset AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH
HT_ROS_DISTRO=kilted make demo
.venv/bin/pip install -q pytest hypothesis
# shellcheck disable=SC1091
. tools/env.sh
PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 pytest -q ht_bringup/test/test_ros_nav2.py
