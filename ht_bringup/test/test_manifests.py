"""What a package imports, rosdep or the pip-only list must provide."""

import ast
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

tomllib = pytest.importorskip("tomllib")

ROOT = Path(__file__).parents[2]
ROSDEP_KEYS = {
    name: f"python3-{name.lower()}" for name in ("matplotlib", "networkx", "numpy", "PIL", "scipy", "yaml")
}
COME_WITH = {
    "google": "protobuf",
    "typing_extensions": "pydantic",
    "spot": "spottl",
    "pydantic_core": "pydantic",
    "lz4": "rosbags",
    "compression": "rosbags",
}


def imported_by(package):
    for file in [*package.glob(f"{package.name}/**/*.py"), *package.glob("launch/*.py")]:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module:
                yield node.module.partition(".")[0]


@pytest.mark.parametrize(
    "package", sorted(path.parent for path in ROOT.glob("ht_*/setup.py")), ids=lambda p: p.name
)
def test_package_xml_declares_what_is_imported(package):
    manifest, project = (
        ElementTree.parse(package / "package.xml"),
        tomllib.loads((ROOT / "pyproject.toml").read_text()),
    )
    lists = (ROOT / "tools" / name for name in ("pip-only.txt", "spot.txt"))
    pip_only = re.findall(r"^([a-z]\w*)[\w.]*>=", "".join(map(Path.read_text, lists)), re.MULTILINE)
    provided = {package.name, *pip_only, *(each.text for each in manifest.iter("exec_depend"))}
    needed = {
        (ROSDEP_KEYS | COME_WITH).get(name, name)
        for name in {*imported_by(package)} - sys.stdlib_module_names
    }
    assert needed - provided == set()
    assert manifest.findtext("version") == project["project"]["version"]


def test_a_robot_gets_no_gazebo_rviz_or_plotting_library_unless_asked():
    manifests = map(ElementTree.parse, ROOT.glob("ht_*/package.xml"))
    always = [
        each.text for file in manifests for each in file.iter("exec_depend") if not each.get("condition")
    ]
    assert "rclpy" in always and not re.search("gz|rviz|matplotlib|slam_toolbox", " ".join(always))
