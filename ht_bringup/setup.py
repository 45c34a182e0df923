import os
import subprocess
import sys
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py
from setuptools.command.develop import develop

COMPILE = [sys.executable, "-m", "ht_bringup", "compile"]


def compiling(command):
    """The command, and then the kernels. colcon builds this package last, with the others in reach."""

    class Command(command):
        def run(self):
            super().run()
            if not os.environ.get("HTNAV_SKIP_COMPILE") and subprocess.call(COMPILE):
                print("The kernels were not compiled. Run `htnav compile`.", file=sys.stderr)

    return Command


def shared(folder, pattern):
    return f"share/ht_bringup/{folder}", sorted(map(str, Path().glob(pattern)))


setup(
    name="ht_bringup",
    version="0.1.0",
    packages=find_packages(include=["ht_bringup*"]),
    package_data={"ht_bringup": ["py.typed", "**/*.*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/ht_bringup"]),
        ("share/ht_bringup", ["package.xml"]),
        shared("launch", "launch/*.launch.py"),
        shared("config", "config/*.*"),
        shared("config/robots", "config/robots/*.yaml"),
        shared("worlds", "ht_bringup/worlds/*.yaml"),
    ],
    cmdclass={"build_py": compiling(build_py), "develop": compiling(develop)},
    entry_points={
        "console_scripts": [
            "htnav = ht_bringup.cli:main",
            "navigation = ht_bringup.ros.composed:main",
            "player = ht_bringup.ros.player:main",
            "scan_resampler = ht_bringup.ros.scan_resampler:main",
            "watchdog = ht_bringup.ros.watchdog:main",
        ]
    },
)
