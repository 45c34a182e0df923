"""The cache of compiled kernels, seen from new processes, as after an upgrade."""

import os
import subprocess
import sys

import pytest

FILES = {
    "lower/__init__.py": "",
    "lower/settings.py": "PERIOD = 0.1\nOFFSETS = (1.0, 2.0)",
    "lower/lengths.py": """
from ht_common.kernels.compiled import kernel
from lower import settings
@kernel
def free_length(x):
    return x + settings.OFFSETS[1]
""",
    "upper.py": """
from ht_common.kernels.compiled import kernel
from ht_common.kernels.cache import on_compiling
from lower.lengths import free_length
from lower.settings import PERIOD
@kernel
def brake(x):
    return free_length(x) * PERIOD
with on_compiling(lambda: print("compiled", end=" ")):
    print(round(brake(3.0), 3))
""",
}


@pytest.fixture
def run(tmp_path):
    (tmp_path / "lower").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def run(*wrapper, **changes):
        environment = (
            os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""} | changes
        )
        command = [*wrapper, sys.executable, "-B", "upper.py"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    return run


def test_a_change_to_another_package_s_function_or_constant_takes_effect(run, tmp_path):
    def change(name, old, new):
        (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))

    assert (run(), run()) == ("compiled 0.5", "0.5")
    change("lower/lengths.py", "x + ", "x - ")
    assert run() == "compiled 0.1"
    change("lower/settings.py", "0.1", "0.3")
    assert run() == "compiled 0.3"
    change("lower/settings.py", "2.0", "1.0")
    assert run() == "compiled 0.6"
    change("lower/lengths.py", "@kernel", "# Only a comment.\n@kernel")
    assert run() == "0.6"


def test_code_for_another_processor_and_damaged_files_are_not_used(run, tmp_path):
    assert (run(), run(NUMBA_CPU_NAME="generic")) == ("compiled 0.5", "compiled 0.5")
    for file in (tmp_path / "cache").rglob("*-*"):
        if file.is_file():
            file.write_bytes(file.read_bytes()[:-100] + bytes(100))
    assert (run(), run()) == ("compiled 0.5", "0.5")


def test_a_read_only_cache_is_used_and_none_at_all_is_needed(run, tmp_path):
    # Root may write anywhere, unless it gives that up.
    user = ["setpriv", "--bounding-set", "-dac_override"] * (os.getuid() == 0)
    run()
    for folder in (tmp_path, *(path for path in tmp_path.rglob("*") if path.is_dir())):
        folder.chmod(0o555)
    assert run(*user) == "0.5"
    assert [run(*user, XDG_CACHE_HOME="", HOME=str(tmp_path / "absent")) for _ in "12"] == [
        "compiled 0.5"
    ] * 2
