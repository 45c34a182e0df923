"""Finds Gazebo Harmonic, or installs conda-forge's into the user's cache."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ht_common.errors import HarmonicTreeError
from ht_common.files.cache import cache_root

_PACKAGES = ("gz-sim8=8.10", "gz-tools2", "python=3.11")
_INSTALLERS = ("micromamba", "mamba", "conda")
_SIZE = "about 0.8 GB to download and 3 GB on disk"
_OTHER_WAYS = (
    "install ros-jazzy-ros-gz and source ROS, or gz-harmonic (https://gazebosim.org/docs/harmonic/install)"
)


class GazeboError(HarmonicTreeError):
    """Gazebo is missing, has ended or does not answer."""


class Installation(NamedTuple):
    gz: Path  # the command
    version: str  # of gz-sim; Harmonic's is 8

    @property
    def prefix(self) -> Path:
        return self.gz.parent.parent

    def command(self, arguments: Sequence[str]) -> list[str]:
        return [str(self.gz), "sim", "--force-version", self.version, *arguments]

    def environment(self) -> dict[str, str]:
        """Ours, in which ``gz`` finds the Ruby beside it, and talks only to this computer unless told to."""
        path = os.pathsep.join((str(self.gz.parent), os.environ.get("PATH", os.defpath)))
        return {"GZ_IP": "127.0.0.1", **os.environ, "PATH": path}


def own_prefix() -> Path:
    return cache_root() / "gazebo-harmonic"


def find_gazebo() -> Installation:
    """The first Harmonic on PATH, or else the one in our cache."""
    for folder in (*os.get_exec_path(), str(own_prefix() / "bin")):
        if (gz := shutil.which("gz", path=folder)) and (found := _harmonic_at(Path(gz).absolute())):
            return found
    raise GazeboError(
        "Gazebo Harmonic was not found. Run `make gazebo` in a checkout, "
        f"or `{' '.join(_creation(_INSTALLERS[0]))}`, or {_OTHER_WAYS}"
    )


def install_gazebo() -> Installation:
    """Install Harmonic unless there is one. The installer shows its own progress."""
    try:
        return find_gazebo()
    except GazeboError:
        installer = next(filter(shutil.which, _INSTALLERS), None)
    if installer is None:
        raise GazeboError(
            "Gazebo Harmonic was not found, nor micromamba, mamba or conda to install it with. Install "
            f"micromamba (https://mamba.readthedocs.io) and try again, or {_OTHER_WAYS}"
        )
    print(f"Installing Gazebo Harmonic from conda-forge into {own_prefix()}: {_SIZE}", flush=True)
    shutil.rmtree(own_prefix(), ignore_errors=True)  # what an interrupted installation left
    own_prefix().parent.mkdir(parents=True, exist_ok=True)
    status = None
    try:
        status = subprocess.call(_creation(installer))
    finally:
        if status != 0:
            shutil.rmtree(own_prefix(), ignore_errors=True)
    if status:
        raise GazeboError(f"{installer} could not install Gazebo Harmonic, for the reason above")
    _harmonic_at.cache_clear()
    return find_gazebo()


def _creation(installer: str) -> list[str]:
    channel = ("--override-channels", "-c", "conda-forge")
    return [installer, "create", "-y", "-p", str(own_prefix()), *channel, *_PACKAGES]


@cache
def _harmonic_at(gz: Path) -> Installation | None:
    environment = Installation(gz, "").environment()
    try:
        said = subprocess.run(
            [gz, "sim", "--versions"], env=environment, capture_output=True, text=True, timeout=60.0
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return None
    return next((Installation(gz, line) for line in said.splitlines() if line.startswith("8.")), None)


def main() -> int:
    """``gz sim`` of the Harmonic that is found, for launch files; or, with ``--install``, install one."""
    try:
        if sys.argv[1:] == ["--install"]:
            install_gazebo()
            return 0
        gazebo = find_gazebo()
    except GazeboError as error:
        print(error, file=sys.stderr)
        return 1
    os.execve(gazebo.gz, gazebo.command(sys.argv[1:]), gazebo.environment())


if __name__ == "__main__":
    sys.exit(main())
