import math
import re
import subprocess
import sys
from pathlib import Path

from ht_bringup.cli import main

ROOT = Path(__file__).parents[2]


def test_navigator_completes_a_mission_in_ir_sim(tmp_path):
    command = [sys.executable, ROOT / "examples/ir_sim/drive.py", "--headless"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    x, y = re.search(r"succeeded after .* at \((.*), (.*)\)", printed).groups()
    assert math.dist((float(x), float(y)), (0.8, 7)) < 0.3


def test_the_manuals_first_mission_succeeds(tmp_path):
    manual = (ROOT / "docs/reference/mission-file.md").read_text(encoding="utf-8")
    (tmp_path / "mission.yaml").write_text(re.search(r"```yaml\n(.*?)```", manual, re.DOTALL)[1])
    assert main(["run", str(tmp_path / "mission.yaml"), "--out", str(tmp_path)]) == 0
