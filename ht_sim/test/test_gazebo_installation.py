"""Finding and installing Gazebo, with small scripts in the place of ``gz`` and the installer."""

import shutil

import pytest

from ht_sim.gazebo.installation import GazeboError, find_gazebo, install_gazebo, own_prefix


def program(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


@pytest.fixture(autouse=True)
def bare_computer(tmp_path, monkeypatch):
    (tmp_path / "second").mkdir()
    for tool in ("mkdir", "cp"):
        (tmp_path / "second" / tool).symlink_to(shutil.which(tool))
    monkeypatch.setenv("PATH", f"{tmp_path}/first:{tmp_path}/second")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def test_harmonic_is_chosen_among_other_releases_and_before_our_own(tmp_path):
    program(tmp_path / "first" / "gz", "echo 9.5.0")
    program(own_prefix() / "bin" / "gz", "echo 8.10.0")
    both = program(tmp_path / "second" / "gz", "echo 9.5.0; echo 8.9.0")
    assert find_gazebo().command(["-s"]) == [str(both), "sim", "--force-version", "8.9.0", "-s"]


def test_with_no_installer_it_says_what_to_install():
    with pytest.raises(GazeboError, match=r"make gazebo.*micromamba create .*gz-sim8.*ros-jazzy-ros-gz"):
        find_gazebo()
    with pytest.raises(GazeboError, match=r"nor micromamba, mamba or conda.*ros-jazzy-ros-gz"):
        install_gazebo()


def test_it_says_the_size_and_installs_once_with_the_installer_that_is_there(tmp_path, capsys):
    gz = program(tmp_path / "package" / "gz", "echo 8.10.0")
    program(tmp_path / "first" / "conda", f'mkdir -p "$4/bin" && cp {gz} "$4/bin"')
    assert install_gazebo().prefix == own_prefix() == install_gazebo().prefix
    assert capsys.readouterr().out.count("GB on disk") == 1


def test_a_failed_installation_leaves_nothing(tmp_path):
    program(tmp_path / "first" / "mamba", 'mkdir -p "$4/bin"; exit 1')
    with pytest.raises(GazeboError, match="mamba could not install"):
        install_gazebo()
    assert not own_prefix().exists()
